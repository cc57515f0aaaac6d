"""What to fix first, in words: the ranking with tied components as a group, and single points of failure."""

from dataclasses import dataclass

from .headline import Card
from .measures import TOP_EVENT, Row
from .number_formats import figure, percent, quantity
from .run_results import RunResults
from .standings import Standing
from .time_words import plural
from .words import names_in_words


@dataclass(frozen=True)
class Gains:
    """How a ranking's gains are shown: its `goal`, the `heading` over them, and what they are a share of."""

    goal: str
    heading: str
    whole: str
    scale: float | None = None
    unit: str = ""

    def of(self, gain: float | None) -> str:
        """A gain."""
        return figure(gain) if self.scale is None or gain is None else quantity(gain * self.scale)


def gains_at(standing: Standing, row: Row) -> Gains:
    """The gains at a level."""
    measure, span = standing.measure, standing.measure.span
    goal = f"to lower the {measure.name}" if measure.is_failure else f"to keep {standing.reaching(row)}"
    if span is None:
        return Gains(goal, f"fall in {measure.shortfall}", f"the {measure.shortfall}")
    return Gains(goal, span.heading("saved"), "the time lost", span.length, f"{plural(span.unit)} {span.words}")


def gains_of(standing: Standing) -> Gains:
    """Those of the ranking to act on."""
    if standing.kind["ranks_by_profile"]:
        return Gains("to meet the demand profile", "periods saved", "the loss of load", 1, "periods")
    return gains_at(standing, standing.focus)


def group_in_words(row: Row, most: int = 4, joint: str = "and") -> str:
    """A row of tied components."""
    return names_in_words(row["components"], row["count"], most, joint)


def explanation(results: RunResults) -> list[str]:
    """What the ranking's figures are."""
    is_tree = results.measure == TOP_EVENT
    change = "if that event alone never occurred" if is_tree else "with that component alone always at its best"
    sentences = [f"Each figure is what would be gained {change}. Shares overlap."]
    if any(row["count"] > 1 for row in results.priorities):
        sentences.append(f"{'Events' if is_tree else 'Components'} in one row are tied, and the figure holds for each.")
    if results.run.is_coherent is False:
        sentences.append("The system is not coherent: where a repair can also do harm, the figure is net of that.")
    return sentences


def fix_first_card(results: RunResults) -> Card | None:
    """The component or group to fix first, if fixing any one would help."""
    standing, gains = results.standing, gains_of(results.standing)
    if not results.priorities or not (row := results.priorities[0])["gain"] or row["gain"] < 0:
        return None
    subject = {1: "it", 2: "either"}.get(row["count"], "any one of them")
    if gains.unit:
        effect = f"that would save {gains.of(row['gain'])} {gains.unit}, {percent(row['share'])} of {gains.whole}"
    else:
        effect = f"{gains.whole} would fall by {percent(row['share'])}"
    if standing.measure == TOP_EVENT:
        condition = f"If {subject} never occurred"
    elif standing.measure.is_failure:
        condition = "Without its failures" if subject == "it" else f"Without the failures of {subject}"
    else:
        condition = f"If {subject} were always at its best"
    text = f"{condition}, {effect}{', on balance' * (results.run.is_coherent is False)}."
    title = (
        "Fix first"
        + f", {gains.goal}" * (standing.focus is not standing.headline)
        + ", by the model" * standing.has_log
    )
    return Card(title, group_in_words(row), "They are tied. " * (row["count"] > 1) + text)


def why_nothing_to_fix(results: RunResults) -> str:
    """What to say of a run that has no `fix_first_card`."""
    if results.standing.is_final:
        return "Nothing is ranked. To rank the parts at a given time, add a [mission] to the model."
    if all(row["gain"] is None for row in results.priorities):
        return "What to fix first is not known: see what was left out."
    if results.priorities[0]["share"] is None:
        return "With these figures the system never falls short, so there is nothing to fix."
    return "No component would help if it alone were restored."


def single_point_card(results: RunResults) -> Card | None:
    """The single points of failure of the focus level, and those among them that take the system down to level 0."""
    standing = results.standing
    if not (names := results.single_points[standing.focus["level"]]):
        return None
    subject = "Its failure alone" if len(names) == 1 else "The failure of any one alone"
    stopping = set(results.single_points[1] if standing.focus["level"] > 1 else ()).intersection(names)
    lowest = f"down to {standing.label(standing.levels[-1])}"
    if standing.measure.is_failure:
        text = f"{subject} {'causes the top event' if standing.measure == TOP_EVENT else 'defeats the function'}."
    elif len(stopping) == len(names):
        text = f"{subject} takes the system {lowest}."
    else:
        text = f"{subject} takes the system below {standing.label(standing.focus)}."
        worst = names_in_words([name for name in names if name in stopping], joint="or")
        text += f" That of {worst} takes it {lowest}." * bool(stopping)
    return Card(f"Single point{'s' * (len(names) > 1)} of failure", names_in_words(names), text)
