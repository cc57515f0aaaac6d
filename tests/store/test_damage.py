"""Crashes, full disks, files that are no sound store, and queries that try to write."""

import resource
import signal
import subprocess
import sys

import duckdb
import pytest
from soak import soak
from support import DATA, command, pair_model

import levelwise
from levelwise import InputError, Store

DYING_WRITER = """
import os, sys, levelwise
from levelwise.store import transactions
transactions.SMALL_STORE = int(sys.argv[3])
left = int(sys.argv[4])
def count_down(event, arguments):
    global left
    if event in ("os.rename", "os.remove") and sys.argv[2] in str(arguments[0]) and os.path.exists(arguments[0]):
        left -= 1
        if left < 0:
            os.kill(os.getpid(), 9)
sys.addaudithook(count_down)
levelwise.run(sys.argv[1], store=sys.argv[2])
"""
UNSAVED_EDIT = (
    "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute('insert into mine values (1)'); os._exit(0)"
)


def files(store):
    return {path.name: path.read_bytes() for path in store.parent.glob(f"{store.name}*")}


def test_kills_at_random_moments(tmp_path):
    counts, left = soak(tmp_path, kills=6, writers=3)
    assert counts["publishes stored"] >= counts["publishes acknowledged"] >= 3
    assert {name.removesuffix(".new") for name in left} <= {
        ".lock",
        ".wal",
        ".draft",
        ".draft.wal",
        ".draft.tmp",
        ".ready",
    }


def test_a_kill_before_each_rename_or_removal_loses_nothing(tmp_path, store):
    levelwise.run(pair_model(tmp_path), store=store)
    with duckdb.connect(store) as connection:
        connection.execute("create table mine (one integer)")
    for step in range(30):
        subprocess.run([sys.executable, "-c", UNSAVED_EDIT, store], check=True)
        model = pair_model(tmp_path, a=(step + 20) / 100)
        status = subprocess.run([sys.executable, "-c", DYING_WRITER, model, store, str(2**24), str(step)]).returncode
        assert Store(store).sql("select count(*) from mine").item() == step + 1
        assert files(store).keys() == {store.name}
        if status != -signal.SIGKILL:
            break
    assert (status, step > 4) == (0, True)
    assert Store(store).verify().is_empty()


@pytest.mark.parametrize("room", [0, 100_000, 1.0])
def test_a_full_disk_leaves_the_store_as_it_was(tmp_path, store, room):
    levelwise.run(pair_model(tmp_path), store=store)
    before = files(store)
    limit = store.stat().st_size if room == 1.0 else room
    full = command(
        "run", DATA / "oil-supply", "--direct", "--store", store,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )  # fmt: skip
    assert (full.returncode, "File too large" in full.stderr, "Traceback" in full.stderr) == (1, True, False)
    assert files(store) == before
    assert len(levelwise.run(DATA / "oil-supply", store=store)) == 24


def sql_on(statement):
    def change(store):
        with duckdb.connect(store) as connection:
            connection.execute(statement)

    return change


def scramble(store):
    content = bytearray(store.read_bytes())
    for place in range(20_000, len(content), 2**18):
        content[place] ^= 0xFF
    store.write_bytes(content)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda store: store.write_text("component,0,1\n" * 2000), "not a levelwise store"),
        (lambda store: store.write_bytes(b""), "not a levelwise store"),
        (lambda store: store.write_bytes(b"SQLite format 3\0".ljust(8192, b"\0")), "not a levelwise store"),
        (sql_on("drop schema _facts cascade"), "a DuckDB database but not a levelwise store"),
        (sql_on("insert into _facts.migrations values (99, 'future', now())"), "has format 99"),
        (lambda store: store.write_bytes(store.read_bytes()[:-200_000]), "is damaged"),
        (scramble, "is damaged"),
    ],
)
def test_a_file_that_is_no_sound_store_is_refused_untouched(tmp_path, store, cli, spoil, message):
    levelwise.run(pair_model(tmp_path), store=store)
    spoil(store)
    before = files(store)
    for arguments in ["run", pair_model(tmp_path, a=0.5)], ["sql", "from runs"], ["show", "pair"], ["verify"]:
        status, output, errors = cli(*arguments)
        assert (status, output, message in errors) == (2, "", True), errors
    assert files(store) == before


@pytest.mark.parametrize(
    "query",
    [
        "delete from _facts.runs",
        "drop view runs; select 1",
        "create table mine as select 1; select 1",
        "create or replace view runs as select 1; select 1",
        "copy (select 1) to 'STORE' (format csv, use_tmp_file false); select 1",
        "explain analyze copy (select 1) to 'STORE' (format csv)",
        "use memory; detach store; attach 'STORE' as again; delete from again._facts.runs; select 1",
        "explain analyze copy(select 1) to 'STORE' (format csv)",
        "copy (pivot runs on system using count(*)) to 'STORE' (format csv); select 1",
        "export database 'STORE.export'",
        "from enable_logging(storage = 'file', storage_path = 'STORE.wal')",
        "from query('delete from _facts.runs')",
    ],
)
def test_sql_cannot_change_the_store(tmp_path, store, query):
    levelwise.run(pair_model(tmp_path), store=store)
    before = files(store)
    with pytest.raises(InputError):
        Store(store).sql(query.replace("STORE", str(store)))
    assert files(store) == before


@pytest.mark.parametrize(
    ("tampering", "fact"),
    [
        ("update _facts.run_levels set probability = probability * 1.000001 where run_id = 2", "run_levels"),
        ("delete from _facts.run_derivatives where run_id = 2 and position = 1", "run_derivatives"),
        ("update _facts.structure_derivatives set vector_count = 7", "structure_derivatives"),
        ("update _facts.boundary_vectors set vector_index = 3", "boundary_vectors"),
        ("update _facts.attributions set contribution = 0", "attributions"),
        ("update _facts.run_inputs set document = replace(document, '0.2,0.8', '0.25,0.75')", "runs"),
    ],
)
def test_verify_reports_a_difference(tmp_path, store, cli, tampering, fact):
    for a in (0.1, 0.3):
        levelwise.run(pair_model(tmp_path, a=a), store=store)
    assert cli("verify")[:2] == (0, "Every run comes out as stored.\n")
    sql_on(tampering)(store)
    assert fact in Store(store).verify()["fact"]
    assert cli("verify")[0] == 1
