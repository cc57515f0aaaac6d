"""The manual's examples read, and it names every key and limit."""

import re
from pathlib import Path

import pytest
from reading import level_probability

import levelwise
from levelwise.model.schema.json_schema import json_schema

STUDIES = "missions", "dependent-sets", "uncertainty", "upgrades"
PAGES = {
    name: (Path(__file__).parents[2] / "docs" / f"{name}.md").read_text(encoding="utf-8")
    for name in ("model-file", "plants", "data-files", "logs", "fault-trees", *STUDIES)
}


def examples(page, language):
    return re.findall(f"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def test_the_model_with_and_without_data(folder):
    pair, model = examples("model-file", "toml")[:2]
    life_data, probabilities, rates = examples("data-files", "csv")
    [run] = folder.model(pair).runs
    bare = re.sub(r"\{ mttf.*", "{}", pair)
    assert folder.model(bare, data=(folder.write("life.csv", life_data),)).runs[0].rates == run.rates
    [run] = folder.model(bare, data=(folder.write("log.csv", examples("logs", "csv")[0]),)).runs
    assert [seen.observed_time for seen in run.observations if seen.state == 0] == [30.5, 7.75]
    [run] = folder.model(model).runs
    assert level_probability(run, 2) == pytest.approx(0.9 * 0.9 * 0.999)
    assert folder.model(model, data=(folder.write("p.csv", probabilities),)).runs == (run,)
    rates += "Pump B,2,0,0,\nHeader,1,0,0,\n"
    assert len(folder.model(model, data=(folder.write("r.csv", rates),)).runs[0].rates) == 6


def test_the_like_units(folder):
    [run] = folder.model(examples("plants", "toml")[0]).runs
    assert [component.name for component in run.model.structure.components] == ["Pump 1", "Pump 2", "Pump 3", "Valve"]
    assert [rates.rates[0].rate for rates in run.behaviours[:3]] == [1 / 24, 1 / 24, 1 / 96]


@pytest.mark.parametrize(
    ("page", "query", "expected"),
    [
        ("missions", "select below from level_probabilities where level = 1", 8.76e-3**2 / 3),
        ("dependent-sets", "select count(*) from dependent_sets", 3),
        ("uncertainty", "select sample_count from level_uncertainty", 10_000),
        ("upgrades", examples("upgrades", "sql")[0], 100_000),
    ],
    ids=STUDIES,
)
def test_the_studies(folder, store, page, query, expected):
    (run,) = levelwise.run(folder.write("system.toml", examples(page, "toml")[0]), store=store)
    assert run.store.sql(query).row(0)[0] == pytest.approx(expected, rel=0.01)


def test_every_key_is_described():
    entries = [json_schema(), *json_schema()["$defs"].values()]
    manual = "".join(PAGES.values())
    keys = {key for entry in entries for key in entry["properties"]}
    assert [key for key in sorted(keys) if not re.search(rf"`(\[+|\{{ )?{key}[]` ]", manual)] == []
