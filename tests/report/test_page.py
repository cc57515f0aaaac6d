"""What a report says."""

import re
import warnings

import pytest

import levelwise


@pytest.fixture(scope="module")
def oil(oil_runs, report):
    return report(oil_runs[-1])


@pytest.fixture
def example(examples, report, tmp_path):
    return lambda path, **options: report(levelwise.run(examples / path, store=tmp_path / "s.duckdb", **options)[-1])


def test_sections_come_in_order(oil):
    order = "verdict trend levels changes importance structure cuts dynamics inputs method"
    assert list(oil.sections) == order.split()


def test_first_screen_has_verdict_change_and_priority(oil):
    verdict = oil.sections["verdict"]
    assert "Files system.toml and monthly.csv" in verdict
    assert "All 3 targets are met" in verdict
    assert 'Availability of "all stations" 44.473% The target is 40%. Hours lost a year 4,864' in verdict
    assert "Since 2026-10-31 Worse" in verdict
    assert "Fix first Pipeline 1 and Pipeline 2" in verdict
    assert "99.999775% 99.999%" in verdict


def test_dynamic_indices_come_with_their_caveat(oil):
    assert "states equally, whatever their probabilities" in oil.sections["dynamics"]
    assert "failure 1 → 0 0.001347" in oil.sections["dynamics"]


def test_page_loads_nothing_and_its_references_resolve(oil):
    assert not {tag for tag, _ in oil.tags} & {"script", "link", "img", "image", "iframe", "object"}
    assert not re.search(r"https?:|@import|url\([^#]", oil.source)
    ids = oil.values("id")
    assert len(ids) == len(set(ids))
    references = [*oil.values("href"), *oil.values("xlink:href"), *re.findall(r"url\((.*?)\)", oil.source)]
    assert set(references) <= {f"#{name}" for name in ids}
    assert "2024-12-31" in re.findall(r"<text[^>]*>([^<]*)</text>", oil.source)


def test_page_is_the_same_every_time(oil, oil_runs, report):
    assert report(oil_runs[-1]).source == oil.source


def test_older_run_is_reported_as_of_its_date(oil_runs, report):
    page = report(oil_runs[2])
    assert "on 3 dates" in page.sections["trend"]
    assert f"Since {oil_runs[1].as_of}" in page.sections["verdict"]
    assert str(oil_runs[3].as_of) not in page.text


def test_change_is_against_the_newest_run_of_the_previous_date(analyse, pair, report):
    analyse(pair(a=0.5), as_of="2026-01-31")
    corrected = analyse(pair(a=0.1), as_of="2026-01-31")
    assert "Since version 1 Better The availability was 90%" in report(corrected).sections["verdict"]
    analyse(pair(a=0.9), as_of="2026-02-28")
    page = report(analyse(pair(a=0.3, b=0.1, target=0.99), as_of="2026-02-28"))
    assert "The target is missed" in page.sections["verdict"]
    assert "Since 2026-01-31 Worse The availability was 98%. A did most to worsen it." in page.sections["verdict"]
    # Each share is the component's own change times the mean of the other's two probabilities of failure.
    assert "A -3 B +2" in page.sections["changes"]
    assert "2026-02-28 ✕ missed 97% 2026-01-31 98%" in page.sections["trend"]


def test_new_structure_or_levels_are_not_passed_off_as_a_like_comparison(analyse, pair, report):
    analyse(pair(), as_of="2026-01-31")
    page = report(analyse(pair(kind="series"), as_of="2026-02-28"))
    assert "The structure has changed." in page.sections["verdict"]
    assert "not split among the components: the structures differ" in page.sections["changes"]
    page = report(analyse(pair(levels=("off", "on")), as_of="2026-03-31"))
    assert "Not comparable" in page.sections["verdict"]
    assert "2026-03-31 98% 2026-02-28 - 2026-01-31 -" in page.sections["trend"]


def test_extreme_probabilities_are_not_rounded_into_something_else(pair, report, tmp_path):
    cases = {
        "tiny": ({"a": 1e-9, "b": 1e-9}, 'Availability of "up" 1 - 1e-18 The unavailability is 1e-18.'),
        "perfect": ({"a": 0.0}, "100% The unavailability is 0. Hours lost a year 0 "),
        "hopeless": ({"a": 1.0, "b": 1.0, "kind": "series"}, "No component would help if it alone were restored"),
        "narrow": (
            {"a": 0.5, "b": 0.2000002, "target": 0.9},
            'just over the 876 hours lost a year that the target allows. Availability of "up" 89.99999%',
        ),
    }
    for name, (model, _) in cases.items():
        (tmp_path / f"{name}.toml").write_text(pair(name, **model))
    store = levelwise.run(*tmp_path.glob("*.toml"), store=tmp_path / "store.duckdb")[0].store
    for name, (_, words) in cases.items():
        assert words in report(store.get(name)).text


