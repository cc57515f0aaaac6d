"""The diagram engine."""
