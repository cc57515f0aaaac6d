"""Exports, read back and held against the store."""

import csv
import json
import math

import openpyxl
import polars as pl
import pytest

import levelwise
from levelwise.errors import InputError, LimitError
from levelwise.report.export import workbook
from levelwise.store.querying import run_views

FORMULAS = ["=1+1", "+a", "-a", "@a", "\ta", "\ra"]
NAMES = [*FORMULAS, "<r>a & b</r>", "http://localhost/", "007", 'a,"b"', "泵"]


def model(name, components, top):
    lines = [f'name = "{name}"', "levels = 2", f"blocks.top = {{ {top}, of = {json.dumps(components)} }}"]
    return "\n".join(lines + [f"components.{json.dumps(part)}.probabilities = [0.3, 0.7]" for part in components])


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    models = {
        "names": model("names", NAMES, 'kind = "parallel"'),
        "wide": model("wide", [f"x{index}" for index in range(60)], 'kind = "k_of_n", k = 30'),
        "widest": model("widest", [f"x{index}" for index in range(132)], 'kind = "k_of_n", k = 63'),
        "against": model("against", ["a", "b"], 'kind = "table", values = [0, 1, 1, 0]'),
    }
    for name, text in models.items():
        (folder / f"{name}.toml").write_text(text, encoding="utf-8")
    return levelwise.run(*folder.glob("*.toml"), store=folder / "store.duckdb")[0].store


def sheets(path):
    """Each sheet's columns. A formula has no stored result, so it would not read back as its text."""
    book = openpyxl.load_workbook(path, data_only=True)
    return {sheet.title: {name: list(cells) for name, *cells in sheet.iter_cols(values_only=True)} for sheet in book}


def csv_columns(path):
    with path.open(newline="", encoding="utf-8") as file:
        return {name: list(cells) for name, *cells in zip(*csv.reader(file), strict=True)}


def exported(run, out):
    """The columns of each view, whatever the format."""
    paths = run.export(out)
    if out.suffix == ".xlsx":
        return sheets(out)
    read = csv_columns if out.suffix == ".csv" else lambda path: pl.read_parquet(path).to_dict(as_series=False)
    assert sorted(paths) == sorted(out.with_suffix("").iterdir())
    return {path.stem: read(path) for path in paths}


@pytest.fixture(params=[".xlsx", ".csv", ".parquet"])
def out(request, tmp_path):
    return tmp_path / f"tables{request.param}"


def test_every_view_has_only_this_run_and_every_digit(oil_runs, out):
    run = oil_runs[-1]
    views = exported(run, out)
    assert sorted(views) == sorted(run_views())
    assert {int(run_id) for columns in views.values() for run_id in columns["run_id"]} == {run.run_id}
    stored = run.view("structure_function")
    assert list(map(float, views["structure_function"]["probability"])) == stored["probability"].to_list()
    states = views["structure_function"]["states"]
    assert (states if out.suffix == ".parquet" else list(map(json.loads, states))) == stored["states"].to_list()


@pytest.mark.parametrize(
    ("system", "count", "name"),
    [
        ("wide", math.comb(59, 29), "tables.xlsx"),
        ("wide", math.comb(59, 29), "tables.parquet"),
        ("widest", math.comb(131, 62), "tables.parquet"),
        ("widest", math.comb(131, 62), "tables.csv"),
    ],
)
def test_counts_are_exact(store, tmp_path, system, count, name):
    out = tmp_path / name
    assert set(map(int, exported(store.get(system), out)["derivatives"]["vector_count"])) == {count}


def test_names_stay_text_and_infinity_survives(store, out):
    views = exported(store.get("names"), out)
    guard = "'" if out.suffix == ".csv" else ""
    # A workbook spells a carriage return as _x000D_, which Excel reads back and openpyxl leaves.
    found = {name.replace("_x000D_", "\r") for name in views["components"]["component"]}
    assert found == {guard + name if name in FORMULAS else name for name in NAMES}
    assert set(map(float, views["importance"]["risk_reduction"])) == {math.inf}


def test_negative_numbers_stay_numbers(store, out):
    birnbaum = exported(store.get("against"), out)["importance"]["birnbaum"]
    assert list(map(float, birnbaum)) == pytest.approx([-0.4, -0.4])
    assert out.suffix == ".csv" or all(isinstance(value, float) for value in birnbaum)


def test_long_view_goes_on_in_further_sheets(store, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    views = exported(store.get("against"), tmp_path / "tables.xlsx")
    assert views["structure_function"]["level"] + views["structure_function (2)"]["level"] == [0, 1, 1, 0]
    assert "structure_function (3)" not in views


def test_overlong_cell_is_refused_and_the_old_file_kept(store, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "CELL_LETTERS", 100)
    (tmp_path / "tables.xlsx").write_text("old")
    with pytest.raises(LimitError, match=r"minimal_vectors\.states .* Export to \.csv or \.parquet"):
        store.get("wide").export(tmp_path / "tables.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "message"), [("a.xls", "must end in"), ("a", "must end in"), ("file.csv", "a file")])
def test_bad_destination_is_refused(store, tmp_path, name, message):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        store.get("against").export(tmp_path / name)
    assert list(tmp_path.iterdir()) == [tmp_path / "file"]
