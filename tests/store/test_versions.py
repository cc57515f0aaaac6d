"""Versions, history and comparison."""

from datetime import date

import made_up
import polars as pl
import pytest
from support import DATA, pair_model, stored

import levelwise
from levelwise import InputError, Store, limits
from levelwise.engines.diagram import differences
from levelwise.model import Block
from levelwise.runner import solving


def test_a_a_b_a_makes_three_versions(tmp_path, store):
    versions = [levelwise.run(pair_model(tmp_path, a=a), store=store)[0].version for a in (0.1, 0.1, 0.3, 0.1)]
    assert versions == [1, 1, 2, 3]
    assert Store(store).sql("select version, as_of from latest_runs").rows() == [(3, date.today())]


def test_the_form_of_the_inputs_does_not_count(tmp_path, store):
    (first,) = levelwise.run(pair_model(tmp_path), store=store)
    (tmp_path / "p.csv").write_text("component,state,probability\nB,1,80%\nB,0,20%\nA,0,0.10\nA,1,9e-1\n")
    (tmp_path / "system.toml").write_text(
        '# moved to a file\nlevels = ["down", "up"]\nname = "pair"\ndata = "p.csv"\n'
        "components = { A = {}, B = { performance = [0.0, 1.00] } }\n"
        'blocks.top = { of = ["B", "A"], kind = "parallel" }\n'
    )
    assert levelwise.run(tmp_path, store=store) == [first]


def test_runs_are_found_by_version_and_by_date(tmp_path, store):
    for day, a in ("2026-03-31", 0.1), ("2026-01-31", 0.2), ("2026-01-31", 0.3):
        levelwise.run(pair_model(tmp_path, name="a@b", a=a), store=store, as_of=day)
    names = ["a@b", "a@b@2", "a@b@2026-01-31", "a@b@2026-03-30", "a@b@2027-01-01"]
    assert [Store(store).get(name).version for name in names] == [1, 2, 3, 3, 1]
    wrong = {
        "a@c": 'no system "a"',
        "a@b@4": "no version 4",
        "a@b@2020-01-01": "no run as of",
        "a@b@x": "must come a version",
    }
    for name, message in wrong.items():
        with pytest.raises(InputError, match=message):
            Store(store).get(name)


@pytest.mark.parametrize("engine", ["table", "diagram"])
def test_a_structure_is_built_and_stored_once(tmp_path, store, engine, monkeypatch):
    count = "select count(*) from _facts.structures union all select count(*) from _facts.boundary_vectors"
    levelwise.run(pair_model(tmp_path), store=store, engine=engine)
    before = Store(store).sql(count).rows()
    monkeypatch.delattr(solving, "compile_structure")
    (run,) = levelwise.run(pair_model(tmp_path, name="twin", a=0.5), store=store, engine=engine)
    assert run.view("level_probabilities")["probability"][0] == pytest.approx(0.1)
    assert Store(store).sql(count).rows() == before


def test_a_corrected_month_adds_a_version_for_that_month_only(tmp_path, store, monkeypatch):
    model = levelwise.init("oil-supply", tmp_path / "oil")
    first = levelwise.run(model, store=store)
    assert [run.version for run in first] == list(range(1, 25))
    with monkeypatch.context() as patched:
        patched.delattr(solving, "solve_run")
        assert levelwise.run(model, store=store) == first
    data = model.with_name("monthly.csv")
    lines = data.read_text().splitlines()
    lines[10] = "2025-02-28,Pipeline 1,0.1,0.1,0.1,0.7"
    data.write_text("\n".join(lines))
    assert [run.version for run in levelwise.run(model, store=store)] == [1, 2, 25, *range(4, 25)]
    history = Store(store).history("oil-supply").filter(level=3)
    assert history.filter(~pl.col("is_current"))["version"].to_list() == [3]
    for before, after in (2, 25), (3, 25), (25, 4), (24, 25), (25, 24):
        total = (
            Store(store)
            .sql(f"select sum(contribution) from change_attribution({before}, {after}) where level = 3")
            .item()
        )
        assert total == pytest.approx(
            history.filter(version=after)["at_least"].item() - history.filter(version=before)["at_least"].item()
        )


def test_the_macro_names_the_command_for_a_pair_that_it_lacks(tmp_path, store):
    levelwise.run(pair_model(tmp_path), store=store)
    levelwise.run(pair_model(tmp_path, name="what if", a=0.05), store=store)
    levelwise.run(pair_model(tmp_path, name="other", kind="series"), store=store)
    with pytest.raises(InputError, match="levelwise compare 'pair@1' 'what if@1'"):
        Store(store).sql("select count(*) from change_attribution(1, 2)")
    with pytest.raises(InputError, match="different structures"):
        Store(store).sql("from change_attribution(1, 3)")
    comparison = Store(store).compare("pair", "what if")
    expected = [("A", 1, pytest.approx(0.01)), ("B", 1, 0)]
    assert (
        comparison.attribution.rows()
        == Store(store).sql("from change_attribution(1, 2) order by all").rows()
        == expected
    )
    assert comparison.inputs.rows() == [("A", "P(0)", 0.1, 0.05), ("A", "P(1)", 0.9, 0.95)]
    assert Store(store).sql("select contribution from change_attribution(2, 2)").rows() == [(0,), (0,)]


