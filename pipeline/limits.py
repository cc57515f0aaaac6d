"""Every size past which levelwise refuses, or leaves something out. The docs state each of them.

Work is counted, never timed, so that a run leaves out the same things on every machine.
"""

from levelwise.errors import LimitError

# Inputs. Each limit is far above real use.
MODEL_FILE_BYTES = 128 * 2**20
DATA_FILE_BYTES = 2 * 2**30
WORKBOOK_BYTES = 512 * 2**20
"""What a workbook, which is a zip archive, may expand to."""

JSON_BYTES = 256 * 2**20
ROWS = 20_000_000
COLUMNS = 2_000
CELLS = 200_000_000
COMPONENTS = 500_000
BLOCKS = 1_000_000
BLOCK_INPUTS = 10_000_000
"""Of all blocks together, once counts, copies and selectors are expanded."""

NESTED_COPIES = 20
XML_ELEMENTS = 5_000_000
LABEL_LETTERS = 500
STATES = 1_000
"""Of one component, and levels of one system."""

TOTAL_STATES = 5_000_000
TABLE_ENTRIES = 10_000_000
RUNS = 20_000
RUN_STATES = 10_000_000
"""Runs from one reading, times the states of all components."""

DIGITS = 100
EXPONENT = 300
TITLE_ROWS = 200
"""How far down a table its header may be."""

# The engines.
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
BLOCK_ENTRIES = 1_000_000_000
"""Blocks times state vectors, where the blocks' probabilities are found from a joint distribution."""
FLOW_VERTICES = 14
"""Those that a sweep over a network holds open at once."""
CONNECTED_VERTICES = 60
"""The same where only connection is asked. With the terminals, they fit the bits of a machine integer."""
SHARED_PARTS = 6
CONDITIONS = 4_096
"""How many shared parts a block under a sum may depend on at once, and how many states they may have together."""
ATTRIBUTION_STEPS = 5_000_000_000
"""Past this much work for one pair of runs, the attribution waits until `compare` asks for it."""

# Missions and dependent sets.
MISSION_EVENTS = 100_000
"""The tests and overhauls of all components together."""
LIFE_EVENTS = 1_000
"""Those of one component that has a life."""
MISSION_POINTS = 5_000_000
MISSION_STEPS = 200_000_000_000
"""For the derivatives at all of a mission's points."""
AVERAGED_STEPS = 2_000_000_000
"""For each of the averages that a mission can do without: Fussell-Vesely, and the minimal vectors' probabilities."""
RENEWAL_POINTS = 2**20
SET_STATES = 20_000
COMMON_CAUSE_EVENTS = 2_000
"""Of one group."""

# Uncertainty.
SAMPLES = 10_000_000
DEFAULT_SAMPLES = 10_000
FEWEST_SAMPLES = 100
SAMPLING_STEPS = 50_000_000_000
"""Past this much work, fewer samples are taken than are asked for."""
UNASKED_SAMPLING_STEPS = 1_000_000_000
"""The same where the model does not say how many, and the run is from a log or each sample is a solving of its own."""

# Upgrades.
OPTIONS = 1_000
JOINT_PLANS = 5_000
"""The combinations that are tried of options that cannot be judged apart."""
UPGRADE_STEPS = 100_000_000_000
SCENARIOS = 1_000

# Replaying a log.
REPLAY_STEPS = 2_000_000_000
"""For one block: the changes of its inputs, times the inputs or values that each has to be held against."""
INCIDENT_COMPONENTS = 1_000_000
"""The names in all incidents of a run together."""
BLAME_OUTAGES = 2_000_000
"""The components that are down, summed over the intervals in which time is lost."""
BLAME_STEPS = 20_000_000_000

# The diagram engine's limits, as multiples of the node budget, so that raising the budget raises them all.
PAIR_LINKS = 4
OPTIONAL_PAIR_LINKS = 1 / 2
"""For a two-level system, which can fall back on differences."""
PASS_STEPS = 200
PERFORMANCE_NODES = 1 / 5
MINIMAL_VECTOR_NODES = 1 / 10
FUSSELL_VESELY_NODES = 1 / 30
BLOCK_NODES = 1 / 25

# Markov chains.
MAX_STATES = 5_000_000
"""The most states of a chain, after identical units are lumped."""

MAX_MOVES = 150_000_000
"""The most moves of a chain. Each takes 12 bytes."""

MAX_TABULATED_VECTORS = 100_000
"""The most state vectors at which `tabulate` calls Python functions; the store keeps every move that they give."""

MAX_JOINT_VECTORS = 20_000_000
"""The most state vectors over which a lumped steady state is spread out."""


LARGEST_NUMBER = 1e50
"""Rates, times and Laplace points other than 0 lie between its inverse and it, so that no product of two overflows."""

DENSE_STATES = 1_100
"""Chains of up to this many states are solved with dense matrices, and with nothing compiled."""

MAX_ELIMINATED_STATES = 6_000
"""Up to this many states, elimination takes over where sweeps do not converge."""

WORK_BEFORE_ELIMINATION = 5_000_000_000
"""How many moves the sweeps may visit before that."""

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

VANISHED = 1e-300
"""Stands for a frequency that is above 0, but rests on probabilities that were given as 0."""


def enforce(count: int, limit: int, place: str, what: str) -> None:
    """Refuse `count` of `what` if that is more than `limit`."""
    if count > limit:
        raise LimitError(f"{place}: the limit of {limit:,} {what} is exceeded.")
