"""The sizes and accuracies that `docs/repairable-systems.md` states. Work is counted, never timed, so runs repeat."""

MAX_STATES = 5_000_000
"""The most states of a chain, after identical units are lumped."""

MAX_MOVES = 150_000_000
"""The most moves of a chain. Each takes 12 bytes."""

MAX_TABULATED_VECTORS = 100_000
"""The most state vectors at which `tabulate` calls Python functions; the store keeps every move that they give."""

MAX_JOINT_VECTORS = 20_000_000
"""The most state vectors over which a lumped steady state is spread out."""

MAX_SEARCHED_CELLS = 200_000_000
"""Vectors times components that the search for a level's up states may look at, where the whole chain is too large."""

LARGEST_NUMBER = 1e50
"""Rates, times and Laplace points other than 0 lie between its inverse and it, so that no product of two overflows."""

DENSE_STATES = 1_100
"""Chains of up to this many states are solved with dense matrices, and with nothing compiled."""

MAX_ELIMINATED_STATES = 6_000
"""Up to this many states, elimination takes over where sweeps do not converge."""

TWICE_SOLVED_MOVES = 10_000_000
"""Up to this many moves, sweeps must reach the same steady state from two different starts."""

STEADY_WORK = 200_000_000_000
"""How many moves the sweeps may visit for one steady state, mean time to failure or point of a transform."""

CURVE_WORK = 60_000_000_000
"""How many moves may be visited for one curve."""

STEADY_TOLERANCE = 1e-11
"""The estimated relative error, in every state's probability, at which sweeps stop."""

SMALLEST_PROBABILITY = 1e-200
"""Above this, a probability keeps its relative accuracy. Below it, it may be given as 0."""
