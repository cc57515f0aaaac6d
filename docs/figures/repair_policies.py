"""Draws repair-policies.svg: the figure of section 7.3 in Rykov, Dimitrov, Green and Stanchev (2004).

Each point is the four-unit example solved at one ratio of the failure rate to the repair rate.
"""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from levelwise.markov import joint_steady_state
from levelwise.model import Rate, Rates
from levelwise.readers import read_system

RATIOS = np.geomspace(0.01, 100, 81)
STYLES = {"unit": {"color": "#c4510a", "linestyle": "--"}, "system": {"color": "#1f5fa8"}}


def failure_probabilities(policy):
    """For each ratio, the long-run probability that all units have failed, and that any has."""
    run = read_system(files("levelwise.data") / f"four-units-{policy}-repair" / "system.toml").runs[0]
    for ratio in RATIOS:
        unit = Rates((Rate(1, 0, ratio), Rate(0, 1, 1.0)))
        worst_first = joint_steady_state(replace(run, behaviours=(unit,) * len(run.behaviours))).ravel()
        yield worst_first[0], worst_first[:-1].sum()


def main():
    matplotlib.rcParams.update({"svg.hashsalt": "levelwise", "svg.fonttype": "none"})
    figure = Figure(figsize=(8.5, 3.4), layout="constrained")
    panels = figure.subplots(1, 2)
    for policy, style in STYLES.items():
        for panel, curve in zip(panels, np.transpose(list(failure_probabilities(policy))), strict=True):
            panel.loglog(RATIOS, curve, label=f"{policy} repair", **style)
    for panel, title in zip(panels, ["Failed when all four units are", "Failed when any unit is"], strict=True):
        panel.set(title=title, xlabel="failure rate / repair rate, λ/μ", ylabel="failure probability")
        panel.grid(color="0.9")
        panel.spines[["top", "right"]].set_visible(False)
        panel.legend(frameon=False, loc="lower right")
    figure.savefig(Path(__file__).with_name("repair-policies.svg"), metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
