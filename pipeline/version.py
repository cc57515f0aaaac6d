"""The release. pyproject.toml reads it from here."""

VERSION = "1.0.0"

RESULTS_REVISION = 2
"""Raise this when the same inputs could give other facts than before, or more of them."""
