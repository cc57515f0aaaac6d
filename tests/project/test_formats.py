"""Stores of every format open whole, migrations are safe, and older DuckDB clients can read a store.

`python tests/project/test_formats.py` writes the fixture of the present format. A released one is never edited.
"""

import gzip
import json
import lzma
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import duckdb
import pytest

import levelwise
from levelwise import InputError, Store, StoreError, sql
from levelwise.model.identity import input_id
from levelwise.readers import read_system
from levelwise.store import migrations

ROOT = Path(__file__).parents[2]
FIXTURES = Path(__file__).with_name("formats")
OLD_CLIENT = Path(sys.prefix) / "old-client"
READ_EVERYTHING = """
import duckdb, json, sys
connection = duckdb.connect(sys.argv[1], read_only=True)
views = connection.execute("show tables").fetchall()
found = {}
for name in [view for view, in views] + ["change_attribution(1, 2)"]:
    rows = connection.execute(f"from {name}").fetchall()
    found[name] = {"columns": [column[0] for column in connection.description], "rows": rows}
json.dump({"client": duckdb.__version__, "views": found}, sys.stdout, default=str)
"""


def fill(store):
    """Runs that put rows into every view, from both engines, and a table and a view of the user's own."""
    data = ROOT / "data"
    levelwise.run(data / "oil-supply", since="2026-10-31", store=store, label="kept")
    levelwise.run(data / "service-system", data / "four-units-system-repair", as_of="2026-01-31", store=store)
    levelwise.run(
        data / "pump-station",
        data / "cooling-fault-tree" / "tree.xml",
        as_of="2026-06-30",
        engine="diagram",
        store=store,
    )
    model = levelwise.init("bridge-network", store.with_name("bridge"))
    model.with_name("load.csv").write_text("demand\n1\n2.5\n4\n")
    model.write_text('demand_profile = "load.csv"\n' + model.read_text())
    levelwise.run(model, as_of="2026-01-31", engine="diagram", store=store)
    levelwise.run(data / "safety-function", data / "compressor-station", as_of="2026-01-31", store=store)
    with duckdb.connect(store, config={"storage_compatibility_version": "v1.4.0"}) as connection:
        connection.execute(
            "create table notes as select 'mine' as note; create view my_notes as from notes, latest_runs"
        )


def everything(store, **environment):
    return json.loads(subprocess.check_output([sys.executable, "-c", READ_EVERYTHING, store], env=environment))


def assert_has_all_of(found, expected):
    """A later format may add views and columns."""

    def in_order(rows):
        return sorted(rows, key=lambda row: repr([f"{v:.9e}" if isinstance(v, float) else v for v in row]))

    for name, view in expected.items():
        places = [found[name]["columns"].index(column) for column in view["columns"]]
        rows = in_order([row[place] for place in places] for row in found[name]["rows"])
        assert len(rows) == len(view["rows"]) > 0, name
        for row, wanted in zip(rows, in_order(view["rows"]), strict=True):
            assert row == [pytest.approx(v, rel=1e-12, abs=0) if isinstance(v, float) else v for v in wanted], name


def unpacked(version, store):
    store.write_bytes(lzma.decompress((FIXTURES / f"{version}.duckdb.xz").read_bytes()))
    return json.loads(gzip.decompress((FIXTURES / f"{version}.json.gz").read_bytes()))


@pytest.mark.parametrize("version", range(1, len(migrations.migrations()) + 1))
def test_a_store_of_each_format_opens_whole(version, store, tmp_path):
    expected = unpacked(version, store)
    assert Store(store).verify().is_empty()
    assert_has_all_of(everything(store)["views"], expected)
    assert len(Store(store).report(tmp_path / "reports", ["pump-station"])) == 1
    for system, component in ("bridge-network", "sa"), ("service-system", "Infrastructure"):
        assert Store(store).get(system).derivative({component: (1, 0)}).height > 0
    runs = levelwise.run(ROOT / "data" / "oil-supply", since="2026-09-30", store=store)
    assert [run.version for run in runs] == [3, 1, 2]


def test_the_results_that_format_1_kept_waiting_are_published(store):
    unpacked(1, store)
    with zipfile.ZipFile(FIXTURES / "1.pending.zip") as archive:
        archive.extractall(f"{store}.pending")
    opened = Store(store)
    dates = opened.sql(
        "select as_of::varchar, count(*), sum(is_independent::int) from runs where run_id > 7 group by all"
    )
    assert sorted(dates.rows()) == [("2026-02-28", 3, 2), ("2026-03-31", 1, 0)]
    assert opened.verify().is_empty()
    assert opened.compare("oil-supply@1", "oil-supply@2").attribution.height == 12
    assert opened.compare("four-units-unit-repair@1", "four-units-unit-repair@2").attribution is None
    assert opened.get("four-units-unit-repair").derivative({"unit 1": (1, 0)})["probability"].sum() > 0
    assert opened.get("pump-station").view("production")["nameplate"].item() == 180


