"""The fact tables and notes of a run's replay."""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl

from levelwise import limits
from levelwise.arrays import Indexes
from levelwise.errors import LimitError
from levelwise.facts import Compiled, Note, RunFacts
from levelwise.model import RunInput, Structure
from levelwise.model.log_record import Outages, Window
from levelwise.model.time_units import length_of, units_of
from levelwise.wording import counted, listed, quoted

from .blame import blame
from .coincidence import coincidences, time_at_levels
from .incidents import Overlaps, Spells
from .step_functions import Replayer

_VIEWS = "observed_levels, incidents, observed_blame"
_EXAMPLES = 3
_replayers: WeakKeyDictionary[Compiled, Replayer] = WeakKeyDictionary()


def observed_facts(run: RunInput, compiled: Compiled) -> RunFacts:
    """What the run's log shows, if it has one."""
    if run.window is None or run.outages is None:
        return RunFacts({})
    if compiled not in _replayers:
        _replayers[compiled] = Replayer(run.model.structure)
    try:
        spells = Spells.of(_replayers[compiled].levels(run.outages), run.window.length)
    except LimitError as error:
        warning = "the log is too large to replay, so targets are held to the modelled figures alone."
        return RunFacts({}, (Note("warning", _VIEWS, warning), Note("omission", _VIEWS, str(error).rstrip("."))))
    return _Replay(run, run.window, run.outages, compiled, _replayers[compiled], spells).facts()


