"""A report as Chromium lays it out on a phone."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# A report runs no script, and a headless window cannot be as narrow as a phone. So another page frames and measures it.
PROBE = """<!doctype html><meta charset="utf-8"><pre></pre><script>
function measure(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  all("details").forEach(fold => fold.open = true);
  const box = element => element.getBoundingClientRect();
  document.querySelector("pre").textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    verdictBottom: box(page.querySelector(".cards")).bottom,
    chartWidths: all(".chart").map(chart => box(chart).width),
    smallestText: Math.min(...all("svg text").map(text => box(text).height)),
    spilling: all(".drawing rect + .name").map(name => box(name).width > box(name.previousSibling).width),
  });
}
</script><iframe style="width:390px;height:844px;border:0" onload="measure(this)" srcdoc="REPORT"></iframe>"""


@pytest.mark.skipif(BROWSER is None, reason="there is no chromium on PATH")
def test_report_reads_on_a_phone(oil_runs, report, tmp_path):
    probe = tmp_path / "probe.html"
    probe.write_text(PROBE.replace("REPORT", html.escape(report(oil_runs[-1]).source)), encoding="utf-8")
    command = [BROWSER, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", probe.as_uri()]
    page = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    found = json.loads(re.search("<pre>(.*?)</pre>", page)[1])
    assert found["overflow"] == 0
    assert found["verdictBottom"] < 844
    assert len(found["chartWidths"]) == 4
    assert all(300 < width <= 390 for width in found["chartWidths"])
    assert found["smallestText"] >= 9
    assert set(found["spilling"]) == {False}
