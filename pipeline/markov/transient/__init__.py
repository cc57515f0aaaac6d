"""A chain's probabilities over time. `time_stepping` picks the method."""
