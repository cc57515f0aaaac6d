"""Commits that a crashed DuckDB client left in a log, wherever it keeps that."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import pair_model

import levelwise
from levelwise import Store, StoreHeldError

OLD_CLIENT = Path(sys.prefix) / "old-client"
CRASH = "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute(sys.argv[2]); os._exit(0)"
# A checkpoint lets only those transactions commit that began before it.
CRASH_IN_CHECKPOINT = """
import duckdb, os, sys, threading, time
connection = duckdb.connect(sys.argv[1])
connection.execute("create table mine (a int); checkpoint; insert into mine values (1)")
connection.execute("set debug_checkpoint_sleep_ms = 60000; begin; insert into mine values (2)")
size = os.path.getsize(sys.argv[1] + ".wal")
threading.Thread(target=connection.cursor().execute, args=["checkpoint"]).start()
for _ in range(3000):
    if os.path.getsize(sys.argv[1] + ".wal") > size:
        break
    time.sleep(0.01)
connection.execute("commit")
os._exit(0)
"""
needs_old_client = pytest.mark.skipif(not OLD_CLIENT.exists(), reason="`make test` installs the DuckDB 1.4 client")


def crash(path, statement="create table mine as select 42 as a", **environment):
    subprocess.run([sys.executable, "-c", CRASH, path, statement], env={**os.environ, **environment}, check=True)


def logs(folder):
    return sorted(path.name for path in folder.rglob("*.wal*"))


@pytest.fixture
def link(tmp_path, store):
    levelwise.run(pair_model(tmp_path), store=store)
    (tmp_path / "home").mkdir()
    (tmp_path / "home" / "link.duckdb").symlink_to("../store.duckdb")
    return tmp_path / "home" / "link.duckdb"


def test_commits_made_during_a_checkpoint_survive(tmp_path, store):
    levelwise.run(pair_model(tmp_path), store=store)
    subprocess.run([sys.executable, "-c", CRASH_IN_CHECKPOINT, store], check=True)
    assert logs(tmp_path) == ["store.duckdb.wal", "store.duckdb.wal.checkpoint"]
    store.with_name("store.duckdb.wal.recovery").write_bytes(b"what an interrupted recovery had merged so far")
    levelwise.run(pair_model(tmp_path, a=0.2), store=store)
    assert (Store(store).sql("from mine order by a")["a"].to_list(), logs(tmp_path)) == ([1, 2], [])


def test_the_log_of_a_store_with_a_question_mark_in_its_name_is_found(tmp_path):
    store = tmp_path / "what if?.duckdb"
    levelwise.run(pair_model(tmp_path), store=store)
    crash(store)
    assert (Store(store).sql("from mine").item(), logs(tmp_path)) == (42, [])


@needs_old_client
@pytest.mark.parametrize("is_named_by_link", [True, False])
def test_a_log_beside_a_link_is_taken_in(tmp_path, store, link, is_named_by_link):
    if not is_named_by_link:
        link = tmp_path / "current.duckdb"
        link.symlink_to(store)
    crash(link, PYTHONPATH=str(OLD_CLIENT))
    assert logs(tmp_path) == [f"{link.name}.wal"]
    (run,) = levelwise.run(pair_model(tmp_path, a=0.2), store=link if is_named_by_link else store)
    assert (run.version, Store(store).sql("from mine").item(), logs(tmp_path), link.is_symlink()) == (2, 42, [], True)


@needs_old_client
def test_a_log_for_an_earlier_state_of_the_store_is_neither_replayed_nor_dropped(tmp_path, store, link):
    crash(link, PYTHONPATH=str(OLD_CLIENT))
    levelwise.run(pair_model(tmp_path, a=0.2), store=store)
    with pytest.raises(StoreHeldError, match=r"link\.duckdb\.wal has edits .* the store has changed since"):
        levelwise.run(pair_model(tmp_path, a=0.3), store=link)
    assert (Store(link).get("pair").version, logs(tmp_path)) == (2, ["link.duckdb.wal"])
    link.with_name("link.duckdb.wal").unlink()
    assert Store(link).get("pair").version == 3
