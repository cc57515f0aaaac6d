"""One store and its reports, shared between real users. Only root can act as them."""

import json
import os
import pwd
import struct
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pytest
from support import pair_model

import levelwise
from levelwise import Store

pytestmark = [
    pytest.mark.skipif(os.geteuid() != 0 or sys.platform != "linux", reason="it takes root on Linux"),
    pytest.mark.xdist_group("users"),
]

TEAM, STAFF = 61000, 61001
# A user id, then the user's own group and any others.
ALICE, BOB, GUEST = (60001, 60001, TEAM), (60002, 60002, TEAM), (60003, STAFF)
COLLEAGUE_OF_GUEST, STRANGER = (60004, STAFF), (60005, 60005)
EVERYONE = ALICE, BOB, GUEST, COLLEAGUE_OF_GUEST, STRANGER

# Other users may not be able to read this Python or this clone, so it loads all that it needs as root.
ACTOR = """
import functools, json, os, pathlib, sys, tempfile, levelwise
from levelwise import sql
from levelwise.report.output_files import write_dated, write_text
from levelwise.runner import store_access
from levelwise.store import pending_results, store_files, transactions
from levelwise.store.submission import Submission
sql.folder = functools.cache(sql.folder)
sql.folder("queries")
store_access.HOLDER_WAIT = 0
with tempfile.TemporaryDirectory() as scratch:
    for model in sys.argv[1:]:
        (first,) = levelwise.run(model, store=f"{scratch}/store")
    first.export(f"{scratch}/tables.csv")
    files = store_files.StoreFiles.at(first.store.path)
    pending_results.keep(files, Submission(()))
    pending_results.load(*pending_results.kept(files))

def run(model, in_place=False):
    transactions.SMALL_STORE = 0 if in_place else 2**24
    return levelwise.run(model, store="store.duckdb")[0].version

def die_after_commit():
    commit = transactions._commit
    transactions._commit = lambda *arguments: (commit(*arguments), os.kill(os.getpid(), 9))

for line in sys.stdin:
    (uid, gid, *groups), folder, umask, code = json.loads(line)
    os.chdir(folder)
    os.umask(umask)
    os.setgroups(groups)
    os.setresgid(gid, gid, 0)
    os.setresuid(uid, uid, 0)
    try:
        answer = eval(code)
    except Exception as error:
        answer = f"{type(error).__name__}: {error}"
    os.setresuid(0, 0, 0)
    print(json.dumps(answer, default=str), flush=True)
"""


@contextmanager
def started_actor():
    with tempfile.TemporaryDirectory() as scratch:
        models = [pair_model(Path(scratch) / str(a), a=a) for a in (0.1, 0.2)]
        command = [sys.executable, "-c", ACTOR, *models]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
            yield process


@pytest.fixture(scope="module")
def actor():
    with started_actor() as process:
        yield process


@pytest.fixture(scope="module")
def first_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    return levelwise.run(pair_model(folder), store=folder / "store.duckdb")[0].store.path.read_bytes()


@pytest.fixture
def folder():
    """Pytest's own folders are closed to other users. This one has no setgid bit to help."""
    with tempfile.TemporaryDirectory() as name:
        for number in range(2, 6):
            pair_model(Path(name) / f"m{number}", a=number / 10).chmod(0o644)
            (Path(name) / f"m{number}").chmod(0o755)
        Path(name).chmod(0o777)
        yield Path(name)


@pytest.fixture
def store(folder, first_store):
    """Alice's, and open to her team."""
    path = folder / "store.duckdb"
    path.write_bytes(first_store)
    own(path, ALICE[0], TEAM, 0o660)
    return path


@pytest.fixture
def act(actor, folder):
    def evaluate(user, code, umask=0o077, process=actor):
        print(json.dumps([user, str(folder), umask, code]), file=process.stdin, flush=True)
        return json.loads(process.stdout.readline() or '"died"')

    return evaluate


