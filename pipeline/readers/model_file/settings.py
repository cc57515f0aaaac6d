"""`[analysis]`, `[repair]` and `[targets]`."""

from decimal import Decimal
from typing import Literal

from levelwise.model import Repair, Target
from levelwise.model.names import scale_of
from levelwise.wording import listed, quoted

from .section import Section, is_number, shown

_POLICIES: tuple[Literal["unit", "system", "block"], ...] = ("unit", "system", "block")


def read_analysis(root: Section, component_count: int) -> tuple[int | None, int | None]:
    """The group size and the node budget."""
    section = root.table("analysis")
    section.expect((), ("group_size", "node_budget"))
    group_size = section.count("group_size")
    return group_size and min(group_size, component_count), section.count("node_budget")


def read_repair(root: Section) -> Repair | None:
    """How repairs are made, if the file says."""
    if "repair" not in root:
        return None
    section = root.table("repair")
    section.expect((), ("policy", "blocks", "crews", "times", "laplace_points"))
    policy = section.choice("policy", _POLICIES)
    blocks = section.names("blocks") or ()
    if policy == "block" and "blocks" not in section:
        section.problem('policy "block" needs `blocks`, the list of those that are renewed as a whole.')
    if blocks and section.values.get("policy", "unit") in ("unit", "system"):
        section.problem('`blocks` applies only with `policy = "block"`.')
    defined = root.values.get("blocks")
    for name in blocks:
        if isinstance(defined, dict) and name not in defined:
            section.problem(f"`blocks` has {quoted(name)}, which is not a block.{section.hint(name, defined)}")
    times, points = section.numbers("times") or (), section.numbers("laplace_points") or ()
    if times and min(times) < 0:
        section.problem(f"`times` cannot be negative, as {min(times)} is.")
    if points and min(points) <= 0:
        section.problem(f"`laplace_points` must be above 0, and {min(points)} is not.")
    return Repair(
        policy=policy or "unit",
        blocks=blocks,
        crews=section.count("crews"),
        times=tuple(sorted(set(map(float, times)))),
        laplace_points=tuple(sorted(set(map(float, points)))),
    )


def read_targets(root: Section, levels: tuple[str, ...]) -> tuple[Target, ...]:
    """The least probability wanted for each level that has a target."""
    section = root.table("targets")
    keys: dict[int, str] = {}
    targets = []
    for key, at_least in section.values.items():
        level = scale_of(levels).find_any(key)
        if level is None and levels:
            advice = section.hint(key, levels) or f" The levels are {listed(levels)}."
            section.problem(f"{quoted(key)} is not a level.{advice}")
        elif level == 0:
            section.problem(f"{quoted(key)} is the worst level, which is always reached. Set targets for better ones.")
        elif level is not None and keys.setdefault(level, key) != key:
            section.problem(f"{listed([keys[level], key])} are the same level.")
        if not is_number(at_least) or not 0 <= at_least <= 1:
            section.problem(f"the target for {quoted(key)} must be a probability from 0 to 1, not {shown(at_least)}.")
        elif level:
            targets.append(Target(level, Decimal(at_least)))
    return tuple(sorted(targets, key=lambda target: target.level))
