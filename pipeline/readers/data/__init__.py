"""From data tables to each run's probabilities or rates."""
