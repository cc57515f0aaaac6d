"""The expressions of a fault tree's basic events, evaluated at many times and for many samples at once."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from levelwise.arrays import Floats

from .event_laws import exponential, glm, periodic_test, weibull

DEVIATES = ("lognormal", "normal", "uniform", "gamma", "beta", "histogram")


@dataclass(frozen=True, slots=True)
class Node:
    """An operation on earlier nodes. A `number` is its `value`, and so is a deviate unless it is sampled.

    A deviate's `name` is that of the parameter or event that it stands in.
    """

    operation: str
    arguments: tuple[int, ...] = ()
    value: float = 0.0
    name: str = ""


def _folded(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(function, values)


def _switch(*values: Any) -> Any:
    """Conditions and values in turn, and last the default."""
    cases = list(zip(values[:-1:2], values[1::2], strict=True))
    return reduce(lambda rest, case: np.where(case[0], case[1], rest), reversed(cases), values[-1])


LAWS: dict[str, Callable[..., Any]] = {
    "exponential": exponential,
    "Weibull": weibull,
    "GLM": glm,
    "periodic-test": periodic_test,
}
"""Each gives a probability and its complement."""

COMPARISONS = {
    "eq": operator.eq,
    "df": operator.ne,
    "lt": operator.lt,
    "gt": operator.gt,
    "leq": operator.le,
    "geq": operator.ge,
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: lambda *values, law=law: law(*values)[0] for name, law in LAWS.items()},
    **COMPARISONS,
    **{
        name: getattr(np, name)
        for name in ["abs", "exp", "log", "log10", "sqrt", "ceil", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
    },
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    "pi": lambda: math.pi,
    "neg": np.negative,
    "add": _folded(np.add),
    "sub": _folded(np.subtract),
    "mul": _folded(np.multiply),
    "div": _folded(np.divide),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
    "mean": lambda *values: sum(values) / len(values),
    "mod": np.fmod,
    "pow": np.power,
    "and": _folded(np.logical_and),
    "or": _folded(np.logical_or),
    "not": np.logical_not,
    "ite": _switch,
    "switch": _switch,
}


def beneath(nodes: Sequence[Node], root: int) -> list[int]:
    """The nodes that the value of `root` needs, in order. A deviate needs none: its arguments are numbers."""
    needed, pending = {root}, [root]
    while pending:
        node = nodes[pending.pop()]
        new = set() if node.operation in DEVIATES else set(node.arguments) - needed
        needed |= new
        pending += new
    return sorted(needed)


def values_of(nodes: Sequence[Node], wanted: Iterable[int], time: Any, draws: Mapping[int, Any]) -> dict[int, Floats]:
    """The values of some nodes, which must be in order and whole. `time` and the deviates' `draws` broadcast."""
    values: dict[int, Floats] = {}
    with np.errstate(all="ignore"):
        for number in wanted:
            node = nodes[number]
            if node.operation in _OPERATIONS:
                value = _OPERATIONS[node.operation](*(values[argument] for argument in node.arguments))
            else:
                value = time if node.operation == "time" else draws.get(number, node.value)
            values[number] = np.asarray(value, dtype=float)
    return values


def probability_of(nodes: Sequence[Node], root: int, time: Any, draws: Mapping[int, Any]) -> tuple[Floats, Floats]:
    """The value of a node and its complement. The laws give both with all their digits."""
    node, needed = nodes[root], beneath(nodes, root)
    if node.operation not in LAWS:
        value = values_of(nodes, needed, time, draws)[root]
        return value, 1 - value
    values = values_of(nodes, needed[:-1], time, draws)
    with np.errstate(all="ignore"):
        down, up = LAWS[node.operation](*(values[argument] for argument in node.arguments))
    return down, up
