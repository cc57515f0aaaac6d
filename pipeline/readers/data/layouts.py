"""The kinds of data table."""

from dataclasses import replace

from levelwise import limits
from levelwise.model.names import fold, written_number
from levelwise.model.schema.table_entries import FIGURE_ROLES, TIMED_ROLES, TRAIT_ROLES, DataEntry
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.table import DataTable

LONG = Layout("probabilities", ("component", "state", "probability"), ("as_of",))
RATES = Layout("rates", ("component", "from_state", "to_state", "rate"), ("system_level", "as_of"), amounts=("rate",))
_TIMES = tuple(role for role in TIMED_ROLES if role != "rate")
LIFE = Layout(
    "life data",
    ("component", "mttf", "mttr"),
    ("failure_rate", "unavailability", "as_of", *TRAIT_ROLES),
    amounts=_TIMES,
)
FIGURES = Layout("figures", ("component",), (*FIGURE_ROLES, "as_of"), amounts=_TIMES, one_of=FIGURE_ROLES)
AMOUNTS = ("lost", "available")
"""The performance that a log's row says was lost or left, in place of a state."""
_HISTORY = Layout("state history", ("component", "time", "state"), amounts=AMOUNTS, on_request=AMOUNTS)
_METERED = replace(_HISTORY, required=("component", "time"), optional=("state",))
_OUTAGES = Layout("outage log", ("component", "start", "end"), ("state",), amounts=AMOUNTS, on_request=AMOUNTS)


def is_log(table: DataTable) -> bool:
    """Whether it is a state history or an outage log."""
    return table.has("time") or table.has("start")


def data_layouts(catalogue: Catalogue, source: DataEntry) -> tuple[Layout, ...]:
    """Every kind of data table. The headings of the wide one depend on the model."""

    def names_a_state(heading: str) -> bool:
        if (number := written_number(heading)) is not None and number < limits.STATES:
            return True
        return fold(heading) in catalogue.state_words or any(fold(heading) == fold(word) for word in source.states)

    history = _HISTORY if source.columns.keys().isdisjoint(AMOUNTS) else _METERED
    wide = Layout("wide probabilities", ("component",), ("as_of",), is_extra=names_a_state)
    return LONG, RATES, LIFE, history, _OUTAGES, wide, FIGURES
