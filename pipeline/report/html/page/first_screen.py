"""The first screen: what the run covers, the verdict, what that comes to, and what to do."""

from dataclasses import replace

from levelwise.report import fix_first
from levelwise.report.headline import Card, figure_cards
from levelwise.report.number_formats import percent, quantity
from levelwise.report.outlook import remarks
from levelwise.report.sentences import confidence, consequence, verdict
from levelwise.report.standings import Standing
from levelwise.report.time_words import moment, plural, with_unit
from levelwise.report.words import names_in_words
from levelwise.wording import counted

from .subject import Listing, Section, Subject

_TARGETS = 20
_MISSES = 3


def first_screen(subject: Subject, observed: Section | None, changes: Section | None) -> Section:
    """A card is left out where it would have nothing to say."""
    standing = subject.standing
    targets = sorted(standing.targets, key=lambda row: row["is_met"])
    blame = _blame_card(subject, observed) if observed and observed["leaders"] else None
    actions = [
        changes and changes["card"],
        blame or fix_first.fix_first_card(subject),
        fix_first.single_point_card(subject),
    ]
    misses = sorted(standing.missed, key=lambda row: row is not standing.focus)[:_MISSES]
    return {
        "period": _period(subject),
        "basis": _basis(subject),
        "files": [name for (name,) in subject.ask("run_files").rows()],
        "verdict": verdict(standing),
        "reasons": [consequence(standing, row) for row in misses] + _doubt(standing),
        "figures": _with_top_label(subject, figure_cards(subject)),
        "actions": list(filter(None, actions)),
        "remarks": remarks(subject) + ([fix_first.why_nothing_to_fix(subject)] if standing.is_final else []),
        # The cards have all that there is to say of a lone target at their own level.
        "targets": Listing(targets[:_TARGETS], len(targets)) if targets and targets != [standing.headline] else None,
    }


def _with_top_label(subject: Subject, cards: list[Card]) -> list[Card]:
    """A fault tree's file may say in words what the top event is."""
    lead, *others = cards
    label = subject.model.labels.get(subject.model.structure.top)
    return [replace(lead, text=f"{label.removesuffix('.')}. {lead.text}".rstrip()), *others] if label else cards


def _doubt(standing: Standing) -> list[str]:
    """How sure the least sure target is. A log's verdict is about what happened, and is not in doubt."""
    rows = [row for row in standing.targets if row["target_confidence"] is not None and not standing.has_log]
    if not rows:
        return []
    row = min(rows, key=lambda row: row["target_confidence"])
    which = f" for {standing.label(row)}" * (len(rows) > 1)
    share = confidence(row["target_confidence"])
    return [f"The inputs are uncertain: the confidence that the target{which} is met is {share}."]


def _period(subject: Subject) -> str:
    run = subject.run
    if subject.standing.has_log:
        window = sum(row["observed_time"] for row in subject.standing.levels)
        return f"{run.since} to {run.as_of}, {with_unit(quantity(window), run.time_unit)}"
    if run.mission_time is not None:
        time = moment(run.mission_time, run.time_unit)
        return f"{'The average over' if run.is_average else 'The end of'} a mission of {time}, as of {run.as_of}"
    return f"{'The long run, as' if run.method else 'As'} of {run.as_of}"


def _basis(subject: Subject) -> str:
    count = subject.standing.kind["component_count"]
    count -= sum(len(group.events) for group in subject.model.common_causes)
    if subject.is_fault_tree:
        return f"A fault tree of {counted(count, 'basic event')}"
    components, (outages, logged) = counted(count, "component"), subject.log_size
    if subject.standing.has_log:
        return f"A log of {counted(outages, 'outage')}, for {f'{logged:,} of ' * (logged < count)}{components}"
    figures = (
        "Recorded history" if logged else "Failure and repair figures" if subject.run.method else "State probabilities"
    )
    return f"{figures} of {components}" + ", and a demand profile" * bool(subject.standing.kind["has_profile"])


def _blame_card(subject: Subject, observed: Section) -> Card:
    standing, leaders = subject.standing, observed["leaders"]
    names, time = [row["component"] for row in leaders], quantity(leaders[0]["blamed_time"])
    text = f"{'Each' if names[1:] else 'It'} accounts for {time} of the {plural(subject.run.time_unit)} lost, "
    text += f"or {percent(leaders[0]['share'])}."
    if card := fix_first.fix_first_card(subject):
        first = fix_first.group_in_words(subject.priorities[0], joint="or")
        same = card.figure == names_in_words(names)
        text += " The model, too, says to fix that first." if same else f" By the model, fix {first} first."
    below = f", below {standing.label(standing.focus)}" * (standing.focus is not standing.headline)
    return Card(f"Most to blame{below}", names_in_words(names), text)
