"""What makes a small command quick leaves no trace: the copied blank store, and the instance that is used again."""

from datetime import UTC, datetime

import duckdb
import pytest
from support import pair_model

import levelwise
from levelwise import Store, disk_cache
from levelwise.store.connection import attached
from levelwise.store.store_files import own_access

CATALOGUE = """
    select view_name, sql, comment from duckdb_views() where not internal
    union all select table_name, column_name || data_type, comment from duckdb_columns() where not internal
    order by all"""


@pytest.fixture
def cached(tmp_path, monkeypatch):
    monkeypatch.setattr(disk_cache, "_paths", lambda *_: [tmp_path / "cache" / "blank"])
    return tmp_path / "cache" / "blank"


def test_a_copied_store_is_like_a_made_one_but_for_its_identity_and_date(tmp_path, cached):
    made, copied, mended = (tmp_path / f"{name}.duckdb" for name in ("made", "copied", "mended"))
    levelwise.run(pair_model(tmp_path), store=made)
    kept, between = cached.stat().st_ino, datetime.now(UTC).replace(tzinfo=None)
    levelwise.run(pair_model(tmp_path), store=copied)
    assert cached.stat().st_ino == kept
    assert Store(copied).sql("select min(applied_at) from _facts.migrations").item() > between
    assert made.read_bytes()[:4096] != copied.read_bytes()[:4096]
    cached.write_bytes(cached.read_bytes()[:-1])
    levelwise.run(pair_model(tmp_path), store=mended)
    assert (
        Store(made).sql(CATALOGUE).rows() == Store(copied).sql(CATALOGUE).rows() == Store(mended).sql(CATALOGUE).rows()
    )


def test_a_connection_inherits_nothing_from_the_last(tmp_path, store):
    def settings():
        with attached(store, read_only=True) as connection:
            return connection.sql("select name, value from duckdb_settings() order by all").fetchall()

    duckdb.connect(store).close()
    before = settings()
    store.unlink()
    levelwise.run(pair_model(tmp_path), store=store)
    assert (settings(), own_access(store)) == (before, set())
    Store(store).sql("create temp macro abs(x) as 7; select abs(-1)")
    assert (settings(), own_access(store)) == (before, set())
    assert Store(store).sql("select abs(-1)").item() == 1
