"""Turning a submission into the rows to insert. It only reads the store, so the store's readers go on meanwhile."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field

import polars as pl

from levelwise.arrays import Floats, Indexes
from levelwise.facts import Compiled, Solution
from levelwise.model import Structure
from levelwise.model.identity import digest, input_id
from levelwise.model.stored_json import model_document

from .connection import Connection, ask_rows
from .input_rows import Rows, input_rows, model_rows
from .stored_facts import fact_differences
from .stored_runs import stored_weights
from .submission import Submission
from .versions import Version, timelines, window_days


@dataclass(frozen=True)
class RunPair:
    """Two runs of one structure that follow one another, with the probability of every state in each."""

    first_run: int
    second_run: int
    structure: Structure
    compiled: Compiled
    before: Floats
    after: Floats


@dataclass
class Plan:
    """What to insert, and for each solution of the submission its run and whether that is new.

    `frames` has, by table, the keys to put in front of each frame. `enumerations` has the structure functions to
    materialise, by `table_key`. `pairs` are the runs between which a change could be attributed.
    """

    placed: list[tuple[Version, bool]] = field(default_factory=list)
    rows: Rows = field(default_factory=lambda: defaultdict(list))
    frames: dict[str, list[tuple[dict[str, int], pl.DataFrame]]] = field(default_factory=lambda: defaultdict(list))
    structures: dict[int, Compiled] = field(default_factory=dict)
    enumerations: dict[int, Indexes] = field(default_factory=dict)
    pairs: list[RunPair] = field(default_factory=list)

    def add_rows(self, rows: Rows) -> None:
        for table, added in rows.items():
            self.rows[table] += added

    @property
    def size(self) -> int:
        """About how many rows and array entries there are to write."""
        tables = sum(frame.height for frames in self.frames.values() for _, frame in frames)
        arrays = sum(array.size for compiled in self.structures.values() for array in compiled.arrays.values())
        return tables + arrays // 4 + sum(levels.size * sum(levels.shape) for levels in self.enumerations.values())


def plan_submission(connection: Connection | None, submission: Submission) -> Plan:
    """The plan for a store, or without a connection for a new one."""
    planner = _Planner(connection, submission)
    for solution in submission.solutions:
        planner.place(solution)
    return planner.plan


class _Planner:
    def __init__(self, connection: Connection | None, submission: Submission) -> None:
        self.connection, self.submission, self.plan = connection, submission, Plan()
        models = {id(solution.run.model): solution.run.model for solution in submission.solutions}
        self.documents = {key: model_document(model) for key, model in models.items()}
        self.model_ids = {key: digest(document) for key, document in self.documents.items()}
        self.timelines = timelines(connection, (model.name for model in models.values()))
        self.weights: dict[int, Floats] = {}
        self.keys: dict[str, int] = {}
        self.last = {"run": 0, "model": 0, "structure": 0}
        if connection:
            compiled = [solution.compiled for solution in submission.solutions]
            ids = {*self.model_ids.values(), *(c.compiled_id for c in compiled), *(c.structure_id for c in compiled)}
            self.keys = dict(ask_rows(connection, "known_keys", ids=list(ids)))
            self.last = dict(ask_rows(connection, "last_keys"))

    def place(self, solution: Solution) -> None:
        run, compiled, facts, submission = solution.run, solution.compiled, solution.facts, self.submission
        timeline, inputs = self.timelines[run.model.name], input_id(run)
        same = timeline.same_as(inputs, run.as_of, submission.today, submission.needs_table)
        if same and not submission.is_forced and self._still_holds(same, solution):
            self.plan.placed.append((same, False))
            return
        version, as_of = timeline.last.version + 1 if timeline.last else 1, run.as_of or submission.today
        entry = Version(
            run_id=self._next("run"),
            system=run.model.name,
            version=version,
            as_of=as_of,
            input_id=inputs,
            structure_id=compiled.structure_id,
            is_independent=facts.is_independent,
            is_average=bool(run.mission and run.mission.is_average),
            engine=compiled.engine,
            revision=submission.revision,
            window_days=window_days(run.window),
            window_group=timeline.group_for(as_of, window_days(run.window)),
        )
        structure_key, table_key = self._structure_keys(compiled)
        row = {
            **asdict(entry),
            "created_at": submission.created_at,
            "label": submission.label,
            "is_coherent": compiled.is_coherent,
            "product_version": submission.product_version,
            "mission_time": run.mission and run.mission.time,
            "since": run.window and run.window.first_day,
            "method": facts.method,
            "residual": facts.residual,
            "model_key": self._model_key(solution),
            "structure_key": structure_key,
            "table_key": table_key,
            "submission": submission.name,
            "has_derivatives": "run_derivatives" in facts.tables,
        }
        self.plan.add_rows({"runs": [row], **input_rows(entry.run_id, run, facts)})
        for table, frame in facts.tables.items():
            self.plan.frames[table].append(({"run_id": entry.run_id}, frame))
        if run.outages:
            self.plan.frames["run_outages"].append(({"run_id": entry.run_id}, run.outages.as_frame()))
        self.weights[entry.run_id] = facts.tables["run_states"].sort("position", "state")["probability"].to_numpy()
        for first, second in sorted(timeline.neighbours(entry), key=lambda pair: (pair[0].run_id, pair[1].run_id)):
            self._pair(solution, first, second)
        timeline.add(entry)
        self.plan.placed.append((entry, True))

    def _still_holds(self, stored: Version, solution: Solution) -> bool:
        """Whether a run of the same inputs has the solution's facts. One of an earlier revision has to show that."""
        if stored.revision >= self.submission.revision or not self.connection:
            return True
        ((_, structure_key, _),) = ask_rows(self.connection, "run_keys", run_id=stored.run_id)
        if any(fact_differences(self.connection, {"run_id": stored.run_id, "structure_key": structure_key}, solution)):
            return False
        self.plan.rows["confirmations"].append({"run_id": stored.run_id, "revision": self.submission.revision})
        return True

    def _next(self, kind: str) -> int:
        self.last[kind] += 1
        return self.last[kind]

    def _model_key(self, solution: Solution) -> int:
        model = solution.run.model
        model_id = self.model_ids[id(model)]
        if model_id not in self.keys:
            self.keys[model_id] = self._next("model")
            self.plan.add_rows(model_rows(self.keys[model_id], model_id, self.documents[id(model)], model))
        return self.keys[model_id]

    def _structure_keys(self, compiled: Compiled) -> tuple[int, int | None]:
        if compiled.compiled_id not in self.keys:
            key = self.keys[compiled.compiled_id] = self._next("structure")
            self.plan.structures[key] = compiled
            for table, frame in compiled.tables.items():
                self.plan.frames[table].append(({"structure_key": key}, frame))
        key = self.keys[compiled.compiled_id]
        if compiled.engine != "table":
            return key, None
        if compiled.structure_id not in self.keys:
            self.keys[compiled.structure_id] = key
            self.plan.enumerations[key] = compiled.arrays["levels"]
        return key, self.keys[compiled.structure_id]

    def _pair(self, solution: Solution, first: Version, second: Version) -> None:
        if first.structure_id != second.structure_id or any(
            not run.is_independent or run.is_average for run in (first, second)
        ):
            return
        for entry in (first, second):
            if entry.run_id not in self.weights and self.connection:
                self.weights[entry.run_id] = stored_weights(self.connection, entry.run_id)
        weights = self.weights[first.run_id], self.weights[second.run_id]
        structure = solution.run.model.structure
        self.plan.pairs.append(RunPair(first.run_id, second.run_id, structure, solution.compiled, *weights))
