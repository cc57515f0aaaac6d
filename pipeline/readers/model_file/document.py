"""A model from top to bottom: its keys held to the schema, its tables read in, and all of that expanded."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from levelwise.diagnostics import Diagnostics
from levelwise.model import Model
from levelwise.model.expansion.description import Description
from levelwise.model.expansion.plain_model import expand
from levelwise.model.names import Names
from levelwise.model.schema.block_entries import NetworkBlock, TableBlock
from levelwise.model.schema.entries import ModelEntry
from levelwise.model.schema.table_entries import DataEntry, EdgeTableEntry, TableEntry
from levelwise.model.schema.validation import validated_model
from levelwise.readers.catalogue import Catalogue
from levelwise.readers.python_values import plain_values
from levelwise.wording import counted

from .demand import read_demand_profile
from .edge_tables import read_edges
from .equipment import read_equipment
from .lookup import LookupFiles
from .option_tables import with_tabled_options
from .toml_syntax import read_toml

AnyEntry = TypeVar("AnyEntry", bound=TableEntry)


@dataclass(frozen=True)
class ModelFile:
    """What a model says. `model` is None if it has problems; the rest is as much as could be read.

    `has_all_sources` is false if an entry of `data` could not be read, so that gaps in the data mean nothing.
    `catalogue` is None if even the components are in doubt.
    """

    model: Model | None
    catalogue: Catalogue | None
    sources: tuple[DataEntry, ...]
    has_all_sources: bool
    has_repair: bool
    time_unit: str
    has_mission: bool


def read_model_file(given: Path | Mapping[str, Any], file: str, diagnostics: Diagnostics) -> ModelFile:
    """Read a model, and the tables that its structure and demand come from. Messages call it `file`."""
    document, form = read_toml(given) if isinstance(given, Path) else (plain_values(given, file), "from Python")
    entry, faulty = validated_model(document, file, diagnostics)
    entry = _with_paths_from(given.parent if isinstance(given, Path) else Path(), entry)
    first_remark = len(diagnostics.remarks)
    equipment = read_equipment(entry, file, diagnostics)
    entry = entry.model_copy(update={"components": equipment.components})
    description = Description(
        file, entry, equipment.rows, equipment.places, frozenset(faulty | equipment.faulty), bool(entry.demand_profile)
    )
    description = with_tabled_options(_with_edges(description, diagnostics), diagnostics)
    lookups = LookupFiles(description, diagnostics)
    expansion = expand(description, diagnostics, lookups.read)
    sizes = counted(len(expansion.units), "component"), counted(len(expansion.levels), "level")
    diagnostics.remarks.insert(first_remark, f"{file}: model; {form}; {', '.join(sizes)}")
    demands, durations = read_demand_profile(entry.demand_profile, diagnostics)
    model = None
    if expansion.model and not diagnostics.problem_count:
        written = _with_values(description, lookups.values).to_json()
        model = replace(expansion.model, demand_profile=demands, demand_durations=durations, written=written)
    is_known = expansion.is_complete and not description.faulty & {("equipment",), ("components",)}
    catalogue = Catalogue.of(expansion, description) if is_known else None
    return ModelFile(
        model,
        catalogue,
        entry.data,
        ("data",) not in faulty,
        entry.repair is not None,
        entry.time_unit,
        entry.mission is not None,
    )


def _with_paths_from(folder: Path, entry: ModelEntry) -> ModelEntry:
    def placed(source: AnyEntry) -> AnyEntry:
        return source.changed(file=folder / source.file) if isinstance(source.file, Path) else source

    blocks = dict(entry.blocks)
    for name, block in entry.blocks.items():
        if type(block) is TableBlock and block.file:
            blocks[name] = block.model_copy(update={"file": placed(block.file)})
        elif type(block) is NetworkBlock:
            edges = tuple(placed(edge) if isinstance(edge, EdgeTableEntry) else edge for edge in block.edges)
            blocks[name] = block.model_copy(update={"edges": edges})
    tables = {key: tuple(map(placed, getattr(entry, key))) for key in ("data", "equipment", "demand_profile")}
    upgrades = entry.upgrades and entry.upgrades.model_copy(update={"table": tuple(map(placed, entry.upgrades.table))})
    return entry.model_copy(update={"blocks": blocks, "upgrades": upgrades, **tables})


def _with_edges(description: Description, diagnostics: Diagnostics) -> Description:
    entry = description.entry
    networks = {name: block for name, block in entry.blocks.items() if type(block) is NetworkBlock}
    tabled = {name: block for name, block in networks.items() if EdgeTableEntry in map(type, block.edges)}
    if not tabled:
        return description
    blocks, places, faulty = dict(entry.blocks), dict(description.places), set(description.faulty)
    defined = Names([*entry.components, *entry.blocks])
    for name, network in tabled.items():
        problems_before = diagnostics.problem_count
        edges = list(read_edges(network, defined, diagnostics))
        blocks[name] = network.model_copy(update={"edges": tuple(edge for edge, _ in edges)})
        places |= {("blocks", name, number): place for number, (_, place) in enumerate(edges, start=1) if place}
        if diagnostics.problem_count > problems_before:
            faulty.add(("blocks", name))
    return replace(
        description, entry=entry.model_copy(update={"blocks": blocks}), places=places, faulty=frozenset(faulty)
    )


def _with_values(description: Description, values: Mapping[str, Any]) -> Description:
    """The description with the values of its table blocks in place of their files."""
    blocks = dict(description.entry.blocks)
    for name, block in description.entry.blocks.items():
        if type(block) is TableBlock and block.file:
            # A block that is copied 0 times is never read.
            blocks[name] = block.model_copy(update={"file": None, "values": values.get(name, (0,))})
    return replace(description, entry=description.entry.model_copy(update={"blocks": blocks}))
