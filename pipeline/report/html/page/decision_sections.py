"""The sections that a decision rests on besides the ranking: how sure the figures are, and what to buy."""

from levelwise.report.html.charts import front_chart
from levelwise.report.outlook import choice_of, common_cause_sentences, mission_sentences

from .subject import Section, Subject, listing


def remarks(subject: Subject) -> list[str]:
    """What the first screen says of a mission and of common causes."""
    run, level, name = subject.run, subject.focus["level"], subject.focus["level_name"]
    sentences = []
    if run.mission_time is not None:
        sentences += mission_sentences(
            subject.connection, run, level, name, subject.ask("summary_levels")["probability"][-1]
        )
    return sentences + (
        common_cause_sentences(subject.connection, run, level, name) if subject.model.common_causes else []
    )


def uncertainty(subject: Subject) -> Section | None:
    """Each level's interval, and the inputs that the focus level's comes from."""
    if subject.focus["below_p05"] is None:
        return None
    return {
        "levels": listing(subject.ask("summary_levels").drop_nulls("below_p05")),
        "samples": subject.view("level_uncertainty")["sample_count"][0],
        "drivers": listing(subject.ask("drivers_ranking", level=subject.focus["level"]), 10),
    }


def upgrades(subject: Subject) -> Section | None:
    """The efficient front, and each option alone."""
    choice = choice_of(subject.connection, subject.run, subject.model)
    if choice is None:
        return None
    return {
        "choice": choice,
        "chart": front_chart("front", choice.plans, choice.allowed, choice.cheapest)
        if choice.plans.height > 1
        else None,
        "plans": listing(choice.plans),
        "options": listing(subject.view("upgrade_options").sort("gain", descending=True, maintain_order=True)),
    }
