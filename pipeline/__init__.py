"""Exact reliability analysis of multi-state systems, with versioned results in DuckDB."""
