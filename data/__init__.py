"""Example systems, a folder each."""
