"""The TOML model file."""
