"""The probabilities of basic events. Arithmetic is decimal, so that 1 - 0.999999 keeps its digits."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, localcontext

import numpy as np

from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import EXACT, BadValue
from levelwise.model.formulas import COMPARISONS, DEVIATES, LAWS, Node
from levelwise.model.order_of_use import in_order_of_use
from levelwise.wording import counted, quoted

from .definitions import Definition, Definitions
from .deviates import TAGS, deviate
from .elements import Element
from .formulas import truth

DEFAULT_MISSION_TIME = 8760.0

_ARITHMETIC = Context(prec=80, Emax=999, Emin=-999)
_LARGEST = 1e300
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_PLAIN_UNITS = ("", "hours", "hours-1", "bool", "int", "float", "demands")


def _law(name: str) -> Callable[..., Decimal]:
    """A built-in law, such that both its value and the complement keep their digits."""

    def value(*arguments: Decimal) -> Decimal:
        if min(arguments) < 0:
            raise BadValue(
                f"<{name}> needs {'a rate and a time' if name == 'exponential' else 'arguments'} that are not negative."
            )
        if name == "exponential":
            exposure = float(arguments[0] * arguments[1])
            return Decimal(-math.expm1(-exposure)) if exposure < 1 else EXACT.subtract(1, Decimal(math.exp(-exposure)))
        shares = {"GLM": arguments[:1], "periodic-test": arguments[5:6] + arguments[8:10]}.get(name, ())
        if max(shares, default=0) > 1 or (len(arguments) == 11 and arguments[6] > arguments[3]):
            raise BadValue(f"<{name}> has a probability above 1, or a test that is longer than its interval.")
        with np.errstate(all="ignore"):
            down, up = map(float, LAWS[name](*np.array(arguments, dtype=float)))
        return Decimal(down) if not up < down else EXACT.subtract(1, Decimal(up))

    return value


def _switch(*values: Decimal) -> Decimal:
    if len(values) % 2 == 0:
        raise BadValue("<switch> needs <case>s of a condition and a value, and then a default.")
    return next((value for condition, value in zip(values[:-1:2], values[1::2], strict=True) if condition), values[-1])


def _in_floats(function: Callable[[float], float]) -> Callable[[Decimal], Decimal]:
    return lambda number: Decimal(function(float(number)))


_OPERATIONS: dict[str, tuple[int | tuple[int, ...] | None, Callable[..., Decimal]]] = {
    # The number of arguments, where it is fixed, and the function.
    **{name: (count, _law(name)) for name, count in (("exponential", 2), ("Weibull", 4), ("GLM", 4))},
    "periodic-test": ((4, 5, 11), _law("periodic-test")),
    **{name: (2, lambda a, b, test=test: Decimal(test(a, b))) for name, test in COMPARISONS.items()},
    "and": (None, lambda *values: Decimal(all(values))),
    "or": (None, lambda *values: Decimal(any(values))),
    "not": (1, lambda value: Decimal(not value)),
    "ite": (3, _switch),
    "switch": (None, _switch),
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


_PAIRS = ("case", "bin")
_NESTING = {*_OPERATIONS, *TAGS, *_PAIRS}


class Evaluator:
    """Turns expressions into `nodes`, and finds their `values` at one mission time. A parameter is one node."""

    def __init__(self, definitions: Definitions, mission_time: float, diagnostics: Diagnostics) -> None:
        self.nodes: list[Node] = []
        self.values: list[Decimal] = []
        self._definitions = definitions
        self._mission_time = Decimal(str(float(mission_time)))
        self._diagnostics = diagnostics
        self._parameters: dict[str, int | None] = {}
        self._known: dict[Element, int | None] = {}
        self._varying: set[int] = set()
        self._named: Counter[str] = Counter()

    def nodes_of(self, users: Sequence[Definition]) -> list[int | None]:
        """The node of each one's expression, or None where that has a problem."""
        parameters = self._definitions.parameters
        uses = {name: self._parameters_of(parameter) for name, parameter in parameters.items()}
        order, cycles = in_order_of_use(uses, (name for user in users for name in self._parameters_of(user)))
        for cycle in cycles:
            self._diagnostics.problem(users[0].element.file, f"parameters use each other in a cycle: {cycle}.")
        with localcontext(_ARITHMETIC):
            for name in order:
                self._parameters[name] = self._node(parameters[name])
            return [self._node(user) for user in users]

    def probability(self, event: Definition, node: int | None) -> tuple[float, float] | None:
        """The probability that an event occurs, and that it doesn't."""
        if node is None:
            return None
        if not 0 <= (value := self.values[node]) <= 1:
            cause = f"the probability of {event.title} is {value:.6g}, which is not between 0 and 1."
            event.element.problem(self._diagnostics, cause)
            return None
        return abs(float(value)), float(EXACT.subtract(1, value))

    def varies(self, node: int) -> bool:
        """Whether a node depends on the time or on a deviate."""
        return node in self._varying

    def _parameters_of(self, user: Definition) -> list[str]:
        references = (element for element in user.element.inside_out(_NESTING) if element.tag == "parameter")
        return [parameter.name for reference in references if (parameter := self._definitions.find(reference, user))]

    def _node(self, definition: Definition) -> int | None:
        root = definition.element
        if len(root.children) != 1:
            cause = "has more than one expression" if root.children else "has no value. Give it an expression"
            root.problem(self._diagnostics, f"{definition.title} {cause}.")
            return None
        # The members of a common-cause group share one expression.
        elements = [] if root.children[0] in self._known else root.inside_out(_NESTING)
        for element in elements:
            parts = (
                part for child in element.children for part in (child.children if child.tag in _PAIRS else [child])
            )
            try:
                self._known[element] = self._step(element, [self._known.get(part) for part in parts], definition)
            except BadValue as error:
                element.problem(self._diagnostics, f"{definition.title}: {error}")
        for element in (root, *elements):
            if (unit := element.attributes.get("unit", "")) not in _PLAIN_UNITS:
                cause = f"{definition.title} has the unit {quoted(unit)}. Numbers are used as written, not converted."
                self._diagnostics.warn(root.file, cause)
        if root.children[0].tag in _PAIRS:
            root.problem(self._diagnostics, f"{definition.title}: <{root.children[0].tag}> has no value by itself.")
        return self._known.get(root.children[0])

    def _step(self, element: Element, given: list[int | None], user: Definition) -> int | None:
        tag, arguments = element.tag, tuple(node for node in given if node is not None)
        for pair in (child for child in element.children if child.tag in _PAIRS):
            if len(pair.children) != 2 or (tag, pair.tag) not in (("switch", "case"), ("histogram", "bin")):
                raise BadValue(f"a <{pair.tag}> holds two expressions, and cannot stand in <{tag}> otherwise.")
        if tag in _OPERATIONS:
            _check_count(tag, len(given))
        if tag in _NESTING and (tag in _PAIRS or len(arguments) < len(given)):
            return None
        if tag in _OPERATIONS:
            return self._added(Node(tag, arguments), _operate(tag, [self.values[node] for node in arguments]))
        if tag in TAGS:
            return self._deviate(tag, arguments, user)
        if tag not in ("float", "int", "bool", "parameter", "system-mission-time"):
            raise BadValue(f"<{tag}> is not supported in an expression.")
        if given:
            raise BadValue(f"<{tag}> cannot hold other elements.")
        if tag == "parameter":
            parameter = self._definitions.resolve(element, user)
            return self._parameters.get(parameter.name) if parameter else None
        if tag == "system-mission-time":
            return self._added(Node("time"), self._mission_time)
        text = str(int(truth(element))) if tag == "bool" else element.attributes.get("value", "")
        if not _NUMBER.fullmatch(text):
            raise BadValue(f"the value {quoted(text)} is not a number.")
        return self._added(Node("number"), Decimal(text))

    def _deviate(self, tag: str, arguments: tuple[int, ...], user: Definition) -> int:
        if any(map(self.varies, arguments)):
            raise BadValue(
                f"the arguments of <{tag}> must be fixed numbers. Multiply its result by what varies instead."
            )
        try:
            mean, parameters = deviate(TAGS[tag], [self.values[node] for node in arguments])
        except ArithmeticError:
            raise BadValue(f"<{tag}> has no finite mean.") from None
        self._named[user.name] += 1
        name = user.name + f" ({self._named[user.name]})" * (self._named[user.name] > 1)
        numbers = tuple(self._added(Node("number"), parameter) for parameter in parameters)
        return self._added(Node(TAGS[tag], numbers, float(mean), name), mean)

    def _added(self, node: Node, value: Decimal) -> int:
        """What does not vary is kept as a number."""
        if node.operation in ("time", *DEVIATES) or any(map(self.varies, node.arguments)):
            self._varying.add(len(self.nodes))
        else:
            node = Node("number", value=max(min(float(value), _LARGEST), -_LARGEST))
        self.nodes.append(node)
        self.values.append(value)
        return len(self.nodes) - 1


def _check_count(tag: str, count: int) -> None:
    wanted = _OPERATIONS[tag][0]
    if isinstance(wanted, tuple):
        if count not in wanted:
            raise BadValue(f"<{tag}> takes {', '.join(map(str, wanted[:-1]))} or {wanted[-1]} arguments, not {count}.")
    elif not count if wanted is None else count != wanted:
        raise BadValue(
            f"<{tag}> takes {'at least 1 argument' if wanted is None else counted(wanted, 'argument')}, not {count}."
        )


def _operate(tag: str, arguments: list[Decimal]) -> Decimal:
    try:
        if (result := _OPERATIONS[tag][1](*arguments)).is_finite():
            return result
    except BadValue:
        raise
    except (ArithmeticError, ValueError):
        pass
    raise BadValue(f"<{tag}> has no finite value for {', '.join(f'{number:.6g}' for number in arguments[:4])}.")
