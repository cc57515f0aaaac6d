"""The probabilities of basic events. Arithmetic is decimal, so that 1 - 0.999999 keeps its digits."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, localcontext

from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import EXACT, BadValue
from levelwise.model.order_of_use import in_order_of_use
from levelwise.wording import counted, quoted

from .definitions import Definition, Definitions
from .elements import Element

DEFAULT_MISSION_TIME = 8760.0

_ARITHMETIC = Context(prec=80, Emax=999, Emin=-999)
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_PLAIN_UNITS = ("", "hours", "hours-1", "bool", "int", "float", "demands")


def _exponential(rate: Decimal, time: Decimal) -> Decimal:
    """1 - exp(-rate × time), such that both it and its complement keep their digits."""
    if rate < 0 or time < 0:
        raise BadValue("<exponential> needs a rate and a time that are not negative.")
    exposure = float(rate * time)
    return Decimal(-math.expm1(-exposure)) if exposure < 1 else EXACT.subtract(1, Decimal(math.exp(-exposure)))


def _in_floats(function: Callable[[float], float]) -> Callable[[Decimal], Decimal]:
    return lambda number: Decimal(function(float(number)))


_OPERATIONS: dict[str, tuple[int | None, Callable[..., Decimal]]] = {
    # The number of arguments, where it is fixed, and the function.
    "exponential": (2, _exponential),
    "pi": (0, lambda: Decimal(math.pi)),
    "neg": (1, Decimal.copy_negate),
    "abs": (1, Decimal.copy_abs),
    "add": (None, lambda *terms: sum(terms, Decimal(0))),
    "sub": (None, lambda first, *rest: first - sum(rest)),
    "mul": (None, lambda *factors: math.prod(factors, start=Decimal(1))),
    "div": (None, lambda first, *rest: first / math.prod(rest)),
    "min": (None, lambda *numbers: min(numbers)),
    "max": (None, lambda *numbers: max(numbers)),
    "mean": (None, lambda *numbers: sum(numbers, Decimal(0)) / len(numbers)),
    "mod": (2, lambda number, divisor: number % divisor),
    "pow": (2, lambda base, exponent: base**exponent),
    "exp": (1, Decimal.exp),
    "log": (1, Decimal.ln),
    "log10": (1, Decimal.log10),
    "sqrt": (1, Decimal.sqrt),
    "ceil": (1, lambda number: number.to_integral_value(ROUND_CEILING)),
    "floor": (1, lambda number: number.to_integral_value(ROUND_FLOOR)),
    **{
        function.__name__: (1, _in_floats(function))
        for function in (math.sin, math.cos, math.tan, math.asin, math.acos, math.atan, math.sinh, math.cosh, math.tanh)
    },
}


class Evaluator:
    """Evaluates basic events at one mission time, and each parameter once."""

    def __init__(self, definitions: Definitions, mission_time: float, diagnostics: Diagnostics) -> None:
        self.uses_mission_time = False
        self._definitions = definitions
        self._mission_time = Decimal(str(float(mission_time)))
        self._diagnostics = diagnostics
        self._parameters: dict[str, Decimal | None] = {}

    def probabilities(self, events: Sequence[Definition]) -> list[tuple[float, float]]:
        """For each event, the probability that it occurs and that it doesn't. Events with problems are left out."""
        parameters = self._definitions.parameters
        uses = {name: self._parameters_of(parameter) for name, parameter in parameters.items()}
        order, cycles = in_order_of_use(uses, (name for event in events for name in self._parameters_of(event)))
        for cycle in cycles:
            self._diagnostics.problem(events[0].element.file, f"parameters use each other in a cycle: {cycle}.")
        with localcontext(_ARITHMETIC):
            for name in order:
                self._parameters[name] = self._value(parameters[name])
            values = [self._value(event) for event in events]
        for event, value in zip(events, values, strict=True):
            if value is not None and not 0 <= value <= 1:
                cause = f"the probability of {event.title} is {value:.6g}, which is not between 0 and 1."
                event.element.problem(self._diagnostics, cause)
        return [
            (abs(float(value)), float(EXACT.subtract(1, value)))
            for value in values
            if value is not None and 0 <= value <= 1
        ]

    def _parameters_of(self, user: Definition) -> list[str]:
        references = (element for element in user.element.inside_out(_OPERATIONS) if element.tag == "parameter")
        return [parameter.name for reference in references if (parameter := self._definitions.find(reference, user))]

    def _value(self, definition: Definition) -> Decimal | None:
        root = definition.element
        if len(root.children) != 1:
            cause = "has more than one expression" if root.children else "has no value. Give it an expression"
            root.problem(self._diagnostics, f"{definition.title} {cause}.")
            return None
        values: dict[Element, Decimal | None] = {}
        for element in root.inside_out(_OPERATIONS):
            try:
                values[element] = self._step(element, [values.get(child) for child in element.children], definition)
            except BadValue as error:
                element.problem(self._diagnostics, f"{definition.title}: {error}")
        for element in (root, *values):
            if (unit := element.attributes.get("unit", "")) not in _PLAIN_UNITS:
                cause = f"{definition.title} has the unit {quoted(unit)}. Numbers are used as written, not converted."
                self._diagnostics.warn(root.file, cause)
        return values.get(root.children[0])

    def _step(self, element: Element, arguments: list[Decimal | None], user: Definition) -> Decimal | None:
        tag = element.tag
        if tag in _OPERATIONS:
            return _operate(tag, arguments)
        if tag not in ("float", "int", "parameter", "system-mission-time"):
            raise BadValue(f"<{tag}> is not supported in an expression.")
        if arguments:
            raise BadValue(f"<{tag}> cannot hold other elements.")
        if tag == "parameter":
            parameter = self._definitions.resolve(element, user)
            return self._parameters.get(parameter.name) if parameter else None
        if tag == "system-mission-time":
            self.uses_mission_time = True
            return self._mission_time
        text = element.attributes.get("value", "")
        if not _NUMBER.fullmatch(text):
            raise BadValue(f"the value {quoted(text)} is not a number.")
        return Decimal(text)


def _operate(tag: str, arguments: list[Decimal | None]) -> Decimal | None:
    count, function = _OPERATIONS[tag]
    if not arguments if count is None else len(arguments) != count:
        wanted = "at least 1 argument" if count is None else counted(count, "argument")
        raise BadValue(f"<{tag}> takes {wanted}, not {len(arguments)}.")
    if None in arguments:
        return None
    try:
        if (result := function(*arguments)).is_finite():
            return result
    except (ArithmeticError, ValueError):
        pass
    raise BadValue(f"<{tag}> has no finite value for {', '.join(f'{number:.6g}' for number in arguments[:4])}.")
