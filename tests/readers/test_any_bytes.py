"""Whatever a file holds, reading it gives sound runs or an input error.

Set LEVELWISE_FUZZ_ROUNDS for a longer search.
"""

import io
import math
import os
import random
import re
import zipfile
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest
from reading import PUMPS, workbook

from levelwise.errors import InputError
from levelwise.model.identity import input_id
from levelwise.readers import read_system
from levelwise.readers.tables import delimited

ROUNDS = int(os.environ.get("LEVELWISE_FUZZ_ROUNDS", "120"))
LOG = "component,start,end,state\nValve,2026-01-02 10:00,2026-01-13 11:00,failed\nPump A,14/01/2026,,derated\n"
TABLES = {
    "wide": "as_of,component,0,1,2\n2026-01-31,Pump A,5%,0.15,0.8\n2026-01-31,Valve,1e-5,0.99999,-\n",
    "long": "component;state;probability\nPump A;good;1\nValve;0;0,5\nValve;1;0,5\n",
    "rates": 'component,from_state,to_state,rate,system_level\nPump A,2,0,"1,5",3\nValve,good,0,1.500,\n',
    "log": LOG,
    "history": "component,time,state\nValve,2026-01-02T10:00Z,0\nValve,3 Feb 2026 1:00 PM +0100,1\n",
}
MODEL = """name = "s"
levels = ["a", "b"]
time_unit = "day"
demand_profile = "demand.csv"
data = [{ file = "log.csv", time_zone = "UTC", encoding = "utf-8", date_format = "%d/%m/%Y", estimate_rates = true, \
columns = { start = "start" }, states = { failed = 0 }, other_states = "ignore" }]
[components]
"Pump A" = { states = ["failed", "derated", "good"], performance = [0, 0.5, 2] }
Valve = { states = 2, probabilities = [0.1, 0.9] }
[blocks]
k = { kind = "k_of_n", of = ["Pump A", "Valve"], k = [1, 2], rule = "any_higher" }
t = { kind = "table", of = ["k"], values = [0, 1, 1] }
f = { kind = "table", of = ["Valve"], file = "table.csv" }
n = { kind = "network", source = "s", sink = "t", edges = [{ from = "s", to = "t", via = "t", both_ways = true }] }
top = { kind = "sum", of = ["n", "f"], demand = [1] }
[repair]
policy = "block"
blocks = ["k"]
crews = 1
times = [1]
[targets]
b = 0.5
[analysis]
group_size = 2
"""
FILES = {"log.csv": LOG, "table.csv": "Valve,level\n0,0\n1,1\n", "demand.csv": "hour,demand\n1,0.5\n2,1\n"}
TREE = (Path(__file__).parents[2] / "data" / "cooling-fault-tree" / "tree.xml").read_bytes()
WORDS = [
    *(
        b"",
        b"0",
        b"1",
        b"-1",
        b"0.5",
        b"1e999",
        b"1e-300",
        b"1e300",
        b"9" * 5000,
        b"nan",
        b"inf",
        b"true",
        b"[]",
        b"{}",
    ),
    *(b"[1]", b'"x"', b'""', b"2026-01-01", b'"', b",", b";", b"\n", b"\r", b"\0", b"\xff", b"%", b"#", b"*", b" "),
    *("²".encode(), "٣".encode(), b"[" * 2000, b"\\u0000", b"\xef\xbb\xbf"),
]


def damaged(data, chance):
    """The data with a few words swapped, or bytes changed, or its end cut off; now and then, only noise."""
    kind = chance.random()
    if kind < 0.05:
        return chance.randbytes(chance.randrange(200))
    if kind < 0.1:
        return data[: chance.randrange(len(data))]
    pieces = re.findall(chance.choice([rb"[\w.-]+|.", rb'"[^"\n]*"|\[[^][\n]*\]|[\w.-]+|.', rb"."]), data, re.DOTALL)
    words = [place for place, piece in enumerate(pieces) if len(piece) > 1 or piece.isalnum()] or [0]
    for _ in range(chance.choice([1, 1, 2, 4])):
        place = chance.choice(words) if chance.random() < 0.8 else chance.randrange(len(pieces))
        pieces[place] = chance.choice([chance.choice(WORDS), pieces[chance.choice(words)], chance.randbytes(1)])
    return b"".join(pieces)


def outcome(read, *arguments):
    """The identities of the runs, which are checked to be sound, or the problems."""
    try:
        runs = read(*arguments).runs
    except InputError as error:
        assert error.problems
        return error.problems
    for run in runs:
        assert all(0 <= rate.rate < math.inf for _, rate in run.rates)
        rated = {index for index, _ in run.rates}
        for index, (row, count) in enumerate(zip(run.probabilities, run.model.structure.shape, strict=True)):
            assert index in rated or (
                len(row) == count and min(row) >= 0 and math.fsum(row) == pytest.approx(1, abs=1e-15)
            )
    return {input_id(run) for run in runs}


def survives(read, data):
    assert isinstance(outcome(read, data), set)
    chance = random.Random(0)
    assert {type(outcome(read, damaged(data, chance))) for _ in range(ROUNDS)} >= {tuple}


@pytest.mark.parametrize("kind", TABLES)
def test_text_tables_by_both_routes(folder, monkeypatch, kind):
    chance = random.Random(kind)
    for data in [TABLES[kind].encode(), *(damaged(TABLES[kind].encode(), chance) for _ in range(ROUNDS))]:
        small = outcome(folder.data, data)
        with monkeypatch.context() as patch:
            patch.setattr(delimited, "_LARGE_BYTES", 0)
            patch.setattr(delimited, "_PIECE_BYTES", chance.choice([20, 1000]))
            large = outcome(folder.data, data)
        assert small == large or type(small) is type(large) is tuple, data


def test_model_files(folder):
    for name, content in FILES.items():
        folder.write(name, content)
    survives(folder.model, MODEL.encode())


@pytest.mark.parametrize("name", FILES)
def test_files_that_a_model_names(folder, name):
    survives(lambda data: folder.model(MODEL, {**FILES, name: data}), FILES[name].encode())


def test_fault_trees(folder):
    survives(lambda data: read_system(folder.write("tree.xml", data)), TREE)


def test_parquet(folder):
    stream = io.BytesIO()
    pl.DataFrame(
        {"component": ["Valve"], "start": [datetime(2026, 1, 1)], "end": [datetime(2026, 1, 2)]}
    ).write_parquet(stream)
    survives(folder.data, stream.getvalue())


def test_workbooks(folder):
    book = workbook({"Log": [["component", "start", "end"], ["Valve", datetime(2026, 1, 1), datetime(2026, 1, 2)]]})
    survives(lambda data: folder.data(data, body=PUMPS), book)
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    def read_with_sheet(sheet):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in {**members, "xl/worksheets/sheet1.xml": sheet}.items():
                archive.writestr(name, content)
        return folder.data(stream.getvalue())

    survives(read_with_sheet, members["xl/worksheets/sheet1.xml"])
