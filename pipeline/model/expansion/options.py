"""The options of `[upgrades]`, held against the components that they name."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from levelwise import limits
from levelwise.diagnostics import Diagnostics
from levelwise.model.exact_numbers import BadValue
from levelwise.model.inputs import Option, Upgrades
from levelwise.model.names import scale_of
from levelwise.model.schema.study_entries import OptionEntry, UpgradesEntry
from levelwise.model.structure import Component, Structure
from levelwise.wording import listed, quoted

from .description import Description, exact_json
from .figures import behaviour_of


def expand_upgrades(
    description: Description, structure: Structure, subjects: Mapping[str, Component], diagnostics: Diagnostics
) -> Upgrades | None:
    """The upgrades. `subjects` has the components, and the names that stand for several."""
    entry, file = description.entry.upgrades, description.file
    if entry is None:
        return None
    limits.enforce(len(entry.options), limits.OPTIONS, file, "options")
    level = len(structure.levels) - 1 if entry.level is None else scale_of(structure.levels).find_any(entry.level)
    causes = {
        f"`level` must be one above the worst: {listed(structure.levels[1:], 'or')}.": not level,
        "production needs a `demand` above 0 on the top block.": entry.measure == "production"
        and max(structure.used_blocks[-1].demand, default=0) <= 0,
        "adequacy needs a `demand_profile`.": entry.measure == "adequacy" and not description.has_profile,
        "it has no option. Give some under `options`, or name a `table` of them.": not entry.options,
    }
    for cause in filter(causes.__getitem__, causes):
        diagnostics.problem(file, f"[upgrades]: {cause}")
    options = []
    for name, option in entry.options.items():
        for cause in _problems(option, entry, description, subjects, diagnostics):
            description.problem(diagnostics, ("options", name), cause)
        written = {subject: own.model_dump(exclude_unset=True) for subject, own in option.changes.items()}
        changes = sorted(
            (subject, key, exact_json(value)) for subject, keys in written.items() for key, value in keys.items()
        )
        options.append(
            Option(name, _plain(option.cost), option.add, option.at_most, _amounts(option.uses), tuple(changes))
        )
    budget = None if entry.budget is None else _plain(entry.budget)
    return Upgrades(tuple(options), entry.measure, level or 0, budget, _amounts(entry.limits))


def _problems(
    option: OptionEntry,
    entry: UpgradesEntry,
    description: Description,
    subjects: Mapping[str, Component],
    diagnostics: Diagnostics,
) -> Iterator[str]:
    written = description.entry.components
    for name in filter(None, (option.add, *option.changes)):
        if name not in subjects:
            yield f"{quoted(name)} is no component.{diagnostics.hint(description.file, name, subjects)}"
        elif name == option.add and (name not in written or written[name].count is None):
            yield f"`add` raises a `count`, and {quoted(name)} has none. Give it `count = 1`."
        if name in subjects and name in option.changes:
            try:
                behaviour_of(option.changes[name], len(subjects[name].states))
            except BadValue as error:
                yield f"component {quoted(name)}: {error}"
            if option.changes[name].model_fields_set & {"capacity", "performance"} and not _is_defined(
                name, description
            ):
                yield f"{quoted(name)} is one of several like units, so its performance cannot be set alone."
    for name in option.uses.keys() - entry.limits.keys():
        yield (
            f"it uses {quoted(name)}, "
            f"which is not among the `limits`.{diagnostics.hint(description.file, name, entry.limits)}"
        )


def _is_defined(name: str, description: Description) -> bool:
    written = description.entry.components
    family = written.get(name.rpartition(" ")[0])
    return name in written and "/" not in name and not (family and family.count and name.rpartition(" ")[2].isdigit())


def _plain(number: int | Decimal) -> Decimal:
    return Decimal(f"{Decimal(number).normalize():f}")


def _amounts(amounts: Mapping[str, int | Decimal]) -> tuple[tuple[str, Decimal], ...]:
    return tuple(sorted((name, _plain(amount)) for name, amount in amounts.items()))
