"""Ways for tests to make stores, and to run the command."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from levelwise import Store, runner
from levelwise.engines import Points, level_probabilities
from levelwise.readers import ReadOptions, read_system
from levelwise.runner import Job, Request
from levelwise.runner.solving import compile_run, solve_run

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
COMMAND = [str(Path(sys.executable).with_name("levelwise"))]


def command(*arguments, **keywords):
    """Run levelwise as a process of its own."""
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **keywords)


def start(*arguments, **keywords):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **keywords
    )


def stored(path, *runs, engine="auto"):
    """A store with runs that were made in memory."""
    jobs = runner.solve([Job("made up", run.model.name, engine, (run,)) for run in runs])
    assert [job.failure for job in jobs if job.failure] == []
    runner.publish(Request(store=path), jobs)
    return Store(path)


def pair_model(folder, name="pair", a=0.1, b=0.2, kind="parallel", extra=""):
    """Two parts that fail with probabilities `a` and `b`."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "system.toml"
    path.write_text(
        f"""name = "{name}"
levels = ["down", "up"]
[components]
A = {{ probabilities = [{a}, {1 - a:.15g}] }}
B = {{ probabilities = [{b}, {1 - b:.15g}] }}
[blocks.top]
kind = "{kind}"
of = ["A", "B"]
{extra}
"""
    )
    return path


def levels_at_point(compiled, probabilities):
    """The probability of each level, given those of each component's states."""
    return level_probabilities(compiled, Points.of(np.concatenate(probabilities)[:, None]))[:, 0]


def read(model, **options):
    """The one run of a model that is given as a dict or a file."""
    (run,) = read_system(model, ReadOptions(**options)).runs
    return run


def solved(run, engine="auto"):
    """A run's fact tables, with no store."""
    return solve_run(run, compile_run(run, engine)).facts.tables
