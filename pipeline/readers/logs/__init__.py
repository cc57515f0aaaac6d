"""From outage logs and state histories to the time in each state, and so to probabilities or rates."""
