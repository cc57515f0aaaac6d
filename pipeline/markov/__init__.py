"""Repairable systems as continuous-time Markov chains."""
