"""A continuous-time Markov chain, and the ways to build one from rates and a repair policy."""
