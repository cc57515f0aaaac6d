"""What solving hands to the store: rows of the fact tables that `sql/migrations` defines.

A frame has the columns of the table that it is named after, less the key that the store assigns. A HUGEINT column
is an Int128, and `position` counts components from 1.
"""

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from levelwise.model import RunInput

Engine = Literal["table", "diagram"]
Tables = Mapping[str, pl.DataFrame]


@dataclass(frozen=True, slots=True)
class Note:
    """A warning, or the reason why `subject` (a view, or view.column) is left out or partial."""

    kind: Literal["warning", "omission"]
    subject: str
    message: str


@dataclass(frozen=True, eq=False)
class Compiled:
    """All that depends on the structure alone: the `structure_*` tables, and the arrays that its engine solves with.

    `compiled_id` hashes the structure with the settings that shape these facts. The table engine's `arrays["levels"]`
    is the structure function, with an axis for each component. `is_coherent` is None where it could not be decided.
    """

    compiled_id: str
    structure_id: str
    engine: Engine
    is_coherent: bool | None
    notes: tuple[Note, ...]
    tables: Tables
    arrays: Mapping[str, NDArray[Any]]

    def to_bytes(self) -> bytes:
        """A zip file of JSON, Arrow and .npy members: data only, so that opening a store never runs code."""
        buffer = io.BytesIO()
        header = [self.compiled_id, self.structure_id, self.engine, self.is_coherent, list(map(astuple, self.notes))]
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("header", json.dumps(header))
            for name, frame in self.tables.items():
                archive.writestr(f"tables/{name}", frame.write_ipc(None).getvalue())
            for name, array in self.arrays.items():
                with archive.open(f"arrays/{name}", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Compiled":
        """The inverse of `to_bytes`."""
        tables, arrays = {}, {}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            compiled_id, structure_id, engine, is_coherent, notes = json.loads(archive.read("header"))
            for member in archive.namelist():
                folder, _, name = member.partition("/")
                if folder == "tables":
                    tables[name] = pl.read_ipc(archive.read(member))
                elif folder == "arrays":
                    arrays[name] = np.load(io.BytesIO(archive.read(member)), allow_pickle=False)
        notes = tuple(Note(*note) for note in notes)
        return cls(compiled_id, structure_id, engine, is_coherent, notes, tables, arrays)


@dataclass(frozen=True)
class DependentSet:
    """The indexes of components whose states depend on one another's, and on no other's; and what ties them."""

    members: tuple[int, ...]
    cause: str


@dataclass(frozen=True)
class RunFacts:
    """What a solver finds for one set of probabilities or rates: the `run_*` tables, and how it got them."""

    tables: Tables
    notes: tuple[Note, ...] = ()
    dependent_sets: tuple[DependentSet, ...] = ()
    method: str | None = None
    residual: float | None = None

    @property
    def is_independent(self) -> bool:
        """Whether every component goes its own way."""
        return not self.dependent_sets


@dataclass(frozen=True)
class Solution:
    """A run that is ready to publish. The notes of `facts` include those of the input and of `compiled`."""

    run: RunInput
    compiled: Compiled
    facts: RunFacts
