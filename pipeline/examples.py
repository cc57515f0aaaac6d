"""The example systems that ship with levelwise."""

import shutil
from importlib.resources import as_file, files
from pathlib import Path

from levelwise.errors import InputError

EXAMPLES = {
    "Plants to start from, with made-up data": {
        "water-works": "The tutorial: from an equipment list and an outage log to a decision",
        "pump-station": "A maintenance export in a workbook, with derated states; run it with --every month",
        "compressor-station": "Duty and standby, overhauls, one repair crew, and what to buy for a budget",
        "data-centre": "Four like halls that share their power supply and chillers",
        "safety-function": "A high-pressure trip with proof tests and common causes: PFDavg and its SIL band",
        "cooling-fault-tree": "A fault tree in the Open-PSA format",
        "fault-tolerant": "A controller whose units fail in stages: repair policies and crews",
    },
    "Test systems and published papers": {
        "rts79": "The 32 generators of the IEEE Reliability Test System of 1979",
        "bridge-network": "A flow network of six arcs, each with several capacities",
        "oil-supply": "Four pipelines (Fadhel and others, 2014), with two years of made-up monthly history",
        "2-of-3": "Two out of three like components (Fadhel and others, 2014)",
        "decomposed-2-of-3": "Two out of three, written as three pairs that share components",
        "mixed-2-of-3": "Two out of three unlike components, as a table (Matiasko and others, 2005)",
        "mixed-series": "The same components in series",
        "mixed-parallel": "The same components in parallel",
        "service-system": "Two service points and their infrastructure (Zaitseva and others, 2015)",
        "four-units-unit-repair": "Four units, where a repair mends one (Rykov and others, 2004)",
        "four-units-system-repair": "The same units, where a repair renews all four",
    },
}
"""Each folder of `levelwise.data` with its description, under a heading, in the order that `init` lists them."""


def example_names() -> list[str]:
    """Their names, the practical ones first."""
    return [name for group in EXAMPLES.values() for name in group]


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example's files into the folder, and return the copies. It overwrites nothing."""
    if name not in example_names():
        raise InputError(f'there is no example "{name}". There are: {", ".join(example_names())}.')
    sources = sorted(files("levelwise.data").joinpath(name).iterdir(), key=lambda entry: entry.name)
    copies = [folder / source.name for source in sources]
    if existing := [copy for copy in copies if copy.exists()]:
        raise InputError(*(f"{copy} already exists, so nothing was copied. Name another folder." for copy in existing))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source, copy in zip(sources, copies, strict=True):
            with as_file(source) as path:
                shutil.copyfile(path, copy)
    except OSError as error:
        raise InputError(f"{folder}: the example cannot be copied there: {error.strerror}.") from None
    return copies