@pytest.fixture
def rights(act):
    """What the system lets each of EVERYONE do with a file."""
    code = "'r' * os.access('{0}', os.R_OK) + 'w' * os.access('{0}', os.W_OK)"
    return lambda path: [act(user, code.format(path)) for user in EVERYONE]


def own(path, uid, gid, mode):
    os.chown(path, uid, gid)
    path.chmod(mode)


def name_user(path, user, rights, kind="access"):
    """As `setfacl -m u:USER:RIGHTS` on a file that only its owner may use."""
    entries = [(1, 6 | rights, -1), (2, rights, user[0]), (4, 0, -1), (16, rights, -1), (32, 0, -1)]
    packed = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    try:
        os.setxattr(path, f"system.posix_acl_{kind}", packed)
    except OSError:
        pytest.skip("this file system has no access lists")


def beside(store):
    return sorted(path.name.removeprefix(store.name) for path in store.parent.glob(f"{store.name}.*"))


@pytest.mark.parametrize(("in_place", "log", "version"), [(False, ".draft.wal", 2), (True, ".wal", 3)])
def test_a_second_user_carries_on_after_the_first_is_killed(store, act, rights, in_place, log, version):
    with started_actor() as doomed:
        assert act(ALICE, f"die_after_commit(), run('m2', {in_place})", process=doomed) == "died"
    assert {".lock", ".draft.tmp", log} <= set(beside(store))
    for suffix in beside(store):
        assert rights(f"{store}{suffix}") == ["rw", "rw", "", "", ""], suffix
    assert act(BOB, f"run('m3', {in_place})") == version
    assert (beside(store), rights(store)) == ([], ["rw", "rw", "", "", ""])


def test_users_leave_results_beside_a_held_store_and_publish_each_others(store, act, rights):
    with duckdb.connect(store):
        for user, model in (ALICE, "m2"), (BOB, "m3"):
            assert "The results are saved" in act(user, f"run('{model}')", umask=0o022)
    pending = store.with_name("store.duckdb.pending")
    assert [rights(path) for path in (pending, *pending.iterdir())] == [["rw", "rw", "", "", ""]] * 3
    assert (act(BOB, "run('m4')"), beside(store)) == (4, [])


@pytest.mark.parametrize("is_held", [False, True])
def test_someone_who_may_only_read_adds_nothing(store, act, is_held):
    store.chmod(0o664)
    with duckdb.connect(store, read_only=not is_held):
        assert "is as it was: Permission denied" in act(GUEST, "run('m2')")
    assert (beside(store), Store(store).get("pair").version) == ([], 1)


def test_a_lock_from_an_earlier_release_loses_no_results(store, act):
    lock = store.with_name("store.duckdb.lock")
    lock.touch()
    own(lock, ALICE[0], ALICE[1], 0o600)
    assert f"{lock} belongs to user {ALICE[0]}" in act(BOB, "run('m2')")
    lock.chmod(0o644)
    assert (act(BOB, "run('m3')"), beside(store)) == (3, [])


def test_results_wait_for_the_owner_of_a_log_that_nobody_else_may_read(store, act):
    edit = (
        "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute('create table mine (a int)'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", edit, store], check=True)
    own(store.with_name("store.duckdb.wal"), ALICE[0], ALICE[1], 0o600)
    assert f"has edits by user {ALICE[0]}" in act(BOB, "run('m2')")
    assert (act(ALICE, "run('m3')"), beside(store), Store(store).sql("from mine").columns) == (3, [], ["a"])


def test_a_named_user_keeps_access_and_brings_nobody_in(store, act, rights):
    name_user(store, GUEST, 6)
    access_list = os.getxattr(store, "system.posix_acl_access")
    assert act(ALICE, "run('m2')", umask=0) == 2
    assert os.getxattr(store, "system.posix_acl_access") == access_list
    for version, user in enumerate([GUEST, ALICE, GUEST], start=3):
        assert act(user, f"run('m{version}')", umask=0) == version
        assert rights(store) == ["rw", "", "rw", "", ""]


