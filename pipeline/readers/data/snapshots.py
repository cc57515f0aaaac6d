"""What is known of the components on one date, from tables or from a log."""

from dataclasses import dataclass, field
from datetime import date

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model import Observation, Rate
from levelwise.model.exact_numbers import RESCALED, BadValue, distribution
from levelwise.readers.catalogue import Catalogue
from levelwise.wording import listed, quoted

from .ledger import Figure, Ledger, Move, first_figure

_KEPT = "the latest rows for {} leave out rates that earlier ones had. Those still count; to end one, give it as 0."
_IDLE = (
    "no rate leads out of the best state of {}, where time starts, so the other rates never act. "
    "State 0 is the worst: check that the states are not the wrong way round."
)


@dataclass(frozen=True)
class Snapshot:
    """Probabilities and rates by component, and warnings that apply to this date alone."""

    day: date | None
    probabilities: dict[int, tuple[float, ...]] = field(default_factory=dict)
    rates: dict[int, tuple[Rate, ...]] = field(default_factory=dict)
    observations: tuple[Observation, ...] = ()
    warnings: tuple[str, ...] = ()


def enforce_run_limits(run_count: int, catalogue: Catalogue) -> None:
    """Refuse more runs than can be held at once."""
    state_count = sum(len(component.states) for component in catalogue.components)
    limits.enforce(run_count, limits.RUNS, catalogue.file, "dates in one reading")
    limits.enforce(run_count * state_count, limits.RUN_STATES, catalogue.file, "dates times states of components")


def table_snapshots(ledger: Ledger, catalogue: Catalogue, diagnostics: Diagnostics) -> list[Snapshot]:
    """A snapshot of the undated rows, then one for each date, with the latest of each distribution and rate."""
    changes: dict[date | None, list[int]] = {day: [] for day in (None, *ledger.days())}
    for day, index in {**ledger.probabilities, **ledger.rates}:
        if index not in ledger.spoiled:
            changes[day].append(index)
    probabilities: dict[int, tuple[float, ...]] = {}
    rates: dict[int, tuple[Rate, ...]] = {}
    latest_moves: dict[int, dict[Move, Figure]] = {}
    rescaled: dict[int, str] = {}
    kept: dict[int, str] = {}
    idle: dict[int, str] = {}
    snapshots = []
    for day, indices in changes.items():
        for index in indices:
            if entries := ledger.probabilities.get((day, index)):
                rescaled.pop(index, None)
                try:
                    probabilities[index], is_rescaled = _distribution(entries, catalogue, index)
                    if is_rescaled:
                        rescaled[index] = first_figure(entries).file
                except BadValue as error:
                    ledger.spoiled.add(index)
                    diagnostics.problem(first_figure(entries).file, str(error), first_figure(entries).row)
            if moves := ledger.rates.get((day, index)):
                file = first_figure(moves).file
                earlier = latest_moves.get(index, {})
                kept.pop(index, None)
                if any(entry.file == file and entry.value and move not in moves for move, entry in earlier.items()):
                    kept[index] = file
                latest_moves[index] = earlier | moves
                rates[index] = _rates(index, latest_moves[index])
                idle.pop(index, None)
                if _is_idle(rates[index], len(catalogue.components[index].states) - 1):
                    idle[index] = file
        remarks = (rescaled, RESCALED), (kept, _KEPT), (idle, _IDLE)
        warnings = tuple(warning for files, template in remarks for warning in _by_file(files, catalogue, template))
        snapshots.append(Snapshot(day, dict(probabilities), dict(rates), warnings=warnings))
    return snapshots


def _distribution(entries: dict[int, Figure], catalogue: Catalogue, index: int) -> tuple[tuple[float, ...], bool]:
    component = catalogue.components[index]
    printed = [entries[state].value if state in entries else None for state in range(len(component.states))]
    try:
        probabilities, total = distribution(printed)
    except BadValue as error:
        absent = [name for state, name in enumerate(component.states) if state not in entries]
        advice = f" None is given for state {listed(absent, 'or')}." if absent else ""
        raise BadValue(f"the probabilities of {quoted(component.name)} {error}.{advice}") from None
    return probabilities, total is not None


def _rates(index: int, moves: dict[Move, Figure]) -> tuple[Rate, ...]:
    in_order = sorted(moves, key=lambda move: (move[:2], -1 if move[2] is None else move[2]))
    return tuple(Rate(index, *move[:2], float(moves[move].value), move[2]) for move in in_order)


def _is_idle(rates: tuple[Rate, ...], best: int) -> bool:
    """Whether there are rates, yet no row for leaving the best state. A row with a rate of 0 shows that it is meant."""
    return any(rate.rate for rate in rates) and all(rate.from_state != best for rate in rates)


def _by_file(files: dict[int, str], catalogue: Catalogue, template: str) -> list[str]:
    names: dict[str, list[str]] = {}
    for index, file in sorted(files.items()):
        names.setdefault(file, []).append(catalogue.components[index].name)
    return [f"{file}: {template.format(listed(in_file))}" for file, in_file in names.items()]
