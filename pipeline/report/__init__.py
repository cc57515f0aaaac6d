"""Reports and exports, made from the store alone."""
