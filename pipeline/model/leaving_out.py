"""The costly results that a user may do without, by `leave_out`."""

from collections.abc import Iterable

from levelwise.wording import did_you_mean, listed, quoted

OPTIONAL_RESULTS = {
    "minimal_vectors": "minimal_vectors, state_importance.fussell_vesely",
    "fussell_vesely": "state_importance.fussell_vesely",
    "performance_distribution": "performance_distribution, production, adequacy, adequacy_priorities",
    "block_probabilities": "block_probabilities",
    "mttf": "repair_summary.mttf",
    "reliability_curve": "reliability_curve",
}
"""Each name, with the views and columns that are empty without it."""


def to_leave_out(names: Iterable[str]) -> tuple[str, ...]:
    """The names, each once and in a fixed order. One that is unknown raises a `ValueError`."""
    names = list(names)
    for name in names:
        if name not in OPTIONAL_RESULTS:
            advice = did_you_mean(name, OPTIONAL_RESULTS) or f" Choose from {listed(OPTIONAL_RESULTS)}."
            raise ValueError(f"{quoted(name)} cannot be left out.{advice}")
    return tuple(name for name in OPTIONAL_RESULTS if name in names)
