"""The commands, as a user meets them."""

import csv
import io
import json
import sys

import pytest
from support import DATA, command, pair_model

import levelwise
from levelwise.examples import example_names
from levelwise.report.number_formats import count, figure, percent, probability


def test_run_prints_what_an_engineer_wants_first(cli):
    status, output, _ = cli("run", DATA / "oil-supply")
    assert status == 0
    assert output.index("all stations") < output.index("What to fix first") < output.index("DIRI")
    assert all(text in output for text in ("99.999775%", "2.25e-6", "99.999% met", "states equally", "24 stored"))
    assert "24 unchanged" in cli("run", DATA / "oil-supply")[1]
    assert cli("show", "oil-supply")[1].strip() in output


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (probability(0.999985), "0.999985"),
        (probability(2e-6), "2e-6"),
        (probability(1.0, 3.6e-17), "1 - 3.6e-17"),
        (probability(1.0, 0.0), "1"),
        (probability(0.0), "0"),
        (probability(0.99999999951), "0.99999999951"),
        (figure(0.999985), "0.999985"),
        (figure(1 - 1e-14), "1 - 9.99e-15"),
        (figure(float("inf")), "infinite"),
        (figure(-0.0), "0"),
        (percent(0.99999), ">99.9%"),
        (percent(2e-6), "0.0002%"),
        (count(str(10**5000 // 10**4000)), "1.000e1000"),
    ],
)
def test_numbers_never_round_to_certainty(shown, expected):
    assert shown == expected


def test_a_missed_target_is_stored_and_gives_status_3(cli, tmp_path):
    for _ in range(2):
        status, output, errors = cli("run", pair_model(tmp_path, extra="[targets]\nup = 0.99"))
        assert (status, "99% MISSED" in output) == (3, True)
        assert errors == (
            'pair: target missed: the availability of "up" is 98%, below its target of 99%: 175.2 hours lost a year, '
            "where the target allows 87.6.\n"
        )
    assert cli("sql", "select is_met from target_results", "--format", "csv")[1] == "is_met\nfalse\n"
    assert cli("run", pair_model(tmp_path, extra="[targets]\nup = 0.98"))[0] == 0


def test_one_bad_system_does_not_stop_the_others(cli, tmp_path):
    fleet = tmp_path / "fleet"
    for name in "abcd":
        pair_model(fleet / name, name)
    pair_model(fleet / "bad", "bad", a=1.5, kind="paralel")
    pair_model(fleet / "twin", "a")
    status, output, errors = cli("run", fleet)
    assert (status, "4 systems: stored 4 new runs" in output) == (2, True)
    assert all(text in errors for text in ("1.5", 'Did you mean "parallel"', 'the name "a" is also', "2 of 6 systems"))
    assert [row["system"] for row in json.loads(cli("show", "--format", "json")[1])] == list("abcd")


@pytest.mark.parametrize("name", ["run", "check"])
def test_bad_input_stores_nothing(cli, tmp_path, store, name):
    big = tmp_path / "big.toml"
    parts = [f"x{index}" for index in range(40)]
    lines = [f"components.{part}.probabilities = [0.5, 0.5]" for part in parts]
    big.write_text(
        "\n".join(['name = "big"', "levels = 2", *lines, f'blocks.top = {{ kind = "series", of = {parts} }}'])
    )
    status, output, errors = cli(name, big, pair_model(tmp_path, kind="sum"), "--engine", "table")
    assert (status, output, list(tmp_path.glob(f"{store.name}*"))) == (2, "", [])
    assert f"{big}: 1,099,511,627,776 state vectors are past" in errors
    assert "system.toml" in errors.splitlines()[1]


def test_check_shows_how_files_were_read(cli, store):
    status, output, _ = cli("check", DATA / "oil-supply")
    assert (status, store.exists()) == (0, False)
    assert "is valid: 4 components, 4 levels, 24 dates" in output
    assert "monthly.csv" in output


@pytest.mark.parametrize("example", example_names())
def test_every_example_is_valid_once_copied(cli, tmp_path, example):
    model = levelwise.init(example, tmp_path / "copy")
    assert levelwise.check(model) == []
    status, _, errors = cli("init", example, tmp_path / "copy")
    assert (status, "already exists" in errors) == (2, True)


def test_formats_keep_every_digit_and_infinity(cli, tmp_path):
    cli("run", pair_model(tmp_path))
    query = f"select risk_reduction, 1 / 3 as third, {2**127 - 1}::hugeint as huge, [1, 2] as list"
    query += " from importance limit 1"
    (as_csv,) = csv.DictReader(io.StringIO(cli("sql", query, "--format", "csv")[1]))
    assert list(as_csv.values()) == ["inf", repr(1 / 3), str(2**127 - 1), "[1, 2]"]
    (as_json,) = json.loads(cli("sql", query, "--format", "json")[1], parse_constant=pytest.fail)
    assert list(as_json.values()) == ["Infinity", 1 / 3, 2**127 - 1, [1, 2]]
    assert cli("sql", query)[1].splitlines()[2].split()[:2] == ["inf", "0.333333"]


@pytest.mark.parametrize(
    "query",
    [
        "pivot level_probabilities on level using first(probability) group by run_id",
        "describe runs",
        "explain from runs",
    ],
)
def test_any_statement_that_reads_is_answered(cli, tmp_path, query):
    cli("run", pair_model(tmp_path))
    status, output, _ = cli("sql", query)
    assert (status, len(output.splitlines()) > 2) == (0, True)


def test_repeated_column_names_and_rare_types_are_answered(cli, tmp_path):
    cli("run", pair_model(tmp_path))
    query = """
        select a.system, b.system, 0 as system_1, a.created_at - b.created_at as gap, (2::uhugeint << 126) as unsigned,
            [12345678901234567890123::hugeint] as counts, union_value(n := 1) as either
        from runs as a, runs as b"""
    assert json.loads(cli("sql", query, "--format", "json")[1]) == [
        {"system": "pair", "system_2": "pair", "system_1": 0, "gap": "00:00:00", "unsigned": str(2**127)}
        | {"counts": [12345678901234567890123], "either": "1"}
    ]


def test_names_stay_text(cli, tmp_path):
    name = "o'); drop view runs; --\\u001b[31m"
    assert cli("run", pair_model(tmp_path, name), "--label", "'; --")[0] == 0
    (row,) = json.loads(cli("sql", "select system, label from runs", "--format", "json")[1])
    assert row == {"system": name.replace("\\u001b", "\x1b"), "label": "'; --"}
    assert "\x1b" not in cli("show", row["system"])[1] + cli("history", row["system"])[1]


def test_derivative(cli):
    cli("run", DATA / "service-system", DATA / "rts79")
    changes = ["--change", "Service point 1:1:0", "--change", "Infrastructure:2:1"]
    assert "Level 1 to 0\n  (1, 0, 2)\n" in cli("derivative", "service-system", *changes)[1]
    rows = json.loads(
        cli("derivative", "rts79", "--change", "U400-1:1:0", "U400-2:1:0", "--limit", 3, "--format", "json")[1]
    )
    assert [(row["from_level"], row["to_level"], len(row["boundary_states"])) for row in rows] == [
        (1, 0, 3), (2, 0, 3), (2, 1, 3), (3, 1, 3), (3, 2, 3)
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["derivative", "pair", "--change", "a:1:0"], 'no component "a"'),
        (["derivative", "pair", "--change", "A:2:0"], '"A" has no state "2"'),
        (["derivative", "pair", "--change", "A:1:1"], "must change"),
        (["derivative", "pair", "--change", "A:1"], "must be NAME:FROM:TO"),
        (["derivative", "pair", "--change", "A:1:0", "A:0:1"], "twice"),
        (["derivative", "pair", "--change", "A:1:0", "--limit", "-1"], "the limit must be"),
        (["show", "pear"], 'Did you mean "pair"?'),
        (["history", "pear"], 'Did you mean "pair"?'),
        (["sql", "from rnus"], "rnus"),
        (["sql", ""], "gives no rows"),
        (["init", "oil"], "There are:"),
        (["run", "missing.toml"], "no such file"),
        (["run", ".", "--as-of", "31/03/2026"], "not a date"),
        (["schedule", "missing.toml", "--interval", "5", "--report", "reports"], "no such file"),
    ],
)
def test_bad_usage_gets_status_2_and_the_cause(cli, tmp_path, arguments, message):
    cli("run", pair_model(tmp_path))
    status, output, errors = cli(*arguments)
    assert (status, output, message in errors) == (2, "", True), errors


