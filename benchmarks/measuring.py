"""What the benchmarks share: timing, peak memory, and Markdown tables."""

import os
import resource
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

LEVELWISE = str(Path(sys.executable).with_name("levelwise"))
IMPORTS = sys.executable, "-c", "import duckdb, polars, numpy"


def timed(work, repeats=5):
    """The median time of `work`, and its result. Work that takes over ten seconds is run once."""
    times = []
    while len(times) < repeats and sum(times[:1]) < 10:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def warmed(work):
    """The same as `timed` after a first call, since tools load code on first use."""
    work()
    return timed(work)


def timed_run(path):
    """The time from a model file to every fact of its run, in this process, and the tables."""
    # Imported on use, so that a peer's process has none of levelwise in its peak memory.
    from levelwise import jit
    from levelwise.readers import read_system
    from levelwise.runner.solving import compile_run, solve_run

    def solve():
        run = read_system(path).runs[0]
        return solve_run(run, compile_run(run, "auto")).facts.tables

    jit.dispatch.start_compiling()
    return warmed(solve)


def isolated(function, *arguments):
    """The result of a call in a process of its own, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def command(*arguments):
    """The time and the peak memory in MB of a command."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, arguments)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        errors = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{arguments} exited {process.returncode}: {errors.decode()[-2000:]}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def importing():
    """The time that whole commands are measured against."""
    return timed(lambda: command(*IMPORTS), repeats=9)[0]


def run_into_new_store(folder, *arguments, repeats=5):
    """The time and the peak memory of `levelwise run`."""

    def once():
        peak = command(LEVELWISE, "run", *arguments, "--store", folder / "new.duckdb")[1]
        (folder / "new.duckdb").unlink()
        return peak

    return timed(once, repeats)


def print_table(header, rows):
    """Print each row as soon as it is measured."""
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def seconds(duration):
    return f"{duration:.3g} s"


def _with_peak(function, *arguments):
    return function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
