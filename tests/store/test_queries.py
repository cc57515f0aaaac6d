"""What `sql` answers, and how it stops."""

import json
import os
import signal
import threading
import time
from datetime import date

import pytest
from support import pair_model

import levelwise
from levelwise import InputError
from levelwise.runner.store_access import opened
from levelwise.store.store_files import StoreFiles

ENDLESS = "select sum(hash(range)) from range(20_000_000_000)"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("queries")
    return levelwise.run(pair_model(folder), store=folder / "store.duckdb", label="a copy")[0].store.path


@pytest.mark.parametrize(
    "query",
    [
        "pivot (from runs where label <> 'é export') on label using count(*) group by system",
        "with import as (select 1 as call, $$as (copy$$ as copy) pivot import on copy using count(call)",
        "/* copy */ explain -- export\n select 'é', 'copy' as \"attach\"",
        "explain analyze (select 'copy')",
        "EXPLAIN (ANALYZE, FORMAT JSON) from runs where label = 'call'",
        "explain pivot runs on label using count(*) filter (system <> 'copy')",
    ],
)
def test_words_that_would_write_are_harmless_as_text_or_names(store, query):
    assert levelwise.Store(store).sql(query).height == 1


@pytest.mark.parametrize(
    "query",
    [
        "with step as (copy (select 1) to '.tmp/out.csv') select 1",
        "explain analyze with step as materialized ( /**/ COPY (select 1) to '.tmp/out.csv') select 1",
        "explain (analyze) /* select */ copy (select 1) to '.tmp/out.csv'",
        "explain analyze copy (pivot runs on system using count(*)) to '.tmp/out.csv'",
    ],
)
def test_a_copy_inside_another_statement_is_refused(store, tmp_path, monkeypatch, query):
    """DuckDB itself would allow the folder that it spills to."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".tmp").mkdir()
    with pytest.raises(InputError, match="only reads"):
        levelwise.Store(store).sql(query)
    assert list((tmp_path / ".tmp").iterdir()) == []


def test_a_plan_is_printed_on_its_own_lines(cli):
    status, output, _ = cli("sql", "explain select 1")
    assert (status, "\\n" in output, len(output.splitlines()) > 3) == (0, False, True)


def test_dates_that_python_cannot_hold_come_as_text(store, cli):
    values = {
        "'infinity'::date": "infinity",
        "'-infinity'::timestamp": "-infinity",
        "'infinity'::timestamptz": "infinity",
        "'infinity'::timestamp_s": "infinity",
        "'infinity'::timestamp_ns": "infinity",
        "date '12000-01-01'": "12000-01-01",
        "date '0001-01-01' - 1": "0001-12-31 (BC)",
        "time '24:00:00'": "24:00:00",
        "['infinity'::date]": "[infinity]",
    }
    query = f"select {', '.join(f'{value} as day' for value in values)}"
    assert list(json.loads(cli("sql", query, "--format", "json")[1])[0].values()) == list(values.values())
    assert [cli("sql", query, "--format", form)[0] for form in ("table", "csv")] == [0, 0]
    mixed = "select date '2026-01-31' as plain, unnest([date '2026-01-31', 'infinity', null]) as open_ended"
    assert levelwise.Store(store).sql(mixed).rows() == [
        (date(2026, 1, 31), v) for v in ("2026-01-31", "infinity", None)
    ]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupted_query_stops_at_once(cli, number):
    previous = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    timer = threading.Timer(0.7, os.kill, (os.getpid(), number))
    start = time.monotonic()
    timer.start()
    try:
        status, output, errors = cli("sql", ENDLESS)
    finally:
        timer.cancel()
        signal.signal(signal.SIGHUP, previous)
    assert (status, output, errors.startswith("interrupted"), time.monotonic() - start < 10) == (130, "", True, True)


def test_an_interruption_of_the_librarys_own_queries_is_no_failure(store):
    with pytest.raises(KeyboardInterrupt), opened(StoreFiles.at(store)) as connection:
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        connection.execute("select range from range(150_000_000) where range < 2e6 or hash(range) = 1").fetchall()
