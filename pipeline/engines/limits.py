"""The sizes past which the engines refuse, or leave something out. docs/limits.md states each of them."""

AUTO_TABLE_VECTORS = 100_000
TABLE_VECTORS = 2**25
TABLE_COMPARISONS = 2_000_000_000
"""Pairs of vectors that differ in one component. Components with many states reach this first."""
TABLE_FUSSELL_VESELY_VECTORS = 2**20

GROUPS = 1_000_000
PERFORMANCE_VALUES = 1_000_000
LISTED_VECTORS = 10_000
LIKELIEST_VECTORS = 1_000
MINIMAL_VECTOR_COMPONENTS = 2_000

# The diagram engine's limits, as multiples of the node budget, so that raising the budget raises them all.
PAIR_LINKS = 4
OPTIONAL_PAIR_LINKS = 1 / 2
"""For a two-level system, which can fall back on differences."""
SWEEP_STEPS = 200
PERFORMANCE_NODES = 1 / 5
MINIMAL_VECTOR_NODES = 1 / 10
FUSSELL_VESELY_NODES = 1 / 30
