"""How often the 90% interval of a run from a log holds the long-run probability of the made-up process behind it.

    python benchmarks/calibration.py [--events 0.3 1 3 10 30] [--logs 400] [--samples 1000] [--seed 0]

Components fail at a constant rate and are repaired independently. One long log is read with a run for each day, so each
day is a log of its own, with outages cut off at its ends. `--events` is the mean number of outages of a component in
one. A cell has the share of intervals that hold the truth, then the shares with the truth below and above them.
"""

import argparse
import math
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import product
from multiprocessing import get_context

import numpy as np
import polars as pl
from measuring import print_table

from levelwise import jit
from levelwise.engines import compile_structure
from levelwise.readers import ReadOptions, read_system
from levelwise.uncertainty.uncertainty_facts import uncertainty_facts

FIRST_DAY = date(2001, 1, 1)
DAY = 86_400_000
TARGET = (0.85, 0.96)
TARGET_EVENTS = 3


@dataclass(frozen=True)
class System:
    """It works while `needed` of its components do."""

    title: str
    needed: int
    unavailabilities: tuple[float, ...]

    @property
    def truth(self):
        """The long-run probability that it is down, which depends on the repair times only through their mean."""
        working = np.ones(1)
        for down in self.unavailabilities:
            working = np.convolve(working, [down, 1 - down])
        return float(working[: self.needed].sum())


SYSTEMS = (
    System("one component", 1, (0.02,)),
    System("5 in series", 5, (0.005, 0.01, 0.01, 0.02, 0.04)),
    System("2 in parallel", 1, (0.02, 0.04)),
    System("3 in parallel", 1, (0.02, 0.02, 0.02)),
    System("2 of 3", 2, (0.02, 0.02, 0.02)),
)


def lognormal(sigma):
    return lambda random, size: random.lognormal(-(sigma**2) / 2, sigma, size)


REPAIRS = {
    "exponential": lambda random, size: random.exponential(size=size),
    "constant": lambda random, size: np.ones(size),
    "lognormal, sigma 1": lognormal(1),
    "lognormal, sigma 1.5": lognormal(1.5),
}
"""Repair times with the mean 1."""


def made_up_log(system, repair, events, days, random):
    """It starts ten cycles before the first day, and goes on past the last."""
    frames, cycles = [], math.ceil(1.5 * events * days) + 100
    for number, down in enumerate(system.unavailabilities):
        lengths = down * REPAIRS[repair](random, cycles)
        ends = np.cumsum(random.exponential(1 - down, cycles) + lengths) - 10
        times = {
            name: np.datetime64(FIRST_DAY, "ms") + (own * DAY / events).astype(np.int64)
            for name, own in (("start", ends - lengths), ("end", ends))
        }
        frames.append(pl.DataFrame(times).with_columns(component=pl.lit(f"Unit {number}")))
    return pl.concat(frames).filter(pl.col("start") < pl.col("end"), pl.col("start") < FIRST_DAY + timedelta(days + 1))


def misses(case, logs, samples, seed):
    """The shares of the logs with the truth below the interval, and above it."""
    system, repair, events = case
    jit.dispatch.start_compiling()
    random = np.random.default_rng([seed, SYSTEMS.index(system), list(REPAIRS).index(repair), round(1000 * events)])
    names = [f"Unit {number}" for number in range(len(system.unavailabilities))]
    model = {
        "name": "made-up",
        "levels": 2,
        "components": {name: {} for name in names},
        "blocks": {"top": {"kind": "k_of_n", "k": system.needed, "of": names}},
    }
    options = ReadOptions(
        data=(made_up_log(system, repair, events, logs, random),),
        since=FIRST_DAY,
        as_of=FIRST_DAY + timedelta(logs - 1),
        every="day",
        samples=samples,
    )
    runs = read_system(model, options).runs
    assert len(runs) == logs
    compiled = compile_structure(runs[0].model, "diagram")
    found = pl.concat(uncertainty_facts(run, compiled).tables["run_uncertainty"] for run in runs)
    return (system.truth < found["below_p05"]).mean(), (system.truth > found["below_p95"]).mean()


def cell(events, below, above):
    held = 1 - below - above
    text = f"{held:.1%} ({100 * below:.0f}, {100 * above:.0f})"
    return text if events < TARGET_EVENTS or TARGET[0] <= round(held, 6) <= TARGET[1] else f"**{text}**"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--events", type=float, nargs="+", default=[0.3, 1, 3, 10, 30])
    parser.add_argument("--logs", type=int, default=400)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    # Every core has a process, so threads would only get in each other's way.
    os.environ |= {"POLARS_MAX_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        measure = partial(misses, logs=given.logs, samples=given.samples, seed=given.seed)
        found = pool.map(measure, product(SYSTEMS, REPAIRS, given.events))
        print_table(
            ["system", "repair times", *(f"{events:g} event{'s' * (events != 1)}" for events in given.events)],
            (
                [system.title, repair, *(cell(events, *next(found)) for events in given.events)]
                for system, repair in product(SYSTEMS, REPAIRS)
            ),
        )
    print(
        f"{given.logs:,} logs a cell, so a share of 90% has a standard error of {math.sqrt(0.09 / given.logs):.1%}. "
        f"Bold is outside the target of {TARGET[0]:.0%} to {TARGET[1]:.0%}, which applies from {TARGET_EVENTS} events."
    )


if __name__ == "__main__":
    main()
