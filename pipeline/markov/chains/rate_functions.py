"""The general model of Rykov, Dimitrov, Green and Stanchev (2004): rates and repairs as functions of the state vector.

The functions are called once at every vector and their answers kept, so a run can be stored and repeated without them.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from numbers import Integral, Real

import numpy as np

from levelwise import limits
from levelwise.errors import InputError, LimitError
from levelwise.model import Model, Rate, Rates, Repair, Structure, Transitions
from levelwise.model.structure_function import all_vectors, levels_at


@dataclass(frozen=True, eq=False, repr=False)
class StateVector(Mapping[str, int]):
    """Each component's state by name, with 0 the worst, and the system's `level` there."""

    _states: dict[str, int]
    level: int

    def __getitem__(self, component: str) -> int:
        return self._states[component]

    def __iter__(self) -> Iterator[str]:
        return iter(self._states)

    def __len__(self) -> int:
        return len(self._states)

    def __repr__(self) -> str:
        return repr(self._states)


Degradation = Callable[[StateVector, str], float | Mapping[int, float]]
RepairRate = Callable[[StateVector, str], float]
RepairFunction = Callable[[StateVector, str], Mapping[str, int]]


def tabulate(
    model: Model, degradation: Degradation, repair_rate: RepairRate, repair_function: RepairFunction | None = None
) -> Transitions:
    """The chain that three functions describe. Each is called with a `StateVector` and a component's name.

    `degradation`, for a component above state 0, gives its rate of going one state down, or `{lower state: rate}`.
    `repair_rate`, for a component below its best, gives the rate at which its repair ends; 0 means none is under way.
    `repair_function` gives `{component: state}` for what that repair changes; by default, that component to its best.
    """
    structure, repair = model.structure, model.repair or Repair()
    if repair.policy != "unit" or repair.crews is not None:
        raise InputError("the functions decide how repairs are made. Take policy, blocks and crews out of [repair].")
    if structure.vector_count > limits.MAX_TABULATED_VECTORS:
        raise LimitError(
            f'"{model.name}" has more than {limits.MAX_TABULATED_VECTORS:,} state vectors, the most at which '
            "functions are tabulated. Give the rates as a table."
        )
    strides = dict(zip(structure.index, (structure.vector_count // np.cumprod(structure.shape)).tolist(), strict=True))
    levels = levels_at(structure, all_vectors(structure)).ravel().tolist()
    moves: dict[tuple[int, int], float] = {}
    for origin, states in enumerate(product(*map(range, structure.shape))):
        vector = StateVector(dict(zip(structure.index, states, strict=True)), levels[origin])
        for name, state, count in zip(structure.index, states, structure.shape, strict=True):
            outcomes = _degradations(degradation, vector, name) if state > 0 else []
            if state < count - 1 and (rate := _rate(repair_rate(vector, name), "repair_rate", vector, name)):
                changes = repair_function(vector, name) if repair_function else {name: count - 1}
                outcomes.append((_checked_changes(structure, changes, vector, name), rate))
            for changes, rate in outcomes:
                move = origin, origin + sum((new - vector[part]) * strides[part] for part, new in changes.items())
                if rate and move[1] != origin:
                    moves[move] = moves.get(move, 0.0) + rate
    ordered = sorted(moves)
    return Transitions(
        tuple(origin for origin, _ in ordered), tuple(end for _, end in ordered), tuple(moves[move] for move in ordered)
    )


def as_rates(structure: Structure, transitions: Transitions) -> tuple[Rates, ...] | None:
    """The same chain as each component's rates, if every move is one component's and its rate depends on no other."""
    numbers = np.array([transitions.origins, transitions.destinations], dtype=np.int64)
    before, after = (np.array(np.unravel_index(row, structure.shape)) for row in numbers)
    if ((before != after).sum(axis=0) != 1).any() or np.unique(numbers, axis=1).shape != numbers.shape:
        return None
    moves, indexes = np.nonzero((before != after).T)
    rows = np.column_stack([indexes, before[indexes, moves], after[indexes, moves], transitions.rates])
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    if (counts * np.take(structure.shape, distinct[:, 0].astype(int)) != structure.vector_count).any():
        return None
    rates: list[list[Rate]] = [[] for _ in structure.shape]
    for index, start, end, rate in distinct.tolist():
        rates[int(index)].append(Rate(int(start), int(end), rate))
    return tuple(Rates(tuple(of_component)) for of_component in rates)


def _degradations(degradation: Degradation, vector: StateVector, name: str) -> list[tuple[Mapping[str, int], float]]:
    answer = degradation(vector, name)
    rates = answer if isinstance(answer, Mapping) else {vector[name] - 1: answer}
    for state in rates:
        if not _is_state(state, vector[name]):
            raise _fault("degradation", vector, name, f"the state {state!r}", f"a state below {vector[name]}")
    return [({name: int(state)}, _rate(rate, "degradation", vector, name)) for state, rate in rates.items()]


def _checked_changes(structure: Structure, changes: object, vector: StateVector, name: str) -> dict[str, int]:
    if not isinstance(changes, Mapping):
        raise _fault("repair_function", vector, name, repr(changes), "a mapping from components to their new states")
    for part, state in changes.items():
        if part not in structure.index:
            raise _fault("repair_function", vector, name, f"the component {part!r}", "components of the model")
        if not _is_state(state, count := structure.shape[structure.index[part]]):
            raise _fault("repair_function", vector, name, f'{state!r} as the state of "{part}"', f"0 to {count - 1}")
    return {part: int(state) for part, state in changes.items()}


def _rate(rate: object, function: str, vector: StateVector, name: str) -> float:
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 <= float(rate) < math.inf:
        raise _fault(function, vector, name, repr(rate), "a finite rate of 0 or more")
    return float(rate)


def _is_state(state: object, count: int) -> bool:
    return isinstance(state, Integral) and 0 <= int(state) < count


def _fault(function: str, vector: StateVector, name: str, given: str, wanted: str) -> InputError:
    return InputError(f'{function} gave {given} for "{name}" at {vector}. It must give {wanted}.')
