"""The kinds of data table."""

from levelwise import limits
from levelwise.model.names import fold, written_number
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.tables.header import Layout
from levelwise.readers.tables.source import Source

LONG = Layout("probabilities", ("component", "state", "probability"), ("as_of",))
RATES = Layout("rates", ("component", "from_state", "to_state", "rate"), ("system_level", "as_of"), amounts=("rate",))
LIFE = Layout("life data", ("component", "mttf", "mttr"), ("as_of",), amounts=("mttf", "mttr"))
HISTORY = Layout("state history", ("component", "time", "state"))
OUTAGES = Layout("outage log", ("component", "start", "end"), ("state",))

LOGS = (HISTORY, OUTAGES)
_FIXED = (LONG, RATES, LIFE, HISTORY, OUTAGES)
ROLES = tuple(dict.fromkeys(role for layout in _FIXED for role in layout.roles))


def data_layouts(catalogue: Catalogue, source: Source) -> tuple[Layout, ...]:
    """Every kind of data table. The wide one, whose headings depend on the model, is tried only if no other fits."""

    def names_a_state(heading: str) -> bool:
        if (number := written_number(heading)) is not None and number < limits.STATES:
            return True
        return fold(heading) in catalogue.state_words or any(fold(heading) == fold(word) for word, _ in source.states)

    return *_FIXED, Layout("wide probabilities", ("component",), ("as_of",), is_extra=names_a_state)
