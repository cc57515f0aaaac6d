"""The levelwise command."""