def test_an_owner_outside_the_stores_group_does_not_take_it_from_them(store, act, rights):
    own(store, GUEST[0], TEAM, 0o660)
    for version, user in enumerate([GUEST, BOB], start=2):
        assert act(user, f"run('m{version}')") == version
        assert rights(store) == ["rw", "rw", "rw", "", ""]


def test_an_owner_who_is_known_to_be_in_the_group_needs_no_access_list(store, act):
    nobody = pwd.getpwnam("nobody")
    own(store, nobody.pw_uid, nobody.pw_gid, 0o660)
    assert act((*BOB, nobody.pw_gid), "run('m2')") == 2
    assert (store.stat().st_gid, store.stat().st_mode & 0o777) == (nobody.pw_gid, 0o660)
    assert "system.posix_acl_access" not in os.listxattr(store)


def test_without_access_lists_a_swap_lets_nobody_in(store, act, rights):
    own(store, GUEST[0], TEAM, 0o660)
    patch = "__import__('unittest.mock').mock.patch('levelwise.store.permissions._set_access_list', return_value=False)"
    assert act((0, 0), f"globals().update(without={patch}) or bool(without.start())") is True
    try:
        assert act(GUEST, "run('m2')") == 2
    finally:
        act((0, 0), "without.stop()")
    assert rights(store)[2:] == ["rw", "", ""]


def test_a_folders_default_list_applies_to_a_new_store_but_not_to_a_swap(store, folder, act, rights):
    name_user(folder, GUEST, 7, kind="default")
    assert (act(BOB, "run('m2')"), rights(store)) == (2, ["rw", "rw", "", "", ""])
    store.unlink()
    assert (act(BOB, "run('m2')"), rights(store)) == (1, ["", "rw", "rw", "", ""])


def test_a_sticky_folder_is_named_as_the_cause(store, folder, act):
    folder.chmod(0o1777)
    assert f"sticky bit, so only user {ALICE[0]} may replace it" in act(BOB, "run('m2')")
    assert act(ALICE, "run('m2')") == 2


def test_a_backup_has_the_rights_of_its_store(store, act, rights):
    name_user(store, GUEST, 6)
    newer = "lambda name, old=sql.folder: old(name) | ({'9999_next': 'select 1;'} if name == 'migrations' else {})"
    act(GUEST, f"globals().update(present=sql.folder) or setattr(sql, 'folder', {newer})")
    try:
        assert act(GUEST, "run('m2')", umask=0) == 2
    finally:
        act(GUEST, "setattr(sql, 'folder', present)")
    (backup,) = store.parent.glob("*.backup")
    assert rights(backup) == rights(store) == ["rw", "", "rw", "", ""]


def test_a_team_shares_a_folder_of_reports(store, folder, act, rights):
    (reports := folder / "reports").mkdir()
    own(reports, ALICE[0], TEAM, 0o775)
    (latest := reports / "pair.html").touch()
    own(latest, ALICE[0], TEAM, 0o640)
    dated = "write_dated(pathlib.Path('reports'), levelwise.Store('store.duckdb').get('pair'), 'page')"
    assert rights(folder / act(ALICE, dated)) == ["rw", "r", "", "", ""]
    act(BOB, "run('m2')")
    assert rights(folder / act(BOB, dated, umask=0)) == ["r", "rw", "", "", ""]
    assert act(BOB, "write_text(pathlib.Path('reports/pair.html'), 'new')", umask=0) is None
    assert (latest.read_text(), rights(latest)) == ("new", ["r", "rw", "", "", ""])


def test_another_users_export_keeps_its_readers(store, folder, act, rights):
    export = "len(levelwise.Store('store.duckdb').get('pair').export('tables.csv')) > 0"
    assert act(ALICE, export, umask=0) is True
    name_user(folder / "tables" / "runs.csv", GUEST, 4)
    assert act(BOB, export, umask=0) is True
    assert rights(folder / "tables" / "runs.csv") == ["r", "rw", "r", "", ""]
