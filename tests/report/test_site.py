"""The folder of reports: its names, its index, and how it is written."""

import errno
import re
from pathlib import Path

import pytest

from levelwise.errors import InputError
from levelwise.report.html import site
from levelwise.report.html.rendering import stamp
from levelwise.report.output_files import file_stem


@pytest.fixture
def bare_pages(monkeypatch):
    """Reports that say only which run they are of, for the tests that read no further."""
    monkeypatch.setattr(site, "report_page", lambda connection, run: f"{stamp(run)} {run.name}")


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_names_are_safe_and_distinct():
    systems = ["pump", "Pump", "PUMP", "pump.", "pump ", "a/b", "a-b", "a\\b", "..", ".", "index", "Index", "con"]
    systems += ["x" * 500, "x" * 501, "泵站", "水站", "é", "e\u0301", "pump\n", "-rf", "a#b?", file_stem("Pump")]
    stems = [file_stem(system) for system in systems]
    assert stems[0] == "pump"
    assert len(set(stems)) == len(systems)
    assert all(re.fullmatch("[a-z0-9][a-z0-9_~-]{0,79}", stem) for stem in stems)
    assert not {"index", "con"} & set(stems)


def test_latest_copy_follows_only_the_latest_run(bare_pages, analyse, pair, tmp_path):
    out = tmp_path / "out"
    latest = analyse(pair(), as_of="2026-02-28", report=out)
    older = analyse(pair(a=0.3), as_of="2026-01-31")
    assert latest.store.report(out, [older]) == [out / "dated/pair.2026-01-31.v2.html"]
    files = contents(out)
    assert set(files) == {"index.html", "pair.html", "dated/pair.2026-01-31.v2.html", "dated/pair.2026-02-28.v1.html"}
    assert files["pair.html"] == files["dated/pair.2026-02-28.v1.html"]


def test_index_is_worst_first_and_links_only_current_reports(analyse, pair, read_page, tmp_path):
    out = tmp_path / "out"
    analyse(pair("stale", a=0.01), report=out)
    analyse(pair("stale", a=0.02))
    analyse(pair("unreported", a=0.9))
    analyse(pair("index", a=0.001, target=0.99999), report=out)
    index = read_page(out / "index.html")
    assert re.findall(r"(\w+)@\d", index.text) == ["index", "unreported", "stale"]
    assert "1 system misses a target" in index.text
    (link,) = index.values("href")
    assert "index@1" in read_page(out / link).text


def test_index_does_not_link_another_stores_report(bare_pages, analyse, pair, read_page, tmp_path):
    out = tmp_path / "out"
    analyse(pair(a=0.1), report=out)
    (tmp_path / "store.duckdb").unlink()
    analyse(pair(a=0.5))
    analyse(pair("other"), report=out)
    assert read_page(out / "index.html").values("href") == ["other.html"]


def test_failed_write_leaves_the_folder_as_it_was(bare_pages, analyse, pair, tmp_path, monkeypatch):
    out = tmp_path / "out"
    run = analyse(pair(), report=out)
    before = contents(out)

    def fill_the_disk(path, text, encoding):
        path.write_bytes(text[:10].encode())
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", fill_the_disk)
    with pytest.raises(InputError, match=r"cannot write to .*No space left"):
        run.store.report(out)
    assert contents(out) == before
    assert not list(out.rglob(".*"))


def test_folder_that_is_a_file_is_refused(bare_pages, oil_runs, tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match=r"cannot write to .*out"):
        oil_runs[0].store.report(tmp_path / "out")
    assert (tmp_path / "out").read_text() == "mine"
