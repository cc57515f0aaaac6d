"""Each form of a file must give exactly what the clean file gives, or a message."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest
from reading import PUMPS, warned, workbook

from levelwise import limits
from levelwise.errors import LimitError
from levelwise.readers.tables import delimited

CLEAN = "component,0,1,2\nPump A,0.05,0.15,0.8\nValve,0.00001,0.99999,\n"
EXPECTED = ((0.05, 0.15, 0.8), (1e-5, 0.99999))
CELLS = [["component", 0, 1, 2], ["Pump A", 0.05, 0.15, 0.8], ["Valve", 1e-5, 0.99999]]


def parquet(columns):
    stream = io.BytesIO()
    pl.DataFrame(columns).write_parquet(stream)
    return stream.getvalue()


FORMS = {
    "clean": CLEAN,
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Wahrscheinlichkeiten für 2026\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'component,0,1,2\n"Pump A","0,05","0,15","0,8"\nValve,"1E-05","0,99999",-\n',
    "percentages": "component,0,1,2\nPump A,5%,15 %,80%\nValve,0.001%,99.999%,–\n",
    "titles": 'sep=,\nThe 6" line, 2026\n# component, state, probability\n\n' + CLEAN,
    "remarks": CLEAN.replace("Valve", "# checked in May, by us\nValve"),
    "empty rows and columns": ",,,,,\n,component,,0,1,2,\n\n,Pump A,,0.05,0.15,0.8,\n,,,,,,\n,Valve,,1e-5,0.99999\n",
    "order and extra columns": "2,Notes,0,Component,1\n,new,1e-5,Valve,0.99999\n0.8,,0.05,Pump A,0.15\n",
    "case and spaces": " COMPONENT , Failed,derated , GOOD\n pump\u00a0 a , 0.05, 0.15, 0.8\nVALVE,1e-5,,0.99999\n",
    "State 0": CLEAN.replace(",0,1,2", ",State 0,state_1,P2"),
    "padded with zero": CLEAN.replace("99,", "99,0.0"),
    "repeated row": CLEAN + "Pump A,5%,15%,80%\n",
    "joined exports": CLEAN.replace("Valve", "Component,0,1,2\nValve"),
    "long": "component,state,probability\nValve,good,0.99999\nValve,0,1e-5\nPump A,2.0,.8\nPump A,1,.15\nPump A,P0,.05",
    "xlsx": workbook({"Data": CELLS}),
    "xlsx with percent cells": workbook({"Data": CELLS}, "0%"),
    "xlsx among other sheets": workbook({"Notes": [["a"]], "Data": [["Title"], [], *CELLS], "X": CELLS}, hidden="X"),
    "xlsx with formulas and text": workbook(
        {"D": [CELLS[0], ["Pump A", "0,05", "15%", ("=1", 1 - 0.05 - 0.15)], CELLS[2]]}
    ),
    "Parquet": parquet(
        {
            "component": ["Pump A", "Valve", None],
            "0": pl.Series([0.05, 1e-5, None], dtype=pl.Float32),
            "1": [0.15, 0.99999, None],
            "2": [0.8, None, None],
            "notes": [[1], [2], []],
        }
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table(folder, form):
    [run] = folder.data(FORMS[form]).runs
    assert (run.probabilities, run.warnings) == (EXPECTED, ())


@pytest.mark.parametrize("form", [name for name in FORMS if not name.startswith(("xlsx", "Parquet"))])
def test_the_route_for_large_files_reads_the_same(folder, form, monkeypatch):
    expected = folder.data(FORMS[form])
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    assert folder.data(FORMS[form]) == expected


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("piece_bytes", [1, 1000])
def test_rows_keep_their_numbers_in_a_large_file(folder, monkeypatch, line_end, piece_bytes):
    monkeypatch.setattr(delimited, "_PIECE_BYTES", piece_bytes)
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    monkeypatch.setattr(delimited, "gather", None)
    content = "Title\n" + CLEAN.replace("Valve,0.00001", '\n\n,,,\n"Valve",x')
    assert folder.problem(folder.data, content.replace("\n", line_end)).startswith("data.csv, row 7: the probability")


def test_the_reading_says_how(folder):
    content = ("Title\nnote;" + CLEAN.replace(",", ";").replace("\n", "\n;")).encode("utf-16")
    assert (
        folder.data(content)
        .remarks[1]
        .endswith(
            "data.csv: wide probabilities; UTF-16, semicolon-separated; header in row 2; 2 rows; columns not used: note"
        )
    )


@pytest.mark.parametrize(
    "content",
    [
        "component,0,1,2\nPump A,1e-20,0,1\nValve,0,1",
        workbook({"D": [CELLS[0], ["Pump A", 1e-20, 0, 1], ["Valve", 0, 1]]}),
    ],
    ids=["csv", "xlsx"],
)
def test_tiny_probabilities_keep_their_digits(folder, content):
    assert folder.data(content).runs[0].probabilities[0] == (1e-20, 0, 1)


def named(*names):
    parts = "".join(f'"{name}" = {{}}\n' for name in names)
    return f'[components]\n{parts}[blocks.all]\nkind = "series"\nof = ["{names[0]}"]'


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("čerpadlo", "cp1250"), ("Фильтр 1", "cp1251"), ("Pompe à eau", "cp1252"), ("ポンプ", "cp932"), ("Süd", "cp850")],
)
def test_the_models_names_tell_the_code_page(folder, name, encoding):
    content = f"component;0;1\n{name};0,1;0,9\n".encode(encoding)
    assert folder.data(content, body=named(name)).runs[0].probabilities == ((0.1, 0.9),)


def test_a_code_page_that_cannot_be_told_is_asked_for(folder):
    content = "component,0,1\nč,0.1,0.9\n".encode("cp1250")
    body = named("č", "è").replace("{}", "{ probabilities = [0, 1] }")
    assert "`encoding = " in folder.problem(folder.data, content, body=body)
    assert folder.data(content, 'encoding = "cp1250"', body=body).runs[0].probabilities == ((0.1, 0.9), (0, 1))


def test_an_exact_name_wins(folder):
    body = named("pump", "Pump")
    assert folder.data("component,0,1\nPump,0,1\npump,1,0", body=body).runs[0].probabilities == ((1, 0), (0, 1))
    assert (
        'row 2: "PUMP" could be "pump" or "Pump"'
        in folder.problems(folder.data, "component,0,1\nPUMP,0,1", body=body)[0]
    )


@pytest.fixture
def demands(folder):
    def read(content, entry=""):
        text = f'name = "s"\nlevels = 2\ndemand_profile = {{ file = "d.csv"{entry} }}\n{named("a")}'
        system = folder.model(text.replace("{}", "{ probabilities = [0, 1] }"), {"d.csv": content})
        return system.runs[0].model.demand_profile

    return read


@pytest.mark.parametrize(
    ("content", "entry", "expected"),
    [
        ("demand\n1.500\n900\n", "", (1.5, 900)),
        ("demand\n1530,77\n1,500\n", "", (1530.77, 1.5)),
        ("demand\n1.530,77\n1.500\n", "", (1530.77, 1500)),
        ('hour,demand\n1,"1,530.77"\n2,"1,500"\n', "", (1530.77, 1500)),
        ("hour;demand\n1;1.500\n2;1.234.567\n", "", (1500, 1234567)),
        ("hour;demand\n1;1\u202f530,5\n2;1'200\n3;−1E3\n", "", (1530.5, 1200, -1000)),
        ("hour;demand\n1;1.500\n", ', decimal = ","', (1500,)),
        ("hour;demand\n1;1.500\n", ', decimal = "."', (1.5,)),
        ("hour;MW\n1;5\n", ', columns = { demand = "MW" }', (5,)),
        (workbook({"D": [["demand"], [1.125], ["2,5"], ["1.500"]]}), ', decimal = ","', (1.125, 2.5, 1500)),
        (parquet({"demand": [1.125, 1500.0]}), "", (1.125, 1500)),
    ],
    ids=range(11),
)
def test_decimal_marks_and_thousands(demands, content, entry, expected):
    assert demands(content, entry) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("hour;demand\n1;1.500\n2;900\n", 'row 2: the demand is "1.500", which could be 1.500 or 1500. Set `decimal'),
        ("demand\n1,500\n900\n", "could be 1.500 or 1500"),
        ("hour;demand\n1;1,500\n2;0.5\n3;0,5\n", "could be 1.500 or 1500"),
        (workbook({"D": [["demand"], [0.5], ["1,500"]]}), "could be 1.500 or 1500"),
        ("hour,demand\n1,1,500\n", "row 2: it has more cells than the header"),
        ("hour,demand\n1,5\n2,\n", "row 3: the demand is blank"),
        ("demand\n5\n#N/A\n", "row 3"),
        ("demand\n12,34,56\n", "not a number"),
        ("demand\n1_000\n", "not a number"),
        ("demand\n85%\n", "not a number"),
        ("hour,demand\n1,5\n2,6\nTotal,11\n", 'row 4: "Total" is no period'),
        ("demand\n", "no rows"),
    ],
    ids=range(12),
)
def test_demands_that_are_not_guessed_at(folder, demands, content, expected):
    assert expected in folder.problem(demands, content)


def test_a_gap_among_demands_is_pointed_out(folder):
    text = f'name = "s"\nlevels = 2\ndemand_profile = "d.csv"\n{named("a")}'.replace("{}", "{ probabilities = [0, 1] }")
    assert warned(folder.model(text, {"d.csv": "demand\n1\n\n2\n\n"}).runs[0], "skipped 1 empty row among")


def unsaved_formula():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (["component", "start", "end"], ["Valve", datetime(2026, 1, 1), "=B2+1"]):
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


BROKEN = {
    "empty": ("", "data.csv: there is no table in it."),
    "other headings": ("Asset,Down,Up\nValve,1,2\n", 'The headings are "Asset", "Down" and "Up"'),
    "two kinds": ("component,time,state,start,end\n", "fit both state history and outage log"),
    "repeated heading": ("component,state,probability,Probability,PROBABILITY\n".replace("pro", "pRo"), "both headed"),
    "unquoted decimal commas": ("component,0,1\nValve,0,1,0,9\n", "row 2: it has more cells"),
    "split rate": ("component,from_state,to_state,rate,system_level\nValve,1,0,0,002,\n", "row 2: it has more cells"),
    "second table": (CLEAN.replace("Valve", "component,1,0\nValve"), "row 3: a second table starts here"),
    "open quote": (CLEAN.replace("Pump", '"Pump'), "row 2: a quote opens here"),
    "quotes around rows": (
        'component,start,end,note\nValve,2026-01-01 10:00,,"a\nValve,2026-01-02 10:00,,b"\n',
        "row 2: a quote opens here",
    ),
    "cut short": ("component,start,end\nValve,2026-01-01,2026-01-02\nValve,2026-02-01", "row 3: the file stops"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a CSV, xlsx, JSON or Parquet file"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(99), "xls workbook"),
    "cut workbook": (workbook({"D": CELLS})[:-200], "damaged or cut short"),
    "cut Parquet": (FORMS["Parquet"][:-20], "damaged, cut short"),
    "several sheets": (workbook({"2025": CELLS, "2026": CELLS}), 'the sheets "2025" and "2026" each hold a table'),
    "error cell": (
        workbook({"D": [["component", "start", "end"], ["Valve", date(2026, 1, 1), ("=NA()", "#N/A")]]}),
        'sheet "D", row 2: "#N/A" is not a date',
    ),
    "error cell for a name": (workbook({"D": [*CELLS, [("=A0", "#REF!"), 0, 1]]}), 'row 4: the component is "#REF!"'),
    "formula without a result": (unsaved_formula(), '"#NOT CALCULATED" is not a date'),
    "merged name": (CLEAN + ",0.5,0.5,\n", "row 4: the component is blank"),
}


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("case", BROKEN)
def test_broken_files(folder, case, is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    content, expected = BROKEN[case]
    assert expected in folder.problem(folder.data, content)


@pytest.mark.parametrize("large_bytes", [0, 1000])
def test_a_lone_carriage_return_ends_a_row_in_files_of_any_size(folder, monkeypatch, large_bytes):
    monkeypatch.setattr(delimited, "_LARGE_BYTES", large_bytes)
    content = "component,start,end\nValve,2026-01-01,\r2026-01-02\nValve,2026-01-03,2026-01-04\n"
    assert warned(folder.data(content).runs[0], "1 outage with no end")


def test_a_named_sheet(folder):
    content = workbook({"2025": [CELLS[0], ["Valve", 1, 0]], "2026": CELLS})
    assert folder.data(content, 'sheet = "2026"').runs[0].probabilities == EXPECTED
    assert 'no sheet "2027", only "2025" and "2026"' in folder.problem(folder.data, content, 'sheet = "2027"')
    assert "not a workbook" in folder.problem(folder.data, CLEAN, 'sheet = "2026"')


def test_a_cell_may_span_lines(folder):
    content = 'component,"from\nstate",to state,rate,note\nValve,1,0,1,"two\nlines"\nPump A,2,0,-1,\n'
    assert "row 3:" in folder.problem(folder.data, content)


def test_a_column_that_was_probably_meant_is_pointed_out(folder):
    content = "component,from_state,to_state,rate,sytem level\nValve,1,0,1,2\nPump A,2,0,1,\n"
    assert warned(folder.data(content, body=PUMPS).runs[0], 'the column "sytem level" is not read')


@pytest.mark.parametrize("limit", ["DATA_FILE_BYTES", "MODEL_FILE_BYTES", "ROWS", "COLUMNS", "CELLS", "COMPONENTS"])
@pytest.mark.parametrize("form", ["clean", "xlsx", "Parquet"])
def test_limits(folder, monkeypatch, limit, form):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(LimitError, match="the limit of 1 "):
        folder.data(FORMS[form])


def test_a_workbook_that_expands_too_far_is_not_opened(folder, monkeypatch):
    stream = io.BytesIO(FORMS["xlsx"])
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/padding.xml", bytes(10**6))
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10**6)
    with pytest.raises(LimitError, match="expanded workbook"):
        folder.data(stream.getvalue())
