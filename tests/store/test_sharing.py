"""The store shared between real processes."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import duckdb
import pytest
from support import command, pair_model, start

import levelwise
from levelwise import Store, StoreError, StoreHeldError, sql
from levelwise.runner import store_access
from levelwise.store import transactions

HOLDER = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
for line in sys.stdin:
    print(connection.execute(line).fetchall(), flush=True)
connection.close()
"""
PAUSED_WRITER = """
import sys, levelwise
from levelwise.runner import store_access
from levelwise.store import transactions
transactions.SMALL_STORE = int(sys.argv[3])
write = store_access._write
def pausing(*arguments):
    write(*arguments)
    print("writing", flush=True)
    sys.stdin.readline()
store_access._write = pausing
levelwise.run(sys.argv[1], store=sys.argv[2])
"""


@contextmanager
def python(script, *arguments):
    with subprocess.Popen(
        [sys.executable, "-c", script, *map(str, arguments)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        yield process


def tell(process, line):
    print(line, file=process.stdin, flush=True)
    return process.stdout.readline().strip()


def beside(store):
    return sorted(path.name for path in store.parent.glob(f"{store.name}.*"))


def versions(store):
    return Store(store).sql("select version from runs order by all")["version"].to_list()


@pytest.fixture(params=["small store", "large store"])
def size_limit(request, monkeypatch):
    """A large store is written in place where it can be."""
    monkeypatch.setattr(transactions, "SMALL_STORE", transactions.SMALL_STORE if request.param == "small store" else 0)
    return transactions.SMALL_STORE


def test_an_open_reader_never_blocks_a_run(tmp_path, store, size_limit):
    levelwise.run(pair_model(tmp_path), store=store)
    store.chmod(0o640)
    with python(HOLDER, store, "read") as analyst:
        assert tell(analyst, "select count(*) from runs") == "[(1,)]"
        for a in (0.2, 0.3):
            levelwise.run(pair_model(tmp_path, a=a), store=store)
        with python(HOLDER, store, "read") as newcomer:
            assert tell(newcomer, "select count(*) from runs") == "[(3,)]"
        assert tell(analyst, "select count(*) from level_probabilities") == "[(2,)]"
    assert store.stat().st_mode & 0o777 == 0o640
    assert beside(store) == []


def test_a_large_store_that_nobody_holds_is_not_copied(tmp_path, store, size_limit):
    levelwise.run(pair_model(tmp_path), store=store)
    before = store.stat().st_ino
    levelwise.run(pair_model(tmp_path, a=0.2), store=store)
    assert (store.stat().st_ino == before) == (size_limit == 0)
    assert versions(store) == [1, 2]


def test_reading_commands_work_during_a_write(tmp_path, store, size_limit):
    levelwise.run(pair_model(tmp_path), store=store)
    with python(PAUSED_WRITER, pair_model(tmp_path, a=0.2), store, size_limit) as writer:
        assert writer.stdout.readline() == "writing\n"
        questions = [["sql", "select 41 + 1"], ["show", "pair"], ["report", "--out", tmp_path / "reports"]]
        readers = [start(*question, "--store", store) for question in questions]
        if size_limit == 0:
            # A write in place is short, and they wait for it. This one is held up past the wait for other holders.
            time.sleep(7)
            tell(writer, "go on")
        outputs = [reader.communicate(timeout=120)[0] for reader in readers]
    assert [reader.returncode for reader in readers] == [0, 0, 0]
    assert ["42" in outputs[0], "Availability" in outputs[1], "index.html" in outputs[2]] == [True] * 3
    assert versions(store) == [1, 2]


def test_eight_writers_at_once_all_land(tmp_path, store):
    models = [pair_model(tmp_path / str(number), a=number / 10) for number in range(1, 9)]
    writers = [start("run", model, "--direct", "--store", store) for model in models]
    assert [(writer.communicate(timeout=200)[1].count("Traceback"), writer.returncode) for writer in writers] == [
        (0, 0)
    ] * 8
    assert versions(store) == list(range(1, 9))
    assert Store(store).sql("select count(distinct input_id), count(distinct run_id) from runs").row(0) == (8, 8)
    assert Store(store).verify().is_empty()
    assert beside(store) == []


def test_results_wait_beside_a_store_that_is_held(tmp_path, store):
    levelwise.run(pair_model(tmp_path), store=store)
    with python(HOLDER, store, "write") as editor:
        tell(editor, "create table mine as select 'kept' as note; create view my_runs as from runs")
        for a in (0.3, 0.1):
            held = command("run", pair_model(tmp_path, a=a), "--direct", "--store", store, "--label", f"a={a}")
            assert held.returncode == 75
            assert f"PID {editor.pid}" in held.stderr
        tell(editor, "insert into mine values ('also kept')")
    listed = command("sql", "select label from my_runs order by version", "--store", store, "--format", "csv")
    assert listed.stdout.split() == ["label", '""', "a=0.3", "a=0.1"]
    assert Store(store).sql("from mine")["note"].to_list() == ["kept", "also kept"]
    assert Store(store).verify().is_empty()
    assert beside(store) == []


def test_edits_that_are_only_in_the_log_survive(tmp_path, store, size_limit):
    levelwise.run(pair_model(tmp_path), store=store)
    with python(HOLDER, store, "write") as editor:
        tell(editor, "create table mine as select 42 as answer")
        editor.kill()
    assert beside(store) == ["store.duckdb.wal"]
    with python(HOLDER, store, "read") as analyst:
        assert tell(analyst, "from mine") == "[(42,)]"
        levelwise.run(pair_model(tmp_path, a=0.2), store=store)
    assert (Store(store).sql("from mine").item(), versions(store), beside(store)) == (42, [1, 2], [])


def test_a_connection_of_the_same_process_counts_too(tmp_path, store, monkeypatch, size_limit):
    monkeypatch.setattr(store_access, "HOLDER_WAIT", 0)
    levelwise.run(pair_model(tmp_path), store=store)
    with duckdb.connect(store, read_only=True) as mine:
        levelwise.run(pair_model(tmp_path, a=0.2), store=store)
        assert mine.sql("select count(*) from runs").fetchall() == [(1,)]
    with duckdb.connect(store) as mine:
        with pytest.raises(StoreHeldError, match="this very process"):
            levelwise.run(pair_model(tmp_path, a=0.3), store=store)
        mine.execute("create table mine as select 42")
    assert (Store(store).sql("from mine").item(), versions(store)) == (42, [1, 2, 3])


def test_kept_results_are_published_only_once(tmp_path, store, monkeypatch):
    monkeypatch.setattr(store_access, "HOLDER_WAIT", 0)
    levelwise.run(pair_model(tmp_path), store=store)
    with duckdb.connect(store), pytest.raises(StoreHeldError):
        levelwise.run(pair_model(tmp_path, a=0.3), store=store)
    (kept,) = (tmp_path / "store.duckdb.pending").iterdir()
    content = kept.read_bytes()
    levelwise.run(pair_model(tmp_path, a=0.4), store=store)
    kept.parent.mkdir()
    kept.write_bytes(content)
    assert (versions(store), beside(store)) == ([1, 2, 3], [])


def test_every_view_works_with_the_store_attached_under_another_name(tmp_path, store):
    (run,) = levelwise.run(pair_model(tmp_path), store=store)
    with duckdb.connect() as connection:
        connection.execute(f"attach '{store}' as plant (read_only)")
        for view in sql.folder("views"):
            assert len(connection.sql(f"from plant.{view}").fetchall()) == run.store.sql(f"from {view}").height


def test_reports_and_exports_keep_their_modes(tmp_path, store):
    (run,) = levelwise.run(pair_model(tmp_path), store=store, report=tmp_path / "out")
    run.export(tmp_path / "out" / "tables.xlsx")
    for path in (tmp_path / "out").rglob("*.*"):
        path.chmod(0o600)
    (run,) = levelwise.run(pair_model(tmp_path, a=0.2), store=store, report=tmp_path / "out")
    run.export(tmp_path / "out" / "tables.xlsx")
    assert [path.stat().st_mode & 0o777 for path in (tmp_path / "out").rglob("*.*")] == [0o600] * 5


def test_someone_who_may_only_read_the_file_does_not_replace_it(tmp_path, store, monkeypatch):
    levelwise.run(pair_model(tmp_path), store=store)
    before, access = store.read_bytes(), os.access
    # File modes would not bind a test that runs as root.
    monkeypatch.setattr(os, "access", lambda path, mode, **keywords: path != store and access(path, mode, **keywords))
    with pytest.raises(StoreError, match="is as it was: Permission denied"):
        levelwise.run(pair_model(tmp_path, a=0.3), store=store)
    assert store.read_bytes() == before
    assert Store(store).get("pair").version == 1