def test_names_stay_text(analyse, report, capfd):
    name = '<script>$\\x{泵}$ & "{{ 7 * 7 }}"'
    model = f"""
        name = '{name}'
        title = '</title>{name}'
        time_unit = '{name}'
        levels = ['<img src=x>', '{name}']
        components.'{name}' = {{ states = ['<img>', '{name}'], probabilities = [0.1, 0.9] }}
        components.B.probabilities = [0.1, 0.9]
        blocks.'" onload="x'.kind = "network"
        blocks.'" onload="x'.source = '<img>'
        blocks.'" onload="x'.sink = 't'
        blocks.'" onload="x'.edges = [{{ from = '<img>', to = 't', via = '{name}' }}, {{ from = '<img>', to = 't', via = 'B' }}]
        blocks.'" onload="x'.demand = [1]
    """  # noqa: E501
    analyse(model, as_of="2026-01-01")
    run = analyse(model.replace("0.1, 0.9", "0.2, 0.8"), as_of="2026-01-02", label=name)
    capfd.readouterr()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        page = report(run)
    assert capfd.readouterr().err == ""
    for shown in (page, type(page)(page.path.parents[1] / "index.html")):
        assert not {tag for tag, _ in shown.tags} & {"script", "img"}
        assert not shown.values("onload")
        assert name in shown.text
    assert [section for section, text in page.sections.items() if name not in text] == ["capacity"]


def test_dependent_repairable_system(example):
    page = example("four-units-system-repair")
    assert list(page.sections)[3:7] == ["structure", "capacity", "repair", "cuts"]
    assert "Unreliability" in page.sections["repair"]
    assert "Risk achievement" not in page.sections["importance"]
    assert "If any one of them were always at its best" in page.sections["verdict"]
    assert re.search(r"one-pass recursion.*; residual \d", page.sections["method"])
    assert re.search("they assume independence, but .* are dependent through joint renewal", page.sections["method"])


def test_fault_tree_speaks_of_its_top_event(example):
    page = example("cooling-fault-tree/tree.xml")
    assert "Top event probability at 8,760 hours 0.005123" in page.sections["verdict"]
    assert "a year" not in page.text
    assert "Minimal cut sets" in page.sections["cuts"]


def test_estimates_from_few_events_are_flagged(analyse, report, tmp_path):
    days = [("A", day) for day in range(1, 11)] + [("B", day) for day in range(1, 10)]
    rows = [f"{name},2026-01-{day:02} 10:00,2026-01-{day:02} 11:00" for name, day in days]
    (tmp_path / "log.csv").write_text("\n".join(["component,start,end", *rows]))
    model = """
        name = "logged"
        levels = 2
        data = "log.csv"
        components = { A = {}, B = {} }
        blocks.top = { kind = "parallel", of = ["A", "B"] }
    """
    page = report(analyse(model, since="2026-01-01", as_of="2026-01-31"))
    assert "The modelled figures for B rest on fewer than 10" in page.sections["verdict"]
    assert "A 0 10 10 A 1" in page.sections["inputs"]
    assert "B 0 9 9 few events" in page.sections["inputs"]


def test_warnings_are_announced_and_shown(analyse, report):
    model = """
        name = "either"
        levels = 2
        components = { A.probabilities = [0.1, 0.9], B.probabilities = [0.2, 0.8] }
        blocks.top = { kind = "table", of = ["A", "B"], values = [0, 1, 1, 0] }
    """
    page = report(analyse(model))
    assert "1 warning came with this run" in page.sections["verdict"]
    assert "the system is not coherent" in page.sections["method"]
    assert "They were not computed for this run" in page.sections["cuts"]


def test_capacity_against_demand(analyse, report, tmp_path):
    (tmp_path / "load.csv").write_text("demand\n10\n30\n")
    model = """
        name = "plant"
        levels = 2
        demand_profile = "load.csv"
        components.A = { performance = [0, 10], probabilities = [0.1, 0.9] }
        components.B = { performance = [0, 20], probabilities = [0.2, 0.8] }
        blocks.top = { kind = "sum", of = ["A", "B"], demand = [20] }
    """
    capacity = report(analyse(model)).sections["capacity"]
    assert "Periods 2 Loss of load probability 0.15 Loss of load expectation (periods) 0.3" in capacity
    assert "0 100% 0 0.02 10 98% 0.02 0.18 20 80% 0.2 0.08 30 72% 0.28 0.72" in capacity


def test_thousand_components_stay_small_and_say_what_is_capped(analyse, report):
    names = [f"Feedwater pump {index:04} of the northern station" for index in range(1000)]
    lines = ['name = "large"', "levels = 3"]
    lines += [f'components."{name}" = {{ states = 3, probabilities = [0.001, 0.009, 0.99] }}' for name in names]
    lines += [f'blocks.b{b} = {{ kind = "series", of = {names[b::10]} }}' for b in range(10)]
    lines += [f'blocks.top = {{ kind = "parallel", of = {[f"b{b}" for b in range(10)]} }}']
    page = report(analyse("\n".join(lines)))
    assert page.path.stat().st_size < 2_000_000
    assert all(name in page.sections["importance"] and name in page.sections["inputs"] for name in names)
    assert "Showing 200 of 4,000. The rest: the state_importance view." in page.sections["importance"]
    assert f"There are {100**10:,} in all. The stored list is partial" in page.sections["cuts"]