def test_released_inputs_keep_their_hashes():
    expected = json.loads((FIXTURES / "1.input-ids.json").read_text())
    # A log's overlaps are part of its input now. The stored runs of format 1 keep their hashes, as `verify` shows.
    del expected["pump-station/system.toml"]
    assert {name: input_id(read_system(ROOT / "data" / name).runs[-1]) for name in expected} == expected


@pytest.mark.skipif(not OLD_CLIENT.exists(), reason="`make test` installs the DuckDB 1.4 client")
def test_a_duckdb_1_4_client_reads_a_migrated_store_with_the_users_views(store):
    expected = unpacked(1, store)
    Store(store).sql("from runs")
    assert_has_all_of(everything(store, PYTHONPATH=str(OLD_CLIENT))["views"], expected)


def test_a_migration_keeps_the_users_comments_and_broken_views(store, tmp_path):
    unpacked(1, store)
    (tmp_path / "gone.csv").write_text("a\n1\n")
    with duckdb.connect(store, config={"storage_compatibility_version": "v1.4.0"}) as connection:
        connection.execute(
            f"create view from_file as from '{tmp_path}/gone.csv'; create table gone (a int); "
            "create view broken as from gone; drop table gone; "
            'create schema "my own"; create view "my own".runs (id) as from main.latest_runs; '
            """comment on view "my own".runs is 'it''s mine'; comment on column "my own".runs.id is 'the run'"""
        )
    (tmp_path / "gone.csv").unlink()
    opened = Store(store)
    assert opened.sql('select id from "my own".runs').height == opened.sql("from latest_runs").height
    views = dict(opened.sql("select view_name, comment from duckdb_views() where schema_name <> '_facts'").rows())
    assert {"from_file", "broken"} <= views.keys()
    assert "it's mine" in opened.sql("select comment from duckdb_views()")["comment"]
    assert opened.sql("select comment from duckdb_columns() where column_name = 'id'").rows() == [("the run",)]


def test_a_change_to_the_schema_comes_with_a_migration(store, tmp_path):
    query = (
        "select sql, comment from duckdb_views() where not internal union all "
        "select sql, comment from duckdb_tables() union all "
        "select macro_definition, comment from duckdb_functions() where not internal order by all"
    )
    unpacked(len(migrations.migrations()), store)
    (run,) = levelwise.run(ROOT / "data" / "2-of-3", store=tmp_path / "new.duckdb")
    assert set(run.store.sql(query).rows()) <= set(Store(store).sql(query).rows())


@pytest.mark.skipif(not OLD_CLIENT.exists(), reason="`make test` installs the DuckDB 1.4 client")
def test_a_duckdb_1_4_client_reads_every_view(store):
    fill(store)
    old = everything(store, PYTHONPATH=str(OLD_CLIENT))
    assert old["client"].startswith("1.4.")
    assert_has_all_of(old["views"], everything(store)["views"])


@pytest.fixture
def next_release(monkeypatch):
    """Make levelwise one format newer, with the given migration and views."""
    present = sql.folder

    def release(migration, **views):
        added = {"migrations": {"9999_next": migration}, "views": views}
        monkeypatch.setattr(sql, "folder", lambda name: present(name) | added.get(name, {}))

    return release


def test_a_migration_keeps_a_backup_and_the_users_own_things(store, next_release):
    version = len(migrations.migrations())
    expected = unpacked(version, store)
    next_release(
        "alter table _facts.runs add column owner varchar;",
        owners="create or replace view owners as select run_id from _facts.runs where owner is null;",
    )
    assert Store(store).sql("from owners").height == len(expected["runs"]["rows"])
    assert_has_all_of(everything(store)["views"], expected)
    backup = everything(store.with_name(f"{store.name}.format-{version}.backup"))["views"]
    assert_has_all_of(backup, expected)
    assert "owners" not in backup


@pytest.mark.parametrize(
    ("views", "migration", "error", "message"),
    [
        ({}, "delete from _facts.runs; select error('broken');", StoreError, "broken"),
        (
            {"my_notes": "create or replace view my_notes as select 1 as run_id;"},
            "select 1;",
            InputError,
            "Rename yours",
        ),
    ],
)
def test_a_migration_that_cannot_finish_changes_nothing(store, next_release, views, migration, error, message):
    unpacked(len(migrations.migrations()), store)
    before = store.read_bytes()
    next_release(migration, **views)
    with pytest.raises(error, match=message):
        Store(store).sql("from runs")
    assert store.read_bytes() == before


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        made, number = Path(scratch) / "store.duckdb", len(migrations.migrations())
        fill(made)
        with (FIXTURES / f"{number}.duckdb.xz").open("xb") as file:
            file.write(lzma.compress(made.read_bytes()))
        (FIXTURES / f"{number}.json.gz").write_bytes(gzip.compress(json.dumps(everything(made)["views"]).encode()))
