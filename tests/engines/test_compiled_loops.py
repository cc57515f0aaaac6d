"""A compiled loop gives what the interpreter does, and is never taken from a cache that no longer fits it."""

import subprocess
import sys

import numpy as np
import pytest

from levelwise import jit, machine_code

PROGRAM = """
import sys
from pathlib import Path
import numpy as np
from levelwise import disk_cache, jit
disk_cache._paths = lambda *key, paths=disk_cache._paths: [Path(sys.argv[1]) / paths(*key)[0].name]
FACTOR = int(sys.argv[2])

@jit.helper
def scaled(number):
    return FACTOR * number

@jit.Kernel
def first(numbers):
    return scaled(numbers[0])

print(first.sized(10**9)(np.array([7])), "numba" in sys.modules)
"""


def test_kept_code_needs_no_numba_unless_it_is_damaged_or_a_helpers_constant_changed(tmp_path):
    def printed(factor):
        return subprocess.check_output([sys.executable, "-c", PROGRAM, tmp_path, str(factor)], text=True).split()

    assert printed(2) == ["14", "True"]
    assert printed(2) == ["14", "False"]
    [kept] = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes()[:-20])
    assert printed(2) == ["14", "True"]
    assert printed(3) == ["21", "True"]


def weighted(table, pair, count, factor, is_negated):
    total = pair[0][0] + pair[1] + table.size
    for row in range(count):
        total += table[row, 1] * factor
    return -total if is_negated else total


def test_every_kind_of_argument(monkeypatch):
    monkeypatch.setattr(jit, "dispatch", jit.Dispatch(is_compiling=True))
    compiled, table = jit.Kernel(weighted).sized(0), np.arange(24.0).reshape(4, 6)
    for view in table, table.T, table[::2, ::-2]:
        for is_negated in False, np.True_:
            arguments = view, (np.array([5], dtype=np.int32), -3), np.int32(2), 0.5, is_negated
            assert compiled(*arguments) == weighted(*arguments)


def both(numbers):
    return numbers[0], numbers[1]


def refusing(numbers):
    if numbers[0]:
        raise ValueError


def test_what_does_not_fit_the_entry_still_runs(monkeypatch):
    monkeypatch.setattr(jit, "dispatch", jit.Dispatch(is_compiling=True))
    assert machine_code._has_usual_arrays()
    assert jit.Kernel(both).sized(0)(np.array([1, 2])) == (1, 2)
    with pytest.raises(RuntimeError, match="a compiled loop raised"):
        jit.Kernel(refusing).sized(0)(np.array([1]))
