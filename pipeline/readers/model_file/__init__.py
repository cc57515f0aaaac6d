"""The model, from TOML or a dict, and the tables that its components, blocks and demand come from."""
