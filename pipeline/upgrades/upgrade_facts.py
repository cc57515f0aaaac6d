"""The rows of `run_upgrade_options` and `run_upgrade_plans`."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial, reduce

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Exacts, Floats, Indexes
from levelwise.behaviour.plant import Plant
from levelwise.behaviour.quadrature import quadrature
from levelwise.engines.run_facts import lost_periods
from levelwise.errors import InputError, LimitError
from levelwise.facts import Note, RunFacts
from levelwise.model import Model, RunInput
from levelwise.model.inputs import Upgrades
from levelwise.model.structure_function import without_top_demand
from levelwise.wording import quoted

from .alternatives import Alternatives, Plan, changes_of, steps_of
from .fronts import Front, Search, aligned
from .modules import Cluster, Cuts, Module, modules_of
from .revisions import Reviser

_VIEWS = "upgrade_options, upgrade_plans"
_OPERATIONS: dict[str, np.ufunc] = {"series": np.minimum, "parallel": np.maximum, "sum": np.add}
_UNLIMITED = 2**61

Combine = Callable[[Front, Front, Callable[[Exacts, Exacts], Exacts]], Front]


def upgrade_facts(run: RunInput, upgrades: Upgrades) -> RunFacts:
    """Each option alone, and the efficient front."""
    try:
        return _facts(run, upgrades)
    except LimitError as error:
        return RunFacts({}, (Note("warning", _VIEWS, f"the upgrades are left out: {error}"),))


def check_options(run: RunInput, upgrades: Upgrades) -> Reviser:
    """Refuse an option whose keys do not go with the figures that the components have."""
    reviser = Reviser(run)
    adding = tuple(place for place, option in enumerate(upgrades.options) if option.add and not option.changes)
    for plan in [adding, *((place,) for place, option in enumerate(upgrades.options) if option.changes)]:
        _revised(reviser, upgrades, plan)
    return reviser


def _revised(reviser: Reviser, upgrades: Upgrades, plan: Plan) -> RunInput:
    try:
        return reviser.revised(changes_of(reviser, upgrades.options, plan))
    except InputError as error:
        name = (
            f"option {quoted(upgrades.options[plan[0]].name)}"
            if len(set(plan)) == 1
            else "[upgrades], with units added"
        )
        raise type(error)(*(f"{name}: {problem}" for problem in error.problems)) from None


def _facts(run: RunInput, upgrades: Upgrades) -> RunFacts:
    reviser, options, is_raw = check_options(run, upgrades), upgrades.options, upgrades.measure != "level"
    spending, allowed, scale = _spending(upgrades)
    affordable = np.maximum((allowed // np.maximum(spending, 1) + _UNLIMITED * (spending == 0)).min(axis=1), 1).tolist()
    counts = [min(option.at_most, most) * bool(option.add) for option, most in zip(options, affordable, strict=True)]
    limits.enforce(max(counts), limits.JOINT_PLANS, "[upgrades]", "units that one option can add")
    additions = {
        name: {"count": keys["count"]}
        for name, keys in changes_of(reviser, options, _plan(counts)).items()
        if "count" in keys
    }
    members, fullest = reviser.layout(additions).members, reviser.revised(additions)
    touched = [
        [at for name in filter(None, (o.add, *(name for name, *_ in o.changes))) for at in members[name]]
        for o in options
    ]
    structure = without_top_demand(fullest.model.structure) if is_raw else fullest.model.structure
    cuts, loss = _measure(run.model, upgrades)
    tree = modules_of(fullest, structure, touched, cuts, max(cuts or run.model.structure.used_blocks[-1].demand))
    times, shares = _moments(reviser, upgrades)
    search = Search(allowed, shares, limits.UPGRADE_STEPS)
    alternatives = Alternatives(reviser, options, spending, members, search, times, is_raw)
    alternatives.explore(tree.clusters(), fullest)

    def singles(cluster: Cluster) -> Front:
        return alternatives.front(
            cluster, [(), *((place,) * (place in cluster.options) for place in range(len(options)))]
        )

    def shortfalls(front: Front) -> Floats:
        return np.asarray(front.chances @ shares @ loss(front.values))

    alone = shortfalls(_folded(tree, singles, aligned, lambda front: front))
    front = _folded(tree, alternatives.front, search.combined, search.pruned, (search, loss))
    best = search.unbeaten(front.spent[:, :1], shortfalls(front))
    names = [option.name for option in options]
    tables = {
        "run_upgrade_options": pl.DataFrame(
            {
                "option": names,
                "cost": [float(option.cost) for option in options],
                "shortfall": alone[1:],
                "gain": _gains(alone),
            }
        ),
        "run_upgrade_plans": pl.DataFrame(
            {
                "cost": front.spent[best, 0] / scale,
                "shortfall": shortfalls(front)[best],
                "options": pl.Series(
                    [[names[place] for place in _plan(row)] for row in front.taken[best]], dtype=pl.List(pl.String)
                ),
            }
        ).with_columns(is_proven=search.is_proven),
    }
    remarks = {
        "the budget and the limits buy no option.": not (spending <= allowed).all(axis=1).any(),
        "the options are too many to try in all their combinations. The plans are the best that were found, and their "
        "shortfalls are exact, but a better one may exist.": not search.is_proven,
    }
    return RunFacts(
        tables, tuple(Note("warning", "upgrade_plans", remark) for remark, applies in remarks.items() if applies)
    )


def _plan(counts: Sequence[int] | Indexes) -> Plan:
    return tuple(np.repeat(np.arange(len(counts)), counts).tolist())


def _gains(shortfalls: Floats) -> Floats:
    gains = shortfalls[0] - shortfalls[1:]
    return np.where(np.abs(gains) > 1e-13 * shortfalls[0], gains, 0.0)


def _spending(upgrades: Upgrades) -> tuple[Indexes, Indexes, int]:
    """What each option spends and what may be spent, as whole numbers, and how many of them make a cost of 1."""
    rows = [
        [option.cost, *(dict(option.uses).get(name, Decimal(0)) for name, _ in upgrades.limits)]
        for option in upgrades.options
    ]
    scale = 10 ** max(0, *(-int(amount.as_tuple().exponent) for row in rows for amount in row))
    limits.enforce(
        int(max(map(max, rows)) * scale), 10**13, "[upgrades]", "for a cost or use, in its smallest decimal unit,"
    )
    allowed = [
        _UNLIMITED if most is None else min(int(most * scale), _UNLIMITED)
        for most in (upgrades.budget, *(most for _, most in upgrades.limits))
    ]
    return np.array([[int(amount * scale) for amount in row] for row in rows]), np.array(allowed), scale


def _measure(model: Model, upgrades: Upgrades) -> tuple[Cuts, Callable[[Exacts], Floats]]:
    """The values of the top that matter, and the shortfall at each value."""
    if upgrades.measure == "level":
        return (upgrades.level,), lambda values: (values < upgrades.level).astype(float)
    if upgrades.measure == "adequacy":
        total = sum(model.demand_durations) or len(model.demand_profile)
        cuts = tuple(Decimal(repr(demand)) for demand in sorted(set(model.demand_profile)))
        return cuts, lambda values: lost_periods(model, values.astype(float)) / total
    nameplate = model.structure.used_blocks[-1].demand[-1]
    return None, lambda values: np.maximum(nameplate - values, 0).astype(float) / float(nameplate)


def _moments(reviser: Reviser, upgrades: Upgrades) -> tuple[Floats, Floats]:
    """One set of moments serves all plans, so it must allow for the calendar and the rates of every option."""
    mission = reviser.run.model.mission
    if not mission or not mission.is_average:
        return np.array([mission.time if mission else 0.0]), np.ones(1)
    plans = [(), *((place,) for place in range(len(upgrades.options)))]
    plants = [plant for plan in plans if (plant := Plant(_revised(reviser, upgrades, plan).effective)).mission]
    if not plants:
        return np.zeros(1), np.ones(1)
    return quadrature(
        [plant.table for plant in plants], lambda times: np.vstack([p.tabulated_levels(times) for p in plants])
    )


def _folded(
    module: Module,
    front_of: Callable[[Cluster], Front],
    combine: Combine,
    prune: Callable[[Front], Front],
    goal: tuple[Search, Callable[[Exacts], Floats]] | None = None,
) -> Front:
    """The plans of a module, from those of its parts. It has a `goal` if its value alone decides the loss."""
    block, is_sum = module.block, module.block.kind == "sum"
    rounded = partial(_rounded, cuts=None if is_sum else module.cuts, cap=module.cap)

    def together(first: Exacts, second: Exacts) -> Exacts:
        return rounded(_OPERATIONS[block.kind](first, second))

    def output(values: Exacts) -> Exacts:
        values = _rounded(values, module.cuts, module.cap)
        if not block.demand:
            return values
        met = np.array(list(map(Decimal, range(len(block.demand) + 1))), dtype=object)
        return met[np.searchsorted(np.array(block.demand, dtype=object), values, side="right")]

    inner = goal and (goal[0], lambda values: goal[1](output(rounded(values))))
    fronts = [
        front_of(part)
        if isinstance(part, Cluster)
        else _folded(part, front_of, combine, prune, inner if len(module.parts) == 1 else None)
        for part in module.parts
    ]
    parts = [prune(front.mapped(rounded)) for front in fronts]
    if not inner or len(parts) == 1:
        return reduce(lambda first, second: combine(first, second, together), parts).mapped(output)
    first, *middle, last = parts
    for part in middle:
        # Fronts of whole distributions grow quickly, so two small ones meet at the end in place of one large one.
        if len(last) < len(first) and first.chances[0, 1:].size > 1:
            last = combine(last, part, together)
        else:
            first = combine(first, part, together)
    return inner[0].finished(first, last, together, inner[1]).mapped(output)


def _rounded(values: Exacts, cuts: Cuts, cap: Decimal | int | None) -> Exacts:
    if cuts is None:
        return values if cap is None else np.minimum(values, np.array(Decimal(max(cap, 0))))
    steps = steps_of(cuts)
    return steps[np.searchsorted(steps[1:], values, side="right")]
