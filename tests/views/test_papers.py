"""The papers' tables as known answers. Where a paper misprints, the right value is asserted: see docs/papers.md."""

import made_up
import pytest
from support import DATA, stored

import levelwise

NAMES = ["oil-supply", "service-system", "2-of-3", "decomposed-2-of-3", "rts79"]
NAMES += ["mixed-2-of-3", "mixed-series", "mixed-parallel"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    found = levelwise.run(*(DATA / name for name in NAMES), store=tmp_path_factory.mktemp("papers") / "store.duckdb")
    return {run.system: run for run in found}


def index_rows(run, view, event, levels):
    return run.view(view).filter(event=event, from_level=levels[0], to_level=levels[1])


def vectors(rows):
    return {"".join(map(str, states)) for states in rows["states"]}


def printed(figures, decimals=3):
    """The papers round or cut their last digit."""
    return pytest.approx(figures, abs=10**-decimals)


@pytest.mark.parametrize(
    ("system", "failure_counts", "failure", "repair_counts", "repair", "integrated"),
    [
        ("mixed-2-of-3", [3, 5, 4], [0.019, 0.144, 0.057], [3, 5, 4], [0.052, 0.144, 0.083], [0.196, 0.234]),
        ("mixed-series", [2, 6, 3], [0.013, 0.173, 0.043], [2, 6, 3], [0.035, 0.173, 0.063], [0.208, 0.233]),
        ("mixed-parallel", [1, 1, 1], [0.006, 0.029, 0.014], [1, 1, 1], [0.018, 0.029, 0.021], [0.0478, 0.064]),
        ("2-of-3", [4, 4, 4], [0.089, 0.074, 0.029], [2, 2, 2], [0.022, 0.007, 0.044], [0.17, 0.071]),
    ],
)
def test_dynamic_indices(runs, system, failure_counts, failure, repair_counts, repair, integrated):
    events = [("failure", (1, 0), failure_counts, failure), ("repair", (0, 1), repair_counts, repair)]
    for (event, levels, counts, values), total in zip(events, integrated, strict=True):
        rows = index_rows(runs[system], "cdri", event, levels)
        assert rows["vector_count"].to_list() == counts
        assert rows["tabulated_value"].to_list() == printed(values)
        assert index_rows(runs[system], "diri", event, levels)["tabulated_value"].item() == printed(total)


@pytest.mark.parametrize(
    ("system", "failure", "repair", "shares"),
    [
        ("mixed-2-of-3", "011 012 101 102 110 201 210 301 310", "001 002 010 100 200 300", [0.292, 0.5, 0.208]),
        ("mixed-series", "111 112 211 212 311 312", "011 012 101 102 110 201 202 210 301 302 310", [0.75, 0.25, 0]),
        ("mixed-parallel", "001 010 100", "000", [0.042, 0.25, 0.708]),
    ],
)
def test_matiasko_boundary_sets_and_table_9(runs, system, failure, repair, shares):
    assert vectors(index_rows(runs[system], "ddri", "failure", (1, 0))) == set(failure.split())
    assert vectors(index_rows(runs[system], "ddri", "repair", (0, 1))) == set(repair.split())
    assert runs[system].view("level_probabilities")["structural_share"].to_list() == printed(shares)


def test_oil_supply(runs):
    run = runs["oil-supply"]
    assert run.view("level_probabilities")["probability"][0] == pytest.approx(0.05**2 * 0.03**2)
    assert vectors(index_rows(run, "ddri", "failure", (1, 0))) == {"1000", "0100", "0010", "0001"}
    assert index_rows(run, "cdri", "failure", (1, 0))["value"].to_list() == printed([0.000371] * 2 + [0.000303] * 2, 6)
    assert index_rows(run, "cdri", "repair", (1, 2))["vector_count"].to_list() == [24] * 4
    assert index_rows(run, "diri", "failure", (1, 0))["value"].item() == printed(0.001347, 6)
    repair = index_rows(run, "diri", "repair", (1, 2))
    assert (repair["tabulated_value"].item(), repair["value"].item()) == (printed(0.2413, 4), printed(0.01484, 5))
    third = index_rows(run, "ddri", "repair", (1, 2))
    assert {"0130", "1201", "2100", "3000", "3001", "3100", "3101", "1020", "1030"} <= vectors(third)
    assert run.view("target_results")["is_met"].all()


def test_service_system(runs):
    run = runs["service-system"]
    failures = run.view("derivatives").filter(from_state=1, to_state=0, from_level=1, to_level=0)
    assert dict(failures["component", "probability"].rows()) == pytest.approx(
        {"Service point 1": 0.098, "Service point 2": 0.168, "Infrastructure": 0.228}
    )
    roll_up = run.view("boundary_probabilities").filter(component="Infrastructure", from_state=1, to_state=0)
    assert roll_up["probability"].item() == pytest.approx(0.564)
    together = run.derivative({"Service point 1": (1, 0), "Infrastructure": (2, 1)}).filter(from_level=1, to_level=0)
    assert together["boundary_states"].item().to_list() == [[1, 0, 2]]
    assert together["probability"].item() == pytest.approx(0.7 * 0.2 * 0.1)


def test_decomposed_two_of_three(runs):
    rows = runs["decomposed-2-of-3"].view("group_cdri").filter(size=1, event="failure")
    assert rows["value"].to_list() == pytest.approx([4 / 7 * 0.3] * 3)


def test_rts79_levels(runs):
    assert runs["rts79"].engine == "diagram"
    assert runs["rts79"].view("level_probabilities")["below"][3] == pytest.approx(0.08457806082601, rel=1e-11)


@pytest.mark.parametrize(("count", "size"), [(4, 3), (40, 2), (5000, 1)])
def test_group_closed_forms(store, count, size):
    made = [made_up.one_block(kind, count, 3, 3, group_size=size) for kind in ("series", "parallel")]
    runs = [
        made_up.with_probabilities(made_up.replace(m, name=m.structure.blocks[0].kind), ((0.1, 0.3, 0.6),) * count)
        for m in made
    ]
    found = stored(store, *runs).sql(
        "select system, event, min(value), max(value) from runs join group_cdri using (run_id) "
        "where size = ? group by all",
        [size],
    )
    assert {(system, event): values for system, event, *values in found.rows()} == {
        ("parallel", "failure"): pytest.approx([2.0 ** (size - count) * 0.3**size] * 2, rel=1e-10, abs=0),
        ("parallel", "repair"): pytest.approx([0.1**size] * 2),
        ("series", "failure"): pytest.approx([0.3**size] * 2),
        ("series", "repair"): pytest.approx([(2 / 3) ** (count - size) * 0.1**size] * 2, rel=1e-10, abs=0),
    }