@dataclass(frozen=True)
class _Replay:
    run: RunInput
    window: Window
    outages: Outages
    compiled: Compiled
    replayer: Replayer
    spells: Spells

    @property
    def structure(self) -> Structure:
        return self.run.model.structure

    @property
    def unit(self) -> int:
        return length_of(self.run.model.time_unit)

    def facts(self) -> RunFacts:
        level_count = len(self.structure.levels)
        times = time_at_levels(self.spells, level_count)
        incidents = {level: self.spells.below(level) for level in range(level_count)}
        rows = {"level": list(incidents), "duration": times, "incident_count": list(map(len, incidents.values()))}
        tables = {"run_observed_levels": pl.DataFrame(rows).with_columns(observed_time=times / self.unit)}
        notes = [*self._coincidences(times, incidents), *self._assumptions()]
        if happened := {level: spells for level, spells in incidents.items() if len(spells)}:
            most = limits.INCIDENT_COMPONENTS // len(happened)
            tables["run_incidents"] = pl.concat(self._incidents(*of_level, most) for of_level in happened.items())
            if tables["run_incidents"]["components"].has_nulls():
                reason = f"past {limits.INCIDENT_COMPONENTS:,} names in all, only the longest incidents have theirs"
                notes.append(Note("omission", "incidents.components", reason))
        try:
            blamed, saved = blame(self.structure, self.compiled, self.outages, self.spells, self.replayer.best_level)
        except LimitError as error:
            notes.append(Note("omission", "observed_blame", f"{error}. A shorter window has fewer"))
        else:
            indexes, levels = np.indices(blamed.shape).reshape(2, -1) + 1
            figures = {"blamed_time": blamed.ravel() / self.unit, "saved_time": saved.ravel() / self.unit}
            tables["run_blame"] = pl.DataFrame({"position": indexes, "level": levels, **figures})
        return RunFacts(tables, tuple(notes))

    def _incidents(self, level: int, spells: Spells, most_names: int) -> pl.DataFrame:
        overlaps, named = Overlaps(spells, self.outages), np.arange(len(spells))
        if (counts := overlaps.counts()).sum() > most_names:
            longest = np.argsort(-spells.durations, kind="stable")
            named = np.sort(longest[np.cumsum(counts[longest]) <= most_names])
            overlaps = Overlaps(spells.only(named), self.outages)
        places, chosen = overlaps.pairs()
        names = pl.Series(list(self.structure.index), dtype=pl.String).gather(self.outages.components[chosen])
        lists = pl.DataFrame({"place": named[places], "components": names}).group_by("place").agg("components")
        rows = pl.DataFrame(
            {
                "place": np.arange(len(spells)),
                "started_at": self._clock(spells.starts),
                "ended_at": self._clock(spells.ends),
                "duration": spells.durations / self.unit,
                "worst_level": spells.levels,
                "is_empty": counts == 0,
            }
        ).join(lists, on="place", how="left", maintain_order="left")
        components = pl.when("is_empty").then(pl.lit([], pl.List(pl.String))).otherwise("components")
        return rows.with_columns(level=level, components=components).drop("place", "is_empty")

    def _clock(self, elapsed: Indexes) -> pl.Series:
        times = pl.Series(elapsed + self.window.start).cast(pl.Datetime("ms"))
        if zone := self.window.time_zone:
            times = times.dt.replace_time_zone("UTC").dt.convert_time_zone(zone).dt.replace_time_zone(None)
        return times.cast(pl.Datetime("us"))

    def _coincidences(self, times: Indexes, incidents: dict[int, Spells]) -> Iterator[Note]:
        """One warning, on a level with a target if there is one, and else on the one that chance explains least."""
        try:
            expected = coincidences(self.replayer, self.compiled, self.outages, times)
        except LimitError as error:
            yield Note(
                "omission", "run_notes", f"it is not tested whether outages coincide by chance: {error}".rstrip(".")
            )
            return
        if not expected:
            return
        targeted = {target.level for target in self.run.model.targets}
        level = max(expected, key=lambda level: (level in targeted, times[:level].sum() - expected[level]))
        spells, names = incidents[level], list(self.structure.index)
        shared = np.flatnonzero(Overlaps(spells, self.outages).counts() > 1)
        longest = spells.only(np.sort(shared[np.argsort(-spells.durations[shared], kind="stable")[:_EXAMPLES]]))
        places, chosen = Overlaps(longest, self.outages).pairs()
        examples = [
            f"{listed([names[index] for index in self.outages.components[chosen[places == place]]])} from "
            f"{self.window.clock(start)} to {self.window.clock(end)}"
            for place, (start, end) in enumerate(zip(longest.starts.tolist(), longest.ends.tolist(), strict=True))
        ]
        more = f"; and {counted(len(shared) - _EXAMPLES, 'more incident')}" * (len(shared) > _EXAMPLES)
        name = self.structure.levels[level]
        yield Note(
            "warning",
            "level_probabilities",
            f"outages coincide more than chance explains, so the modelled figures are too good. The time below "
            f"{f'level {level}' if name == str(level) else quoted(name)} was {times[:level].sum() / self.unit:,.6g} "
            f"{units_of(self.run.model.time_unit)}, "
            f"where independent components would give {expected[level] / self.unit:,.4g}. "
            f"Down together: {'; '.join(examples)}{more}.",
        )

    def _assumptions(self) -> Iterator[Note]:
        seen: dict[int, float] = {}
        for observation in self.run.observations:
            seen[observation.index] = seen.get(observation.index, 0) + observation.observed_time
        whole = (self.window.length - 0.5) / self.unit
        if unlogged := [name for name, index in self.structure.index.items() if index not in seen]:
            reason = f"the log has nothing on {listed(unlogged, 'or')}, so the replay holds each at its best"
            yield Note("omission", _VIEWS, reason)
        if partial := [name for name, index in self.structure.index.items() if seen.get(index, whole) < whole]:
            reason = f"while the state of {listed(partial, 'or')} is unknown, the replay holds it at its best"
            yield Note("omission", _VIEWS, reason)
        if self.replayer.best_level < len(self.structure.levels) - 1:
            reason = (
                f"with all at their best the level is {self.replayer.best_level}, "
                "so higher ones are missed by no one's fault"
            )
            yield Note("omission", "observed_blame", reason)
