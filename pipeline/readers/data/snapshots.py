"""What is known of the components on one date, from tables or from a log."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model import Behaviour, Observation, Rate, Rates, StateProbabilities
from levelwise.model.behaviours import REPAIR, Move
from levelwise.model.exact_numbers import RESCALED, BadValue, distribution
from levelwise.model.log_record import Outages, Window
from levelwise.readers.catalogue import Catalogue
from levelwise.wording import listed, quoted

from .ledger import Figure, Ledger, first_figure

_KEPT = "the latest rows for {} leave out rates that earlier ones had. Those still count; to end one, give it as 0."
_IDLE = (
    "no rate leads out of the best state of {}, where time starts, so the other rates never act. "
    "State 0 is the worst: check that the states are not the wrong way round."
)


@dataclass(frozen=True)
class Snapshot:
    """What tables state by subject, what logs show by component, and warnings that apply to this date alone."""

    day: date | None
    stated: dict[int, Behaviour] = field(default_factory=dict)
    observed: dict[int, Behaviour] = field(default_factory=dict)
    observations: tuple[Observation, ...] = ()
    warnings: tuple[str, ...] = ()
    window: Window | None = None
    outages: Outages | None = None
    traits: dict[int, dict[str, Any]] = field(default_factory=dict)


def enforce_run_limits(run_count: int, catalogue: Catalogue) -> None:
    """Refuse more runs than can be held at once."""
    state_count = sum(len(component.states) for component in catalogue.components)
    limits.enforce(run_count, limits.RUNS, catalogue.file, "dates in one reading")
    limits.enforce(run_count * state_count, limits.RUN_STATES, catalogue.file, "dates times states of components")


def table_snapshots(ledger: Ledger, catalogue: Catalogue, diagnostics: Diagnostics) -> list[Snapshot]:
    """A snapshot of the undated rows, then one for each date, with the latest of each distribution and rate."""
    changes: dict[date | None, list[int]] = {day: [] for day in (None, *ledger.days())}
    for day, index in {**ledger.probabilities, **ledger.rates}:
        if (day, index) in ledger.probabilities and (day, index) in ledger.rates:
            ledger.spoiled.add(index)
            rate, name = first_figure(ledger.rates[day, index]), quoted(catalogue.subjects[index].name)
            other = first_figure(ledger.probabilities[day, index]).seen_from(rate.file)
            diagnostics.problem(
                rate.file, f"{name} has rates here, but probabilities in {other}. Keep one of the two.", rate.row
            )
        if index not in ledger.spoiled:
            changes[day].append(index)
    stated: dict[int, Behaviour] = {}
    latest_moves: dict[int, dict[Move, Figure]] = {}
    rescaled: dict[int, str] = {}
    kept: dict[int, str] = {}
    idle: dict[int, str] = {}
    traits: dict[int, dict[str, Any]] = {}
    dated_traits: dict[date | None, list[int]] = {}
    for day, index in ledger.traits:
        dated_traits.setdefault(day, []).append(index)
    snapshots = []
    for day, indices in changes.items():
        for index in indices:
            if entries := ledger.probabilities.get((day, index)):
                for earlier_news in (rescaled, latest_moves, kept, idle):
                    earlier_news.pop(index, None)
                try:
                    stated[index], is_rescaled = _distribution(entries, catalogue, index)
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
                stated[index] = rates = Rates.of(
                    {move: float(rate.value) for move, rate in latest_moves[index].items()}
                )
                rescaled.pop(index, None)
                idle.pop(index, None)
                if index not in ledger.halves and _is_idle(rates.rates, len(catalogue.subjects[index].states) - 1):
                    idle[index] = file
        for index in traits.keys() & indices:
            # A new row of figures replaces the kind of failure figure, and of repair, that the last one had.
            moves = ledger.rates.get((day, index), {})
            ended = ("life", "failures", "exposure") * (list(moves) != [REPAIR]) + ("is_instant",) * (REPAIR in moves)
            traits[index] = {key: value for key, value in traits[index].items() if key not in ended}
        traits |= {index: traits.get(index, {}) | ledger.traits[day, index] for index in dated_traits.get(day, ())}
        remarks = (rescaled, RESCALED), (kept, _KEPT), (idle, _IDLE)
        warnings = tuple(warning for files, template in remarks for warning in _by_file(files, catalogue, template))
        snapshots.append(Snapshot(day, dict(stated), warnings=warnings, traits=dict(traits)))
    return snapshots


def _distribution(entries: dict[int, Figure], catalogue: Catalogue, index: int) -> tuple[StateProbabilities, bool]:
    component = catalogue.subjects[index]
    printed = [entries[state].value if state in entries else None for state in range(len(component.states))]
    try:
        probabilities, total = distribution(printed)
    except BadValue as error:
        absent = [name for state, name in enumerate(component.states) if state not in entries]
        advice = f" None is given for state {listed(absent, 'or')}." if absent else ""
        raise BadValue(f"the probabilities of {quoted(component.name)} {error}.{advice}") from None
    return StateProbabilities(probabilities), total is not None


def _is_idle(rates: tuple[Rate, ...], best: int) -> bool:
    """Whether there are rates, yet no row for leaving the best state. A row with a rate of 0 shows that it is meant."""
    return any(rate.rate for rate in rates) and all(rate.from_state != best for rate in rates)


def _by_file(files: dict[int, str], catalogue: Catalogue, template: str) -> list[str]:
    names: dict[str, list[str]] = {}
    for index, file in sorted(files.items()):
        names.setdefault(file, []).append(catalogue.subjects[index].name)
    return [f"{file}: {template.format(listed(in_file))}" for file, in_file in names.items()]