def test_different_structures_are_compared_as_far_as_they_can_be(tmp_path, store):
    levelwise.run(pair_model(tmp_path), store=store)
    levelwise.run(pair_model(tmp_path, kind="series", extra="[targets]\nup = 0.5"), store=store)
    comparison = Store(store).compare("pair@1", "pair@2")
    assert comparison.model_changes == (
        'block "top": kind changed from "parallel" to "series"',
        "the target for level 1 changed from none to 0.5",
    )
    assert comparison.levels["change"].to_list() == pytest.approx([0, 0.72 - 0.98])
    assert comparison.ranking["component", "rank_before", "rank_after"].rows() == [("B", 1, 1), ("A", 1, 2)]
    assert comparison.attribution is None
    assert "structures differ" in comparison.reason


def test_dependent_components_are_compared_without_attribution(store):
    levelwise.run(DATA / "four-units-unit-repair", DATA / "four-units-system-repair", store=store)
    comparison = Store(store).compare("four-units-unit-repair", "four-units-system-repair")
    assert 'repair policy changed from "unit" to "system"' in comparison.model_changes
    assert "dependent" in comparison.reason
    dependent = Store(store).get("four-units-system-repair")
    assert dependent.view("importance")["birnbaum"].null_count() == dependent.view("importance").height == 8
    assert dependent.view("diri").is_empty()
    together = dependent.derivative({"unit 1": (1, 0), "unit 2": (1, 0)}).filter(from_level=2)
    assert together["probability"].item() == pytest.approx(dependent.view("level_probabilities")["probability"][2])


def test_attribution_on_100_components_adds_up_at_tiny_probabilities(store):
    made = made_up.one_block("k_of_n", 100, 2, 2, k=95)
    runs = [
        made_up.with_probabilities(made, tuple((q * (1 + index / step), 1.0) for index in range(100)))
        for q, step in ((1e-18, 50), (2e-18, 70))
    ]
    comparison = stored(store, *runs).compare("made-up@1", "made-up@2")
    assert -1e-90 < comparison.levels["change"][1] < 0
    assert comparison.attribution["contribution"].sum() == pytest.approx(
        comparison.levels["change"][1], rel=1e-11, abs=0
    )


def test_asking_for_the_table_after_the_diagram_adds_the_state_vectors(tmp_path, store):
    engines = ("diagram", "auto", "table", "table", "diagram", "auto")
    runs = [levelwise.run(pair_model(tmp_path), store=store, engine=engine)[0] for engine in engines]
    assert [run.version for run in runs] == [1, 1, 2, 2, 2, 2]
    assert runs[-1].view("structure_function").height == 4


def test_a_long_attribution_waits_until_it_is_asked_for(store, monkeypatch):
    parts = [made_up.component(f"x{index}", 2) for index in range(256)]
    blocks, names = [], [part.name for part in parts]
    while len(names) > 1:
        blocks.append(Block(f"b{len(blocks)}", "series", tuple(names[:2])))
        names = [*names[2:], blocks[-1].name]
    # These blocks are twins with one diagram between them, yet every point of the quadrature visits them all.
    monkeypatch.setattr(limits, "OPTIONAL_PAIR_LINKS", 0)
    monkeypatch.setattr(limits, "ATTRIBUTION_STEPS", 128 * len(blocks))
    found = stored(
        store,
        *(made_up.with_probabilities(made_up.model(parts, blocks, 2), ((q, 1 - q),) * 256) for q in (0.001, 0.002)),
    )
    with pytest.raises(InputError, match="first run: levelwise compare"):
        found.sql("from change_attribution(1, 2)")
    shares = found.compare("made-up@1", "made-up@2").attribution["contribution"]
    assert shares.to_list() == pytest.approx([(0.998**256 - 0.999**256) / 256] * 256, rel=1e-11)


def test_a_comparison_shows_the_rest_where_the_shares_would_lose_their_digits(store, monkeypatch):
    monkeypatch.setattr(limits, "OPTIONAL_PAIR_LINKS", 0)
    monkeypatch.setattr(limits, "PAIR_LINKS", 0)
    monkeypatch.setattr(differences, "_TRUSTED", 1)
    made = made_up.one_block("k_of_n", 3, 2, 2, k=2)
    found = stored(store, *(made_up.with_probabilities(made, ((q, 1 - q),) * 3) for q in (0.5, 0.1)), engine="diagram")
    comparison = found.compare("made-up@1", "made-up@2")
    assert comparison.attribution is None
    assert "too small to keep their digits" in comparison.reason
    assert comparison.levels["change"][1] == pytest.approx(0.472)
