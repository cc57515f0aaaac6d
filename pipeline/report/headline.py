"""The few figures that a run leads with, in the terminal and on a report's first screen."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from levelwise.wording import counted

from .measures import PFD_AVG, Row
from .number_formats import availability, performance, probability, quantity
from .run_results import RunResults
from .time_words import briefly, how_often, length, moment
from .words import capitalised

_SIL_BANDS = ((1e-4, 4), (1e-3, 3), (1e-2, 2), (1e-1, 1))
"""IEC 61508, low demand: the band of an average probability of failure on demand that is below each bound."""

NO_CERTIFICATION = "A band is no certification, which asks for more than this figure."


@dataclass(frozen=True)
class Card:
    """A figure under its name, and what it means. A `unit` is set smaller than its figure."""

    title: str
    figure: str
    text: str = ""
    unit: str = ""

    @property
    def value(self) -> str:
        """The figure with its unit."""
        return f"{self.figure} {self.unit}".rstrip()

    def __str__(self) -> str:
        return f"{self.title}: {self.value}. {self.text}".rstrip()


def lead_card(results: RunResults) -> Card:
    """The one figure that stands for a run."""
    row = results.standing.headline
    if results.standing.is_final:
        return _time_to_failure(results, row)
    if not results.standing.has_log and results.adequacy:
        return _loss_of_load(results.adequacy)
    return _measure(results, row)


def figure_cards(results: RunResults) -> list[Card]:
    """That figure, and what it comes to."""
    row, lead = results.standing.headline, lead_card(results)
    if results.standing.is_final:
        return [lead]
    if results.adequacy and results.standing.has_log:
        return [
            lead,
            *_consequence(results, row),
            replace(_loss_of_load(results.adequacy), unit="periods, by the model"),
        ]
    if adequacy := results.adequacy:
        unit = results.run.performance_unit
        unserved = quantity(adequacy["expected_shortfall"]), "That is over the whole demand profile."
        return [
            lead,
            Card("Expected demand not served", *unserved, f"{unit} × periods" * bool(unit)),
            _measure(results, row),
        ]
    return [lead, *_consequence(results, row), *_production(results)]


def sil_band(pfd: float) -> str | None:
    """The safety integrity level in whose band a PFDavg lies."""
    return next((f"SIL {sil}" for bound, sil in _SIL_BANDS if pfd < bound), None)


def mttf_notes(results: RunResults) -> list[str]:
    """What the run says of an MTTF that it gives, such as that it is only bounded."""
    if all(row["mttf"] is None for row in results.repair.values()):
        return []
    methods = [part for part in (results.run.method or "").split("; ") if "MTTF" in part]
    notes = [f"MTTF: {note['message']}" for note in results.notes if "mttf" in note["subject"]]
    return [f"{capitalised(sentence.removesuffix('.'))}." for sentence in methods + notes]


def _measure(results: RunResults, row: Row) -> Card:
    standing, measure, run = results.standing, results.measure, results.run
    title, sentences = capitalised(standing.title(row)), []
    if run.mission_time is not None and not (run.is_average or standing.has_log):
        title += f" at {moment(run.mission_time, run.time_unit)}"
    if measure == PFD_AVG:
        sentences.append("That is the average probability of failure on demand.")
    if standing.has_log:
        sentences.append(f"That is from the log; the model gives {measure.modelled(row)}.")
    elif row["below_p05"] is not None:
        sentences.append(f"The 90% interval is {measure.interval(row)}.")
    if row["target"] is not None:
        sentences.append(f"The target is {'at most ' * measure.is_failure}{measure.target(row)}.")
    if not sentences and not measure.is_failure:
        sentences.append(f"The {measure.shortfall} is {probability(row['below'], row['at_least'])}.")
    return Card(title, measure.leading(row), " ".join(sentences))


def _consequence(results: RunResults, row: Row) -> Iterator[Card]:
    standing, measure, unit = results.standing, results.measure, results.run.time_unit
    repair = results.repair.get(row["level"])
    if measure == PFD_AVG:
        factor = f"The risk reduction factor is {quantity(1 / row['below'])}. " if row["below"] else ""
        yield Card("SIL band (IEC 61508, low demand)", sil_band(row["below"]) or "None", factor + NO_CERTIFICATION)
    elif span := measure.span:
        below = row["observed_below"] if standing.has_log else row["below"]
        brief = briefly(below * span.length, span.unit)
        sentences = [f"That is {'about ' * brief[0].isdigit()}{brief}."] if brief else []
        if standing.has_log:
            incidents = row["incident_count"]
            sentences.append(
                f"It fell below {standing.label(row)} in {counted(incidents, 'incident')}." * bool(incidents)
            )
        elif repair and repair["failure_frequency"]:
            often, mean = how_often(repair["failure_frequency"], unit), length(repair["mean_down_time"], unit)
            sentences.append(f"It falls below {standing.label(row)} {often}, for {mean} on average.")
        elif below:
            given = ", taking the probabilities given as shares of time" * (results.run.method is None)
            sentences.append(f"{'It is' if brief else 'That is'} the time below {standing.label(row)}{given}.")
        if row["target"] is not None:
            sentences.append(f"The target allows {span.time(row['allowed_below'])}.")
        lost = span.share(below) if standing.has_log else measure.lost(row)
        yield Card(capitalised(span.heading()), lost, " ".join(filter(None, sentences)))
    elif repair and repair["mttf"] is not None:
        yield _time_to_failure(results, row)


def _time_to_failure(results: RunResults, row: Row) -> Card:
    mttf, standing = results.repair.get(row["level"], {}).get("mttf"), results.standing
    number, _, unit = length(mttf, results.run.time_unit).partition(" ")
    sentences = [f"That is the mean time from new until it falls below {standing.label(row)}."] * (mttf is not None)
    sentences += ["Parts are never repaired, so it fails for good in the end."] * standing.is_final
    text = " ".join(sentences + mttf_notes(results))
    return Card("Mean time to failure (MTTF)", "Not computed" if mttf is None else number, text, unit)


def _production(results: RunResults) -> Iterator[Card]:
    if results.measure.is_failure or not (row := results.production) or row["production_availability"] is None:
        return
    run = results.run
    unit = f" {run.performance_unit}" if run.performance_unit else ""
    share = availability(row["production_availability"], row["mean_shortfall"] / row["nameplate"])
    text = f"The nameplate is {performance(row['nameplate'])}{unit}, "
    text += f"and the mean shortfall {quantity(row['mean_shortfall'])}{unit}."
    yield Card("Production" + ", by the model" * results.standing.has_log, share, text, "of nameplate")


def _loss_of_load(row: Row) -> Card:
    lost, share = row["expected_loss_periods"], row["loss_probability"]
    text = f"The demand profile has {counted(row['periods'], 'period')}. "
    if not math.isclose(lost, share * row["periods"]):
        text = f"The demand profile's durations add up to {quantity(lost / share)} periods. "
    text += f"The loss of load probability is {probability(share)}."
    return Card("Loss of load expectation", quantity(lost), text, "periods")
