"""Open-PSA's common-cause groups."""

from collections.abc import Container
from dataclasses import replace

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue
from levelwise.model.groups import CommonCause, CommonCauseModel, event_count, event_shares
from levelwise.wording import listed, quoted

from .definitions import Definition
from .expressions import Evaluator

_MODELS: dict[str, CommonCauseModel] = {
    "beta-factor": "beta",
    "MGL": "mgl",
    "alpha-factor": "alpha",
    "phi-factor": "phi",
}


def common_cause(
    group: Definition, members: list[Definition], taken: Container[str], evaluator: Evaluator, diagnostics: Diagnostics
) -> CommonCause | None:
    """The group, unless it has a problem. `taken` has the names that its events must not have."""
    element = group.element
    factors = [
        factor for child in element.children for factor in (child.children if child.tag == "factors" else [child])
    ]
    factors = [factor for factor in factors if factor.tag not in ("members", "distribution")]
    try:
        if (model := _MODELS.get(element.attributes.get("model", ""))) is None:
            raise BadValue(f"its `model` must be {listed(_MODELS, 'or')}.")
        if len(members) < 2 or any(factor.tag != "factor" for factor in factors):
            raise BadValue("it needs at least 2 members, a <distribution> and <factors>, and holds nothing else.")
        first = {"beta": len(members), "mgl": 2}.get(model, 1)
        levels = {factor.attributes.get("level", str(at)): factor for at, factor in enumerate(factors, start=first)}
        wanted = list(map(str, range(first, first + len(factors))))
        if sorted(levels) != sorted(wanted):
            raise BadValue(f"the levels of its factors must run from {first} up, each once.")
        nodes = [
            node
            for node in evaluator.nodes_of([replace(group, element=levels[level]) for level in wanted])
            if node is not None
        ]
        if len(nodes) < len(wanted):
            return None
        shares = event_shares(model, [float(evaluator.values[node]) for node in nodes], len(members))
        limits.enforce(event_count(shares), limits.COMMON_CAUSE_EVENTS, f"{element.file}: {group.title}", "events")
        cause = CommonCause(group.name, tuple(member.name for member in members), shares)
        if clash := next((event for event in cause.events if event in taken), None):
            raise BadValue(f"its event {quoted(clash)} has the name of another event. Rename the group.")
    except BadValue as error:
        element.problem(diagnostics, f"{group.title}: {error}")
        return None
    if any(map(evaluator.varies, nodes)):
        diagnostics.warn(
            element.file, f"the factors of {group.title} are taken at their means and at the mission time."
        )
    return cause
