import re
from html.parser import HTMLParser
from importlib.resources import files
from pathlib import Path

import pytest

import levelwise


class Page(HTMLParser):
    """An HTML file as its tags, its visible text, and the text of each section."""

    def __init__(self, path):
        super().__init__()
        self.path, self.source = path, path.read_text(encoding="utf-8")
        self.tags, self._words, self._section = [], {None: []}, None
        self.feed(self.source)
        self.sections = {name: re.sub(r"\s+", " ", "".join(words)) for name, words in self._words.items() if name}
        self.text = re.sub(r"\s+", " ", "".join(self._words[None])) + " ".join(self.sections.values())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self._section = dict(attributes)["id"]
        self._words.setdefault(self._section, []).append("" if tag in ("a", "b", "code", "span") else " ")

    def handle_endtag(self, tag):
        if tag == "section":
            self._section = None

    def handle_data(self, data):
        if self.lasttag != "style":
            self._words[self._section].append(data)

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


@pytest.fixture(scope="session")
def read_page():
    return Page


@pytest.fixture(scope="session")
def examples():
    return Path(str(files("levelwise.data")))


@pytest.fixture
def analyse(tmp_path):
    """Run the text of a model file into this test's store, and give the newest run."""

    def analyse(model, **options):
        (tmp_path / "system.toml").write_text(model, encoding="utf-8")
        return levelwise.run(tmp_path / "system.toml", store=tmp_path / "store.duckdb", **options)[-1]

    return analyse


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """A run's report."""
    return lambda run: Page(run.store.report(tmp_path_factory.mktemp("reports"), [run])[0])


@pytest.fixture(scope="session")
def pair():
    """The model file of two components in parallel, which fail with the given probabilities."""

    def pair(name="pair", a=0.1, b=0.2, target=None, kind="parallel", levels=("down", "up")):
        return f"""
            name = '{name}'
            levels = {list(levels)}
            components.A.probabilities = [{a}, {1 - a}]
            components.B.probabilities = [{b}, {1 - b}]
            blocks.top = {{ kind = "{kind}", of = ["A", "B"] }}
            {f"targets.up = {target}" if target else ""}
        """

    return pair


@pytest.fixture(scope="session")
def oil_runs(examples, tmp_path_factory):
    return levelwise.run(examples / "oil-supply", store=tmp_path_factory.mktemp("oil") / "store.duckdb")
