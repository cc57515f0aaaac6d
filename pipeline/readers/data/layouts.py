"""The kinds of data table."""

from levelwise import limits
from levelwise.model.names import fold, written_number
from levelwise.model.schema.table_entries import FIGURE_ROLES, DataEntry
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.header import Layout

LONG = Layout("probabilities", ("component", "state", "probability"), ("as_of",))
RATES = Layout("rates", ("component", "from_state", "to_state", "rate"), ("system_level", "as_of"), amounts=("rate",))
_TIMES = ("mttf", "failure_rate", "mttr")
LIFE = Layout("life data", ("component", "mttf", "mttr"), ("failure_rate", "unavailability", "as_of"), amounts=_TIMES)
FIGURES = Layout("figures", ("component",), (*FIGURE_ROLES, "as_of"), amounts=_TIMES, one_of=FIGURE_ROLES)
HISTORY = Layout("state history", ("component", "time", "state"))
OUTAGES = Layout("outage log", ("component", "start", "end"), ("state",))

LOGS = (HISTORY, OUTAGES)
_FIXED = (LONG, RATES, LIFE, HISTORY, OUTAGES)


def data_layouts(catalogue: Catalogue, source: DataEntry) -> tuple[Layout, ...]:
    """Every kind of data table. The headings of the wide one depend on the model."""

    def names_a_state(heading: str) -> bool:
        if (number := written_number(heading)) is not None and number < limits.STATES:
            return True
        return fold(heading) in catalogue.state_words or any(fold(heading) == fold(word) for word in source.states)

    return *_FIXED, Layout("wide probabilities", ("component",), ("as_of",), is_extra=names_a_state), FIGURES
