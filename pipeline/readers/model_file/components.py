"""`levels` and `[components]`."""

from functools import lru_cache

from levelwise import limits
from levelwise.model import Component, Number
from levelwise.model.exact_numbers import RESCALED, BadValue, distribution
from levelwise.model.names import scale_of
from levelwise.readers.catalogue import Catalogue
from levelwise.wording import listed

from .section import Section, is_count

_KEYS = ("states", "performance", "probabilities")


def read_catalogue(root: Section) -> Catalogue:
    """The levels and the components, with any probabilities given beside them."""
    diagnostics = root.diagnostics
    levels = _scale(root, "levels") or ()
    entries = root.table("components").values
    if root.values.get("components") == {}:
        root.problem("[components] is empty.")
    limits.enforce(len(entries), limits.COMPONENTS, root.file, "components")
    components: list[Component] = []
    faulty: set[int] = set()
    inline: dict[int, tuple[float, ...]] = {}
    rescaled: list[str] = []
    state_count = 0
    for index, (name, entry) in enumerate(entries.items()):
        section = root.within(entry, "component", name)
        found = section and _component(section, name)
        if not section or not found:
            faulty.add(index)
            components.append(Component(name, *_numbered(2)))
            continue
        component, printed = found
        components.append(component)
        state_count += len(component.states)
        limits.enforce(state_count, limits.TOTAL_STATES, root.file, "states of all components together")
        if printed:
            try:
                inline[index], total = _distribution(printed)
                rescaled += [name] * (total is not None)
            except BadValue as error:
                section.problem(f"its probabilities {error}.")
                faulty.add(index)
    if rescaled:
        diagnostics.warn(root.file, RESCALED.format(listed(rescaled)))
    misleading = [component.name for component in components if scale_of(component.states).has_misleading_names]
    if misleading:
        diagnostics.warn(
            root.file,
            f"states of {listed(misleading)} are named by numbers other than their own, which count from 0. "
            "In data files, a number is read as the state of that name.",
        )
    return Catalogue(root.file, levels, tuple(components), frozenset(faulty), inline)


def _component(section: Section, name: str) -> tuple[Component, tuple[Number, ...] | None] | None:
    problems_before = section.diagnostics.problem_count
    section.expect((), _KEYS)
    if not name.strip():
        section.problem("its name is blank.")
    states = _scale(section, "states")
    performance = section.numbers("performance")
    printed = section.printed_numbers("probabilities")
    counts = {key: len(given) for key, given in zip(_KEYS, (states, performance, printed), strict=True) if given}
    count = max(counts.values(), default=2)
    if count != min(counts.values(), default=2):
        told = " but ".join(f"`{key}` gives {given}" for key, given in counts.items())
        section.problem(f"its keys disagree on the number of states: {told}.")
    elif count < 2:
        section.problem("it needs at least 2 states. For a part that never fails, give `probabilities = [0, 1]`.")
    if count > limits.STATES:
        limits.enforce(count, limits.STATES, f"{section.file}: {section.title}", "states")
    if section.diagnostics.problem_count > problems_before:
        return None
    numbered_states, numbers = _numbered(count)
    return Component(name, states or numbered_states, performance or numbers), printed


def _distribution(printed: tuple[Number, ...]) -> tuple[tuple[float, ...], Number | None]:
    for number in printed:
        if not 0 <= number <= 1:
            raise BadValue(f"must be between 0 and 1, and {number} is not")
    return distribution(printed)


def _scale(section: Section, key: str) -> tuple[str, ...] | None:
    """Names for states or levels, which are given as such or by their number."""
    if key not in section:
        return None
    value = section.values[key]
    count = len(value) if isinstance(value, list) else value
    if not is_count(count):
        section.refuse(key, "a count, or a list of names with the worst first")
        return None
    if count < 2:
        section.problem(f"there must be at least 2 {key}.")
        return None
    limits.enforce(count, limits.STATES, section.file, key)
    return section.names(key) if isinstance(value, list) else _numbered(count)[0]


@lru_cache(maxsize=64)
def _numbered(count: int) -> tuple[tuple[str, ...], tuple[int, ...]]:
    return tuple(map(str, range(count))), tuple(range(count))
