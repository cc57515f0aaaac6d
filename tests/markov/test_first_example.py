"""The example that opens the page on repairable systems gives the figures that the page quotes."""

import re
from pathlib import Path

import levelwise


def test_the_two_pumps(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "repairable-systems.md").read_text(encoding="utf-8")
    (tmp_path / "pumps.toml").write_text(re.findall("```toml\n(.*?)```", page, re.DOTALL)[0])
    (run,) = levelwise.run(tmp_path / "pumps.toml", store=":memory:")
    summary = run.view("repair_summary").row(0, named=True)
    year = run.view("reliability_curve").filter(time=8760).row(0, named=True)
    answers = {name: f"{summary[name]:,.0f} hours" for name in ("mttf", "mean_down_time", "mean_up_time")}
    answers |= {"reliability": f"{year['reliability']:.1%}", "availability": f"{year['availability']:.3%}"}
    assert [name for name, answer in answers.items() if f"| `{name}` | {answer} |" not in page] == []
