"""The README and the docs say what the product does."""

import re
import shlex
from pathlib import Path

import duckdb
import pytest
from support import DATA, ROOT

import levelwise
from levelwise import limits
from levelwise.cli.arguments import build_parser
from levelwise.store.querying import run_views

PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def blocks(text, language):
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.fixture(scope="module")
def oil(tmp_path_factory):
    return levelwise.run(DATA / "oil-supply", store=tmp_path_factory.mktemp("docs") / "store.duckdb")[0].store


@pytest.mark.parametrize("query", blocks(page("views"), "sql"), ids=range(len(blocks(page("views"), "sql"))))
def test_each_query_has_an_answer(oil, query):
    assert oil.sql(query).height > 0


def test_each_view_is_documented_with_its_columns_and_has_comments(oil):
    columns = oil.sql(
        "select table_name, string_agg(column_name, ', ' order by column_index), min(length(coalesce(comment, ''))) "
        "from duckdb_columns() where database_name = 'store' and schema_name = 'main' group by all"
    )
    assert set(columns["table_name"]) == {*run_views(), "latest_runs", "dated_runs"}
    for view, names, shortest_comment in columns.rows():
        (line,) = re.findall(rf"^\| `{view}`.* \|.*\|.*\|$", page("views"), re.MULTILINE)
        assert f"`{names.removeprefix('run_id, ')}`" in line or "the same" in line
        assert shortest_comment > 0
    assert oil.sql(
        "from duckdb_views() where database_name = 'store' and schema_name = 'main' and comment is null"
    ).is_empty()


def test_each_command_and_flag_is_documented():
    commands = build_parser()._subparsers._group_actions[0].choices
    flags = {flag for parser in commands.values() for action in parser._actions for flag in action.option_strings}
    assert [name for name in commands if f"| `{name} " not in page("commands")] == []
    assert [flag for flag in flags - {"-h", "--help"} if flag not in page("commands")] == []


def test_each_public_name_is_documented():
    names = [
        *levelwise.__all__,
        *(name for own in (levelwise.Store, levelwise.Run) for name in dir(own) if name[0] != "_"),
    ]
    assert [name for name in names if f"`{name}" not in page("python")] == []
    assert all(getattr(levelwise, name) for name in levelwise.__all__)


@pytest.mark.parametrize("name", [name for name, value in vars(limits).items() if name.isupper() and value >= 100])
def test_each_limit_is_stated(name):
    limit = getattr(limits, name)
    forms = [f"{limit / 2**20:g} MiB", f"{limit / 2**30:g} GiB"] if name.endswith("BYTES") else [f"{limit:,}"]
    forms += [f"{limit:g}".replace("e+", "e"), f"{limit // 10**6} million"] * (limit >= 10**7)
    assert any(re.search(rf"[ ±]{form}[\s,:]", text) for form in forms for text in PAGES.values())


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
            linked = (path.parent / target).resolve() if target else path
            assert linked.exists(), (path.name, target)
            headings = re.findall("^#+ (.*)", PAGES.get(linked, ""), re.MULTILINE)
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], (
                anchor
            )


def test_the_readme_from_sample_data_to_an_explained_fall(cli, tmp_path, monkeypatch):
    """The schedule has tests of its own; here a plain run stands in for its firing."""
    monkeypatch.chdir(tmp_path)
    readme, printed = PAGES[ROOT / "README.md"], ""
    for words in map(shlex.split, "".join(blocks(readme, "sh")[1:]).splitlines()):
        if words[0] == "echo":
            Path(words[3]).write_text(Path(words[3]).read_text() + words[1] + "\n")
            assert cli("run", "oil-supply", "--report", "reports")[0] == 3
            first_screen = Path("reports/oil-supply.html").read_text().split("How likely")[0]
            assert "missed" in first_screen
            assert "Pipeline 3 did most" in first_screen
        elif words[1] != "schedule":
            status, output, errors = cli(*words[1:])
            assert status == 0, errors
            printed += output
    assert blocks(readme, "text")[0] in printed
    assert Path("reports/pump-station.html").exists()
    Path("booster.toml").write_text(blocks(readme, "toml")[0])
    assert "0.765" in cli("run", "booster.toml")[1]


def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks(page("python"), "python")[0], {})
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("What to fix first", "boundary_states", "contribution", "2025-11-30"))


def test_the_backup_is_a_store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    levelwise.run(DATA / "2-of-3")
    with duckdb.connect() as connection:
        connection.execute(blocks(page("operations"), "sql")[0])
    assert levelwise.Store("backup.duckdb").get("2-of-3").summary() == levelwise.Store().get("2-of-3").summary()


def test_the_python_example_without_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks(page("python"), "python")[1], {})
    assert "99.9" in capsys.readouterr().out
    assert [path.name for path in tmp_path.iterdir()] == ["island.html"]
