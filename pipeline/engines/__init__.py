"""Engines: from a structure and probabilities to fact tables."""
