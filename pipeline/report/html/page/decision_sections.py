"""The sections that a decision rests on besides the ranking: how sure the figures are, and what to buy."""

from levelwise.report.html.charts import front_chart
from levelwise.report.outlook import choice_of
from levelwise.report.sentences import interval_caveats

from .chart_choices import picture
from .subject import Listing, Section, Subject, listing


def uncertainty(subject: Subject) -> Section | None:
    """Each level's interval, and the inputs that the focus level's comes from."""
    if subject.focus["below_p05"] is None:
        return None
    rows = [row for row in subject.standing.levels if row["below_p05"] is not None]
    return {
        "levels": Listing(rows[:200], len(rows)),
        "caveats": interval_caveats(subject),
        "samples": subject.view("level_uncertainty")["sample_count"][0],
        "drivers": listing(subject.ask("drivers_ranking", level=subject.focus["level"]), 10),
    }


def upgrades(subject: Subject) -> Section | None:
    """The efficient front, and each option alone."""
    if (choice := choice_of(subject)) is None:
        return None
    return {
        "choice": choice,
        "chart": picture(front_chart(choice), "front"),
        "plans": listing(choice.plans),
        "options": listing(subject.view("upgrade_options").sort("gain", descending=True, maintain_order=True)),
    }