def test_history_and_compare_explain_the_fall(cli):
    cli("run", DATA / "oil-supply")
    assert "2026-11-30  24       44.473%" in cli("history", "oil-supply")[1]
    why = cli("compare", "oil-supply@2026-10-31", "oil-supply")[1].split('Why the availability of "all stations"')[1]
    assert why.splitlines()[3].split()[:3] == ["Pipeline", "2", "-3.69"]
    whole = json.loads(cli("compare", "oil-supply@1", "oil-supply", "--format", "json")[1])
    total = sum(row["contribution"] for row in whole["attribution"] if row["level"] == 3)
    assert total == pytest.approx(whole["levels"][3]["change"], rel=1e-12)


def test_history_after_a_correction_that_drops_a_level(cli, tmp_path):
    model = pair_model(tmp_path, kind="sum")
    model.write_text(model.read_text().replace('"up"]', '"up", "full"]'))
    assert cli("run", model, "--as-of", "2026-01-31")[0] == 0
    for day in "2026-01-31", "2026-02-28":
        cli("run", pair_model(tmp_path), "--as-of", day)
    status, output, _ = cli("history", "pair")
    runs, trend = output.split("Trend")
    assert (status, "full" in runs, "full" in trend, "up" in trend) == (0, True, False, True)


def test_show_has_the_lines_of_a_repairable_system(cli):
    output = cli("run", DATA / "four-units-system-repair")[1]
    assert all(text in output for text in ("MTTF", "40.5", "Method:", "reliability", "dependent components"))


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_a_small_direct_run_loads_nothing_heavy(store, engine):
    arguments = ["run", DATA / "oil-supply", "--direct", "--engine", engine, "--as-of", "2024-12-31"]
    done = command(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1", "LEVELWISE_STORE": str(store), "PATH": sys.prefix})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, store.exists(), "duckdb" in imported) == (0, True, True)
    assert not imported & {"prefect", "numba", "scipy", "matplotlib"}


def test_the_api_stores_the_good_and_then_raises(tmp_path, store):
    with pytest.raises(levelwise.InputError) as raised:
        levelwise.run(pair_model(tmp_path / "bad", a=2), pair_model(tmp_path / "good"), store=store)
    assert all("bad" in problem for problem in raised.value.problems)
    assert levelwise.Store(store).get("pair").view("components").rows() == [("A", 1, 2), ("B", 2, 2)]
    with pytest.raises(TypeError, match="enjine"):
        levelwise.run(tmp_path, enjine="table")
