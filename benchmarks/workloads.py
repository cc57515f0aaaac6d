"""Made-up systems of any size, as model files."""

import json
import random
from itertools import product

CAPACITIES = (20, 50, 100, 150, 200, 400)


def write_model(folder, levels, performances, blocks, seed=0):
    """Write system.toml and probabilities.csv for components x0, x1, ... and return the first."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = [f'name = "{folder.name}"', f"levels = {levels}", 'data = "probabilities.csv"', "[components]"]
    lines += [f"x{index} = {{ performance = {list(own)} }}" for index, own in enumerate(performances)]
    for name, keys in blocks.items():
        lines += [f"[blocks.{name}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    (folder / "system.toml").write_text("\n".join(lines))
    rng, states = random.Random(seed), len(performances[0])
    rows = [f"x{index},{probabilities(rng, states)}" for index in range(len(performances))]
    (folder / "probabilities.csv").write_text("\n".join([f"component,{','.join(map(str, range(states)))}", *rows]))
    return folder / "system.toml"


def write_lines(folder, lines):
    """Write a model file that is named after its folder."""
    folder.mkdir()
    (folder / "system.toml").write_text("\n".join([f'name = "{folder.name}"', *lines]))
    return folder / "system.toml"


def probabilities(rng, states):
    """A row of a wide table, in which the best state is the likeliest."""
    millionths = [rng.randint(20_000, 300_000 // (states - 1)) for _ in range(states - 1)]
    return ",".join(f"{share / 1e6:.6f}" for share in [*millionths, 10**6 - sum(millionths)])


def generators(folder, count, seed=0):
    """Generators with capacities (0, c/2, c) against demands at 60, 75 and 90% of their total."""
    capacities = random.Random(seed).choices(CAPACITIES, k=count)
    demand = [sum(capacities) * percent // 100 for percent in (60, 75, 90)]
    top = {"kind": "sum", "of": [f"x{index}" for index in range(count)], "demand": demand}
    return write_model(folder, 4, [(0, c // 2, c) for c in capacities], {"top": top}, seed)


def ten_state_sum(folder, count, shift=0):
    """10^count state vectors, with demands at a third, a half and two thirds. A `shift` makes it another structure."""
    demand = [3 * count, 4.5 * count - shift, 6 * count]
    top = {"kind": "sum", "of": [f"x{index}" for index in range(count)], "demand": demand}
    return write_model(folder, 4, [range(10)] * count, {"top": top})


def tree(folder, count):
    """A random binary tree of series and parallel blocks over three-state components."""
    rng, blocks = random.Random(count), {}

    def grow(start, stop):
        if stop - start == 1:
            return f"x{start}"
        middle = rng.randrange(start + 1, stop)
        inputs = [grow(start, middle), grow(middle, stop)]
        blocks[name := f"b{len(blocks)}"] = {"kind": rng.choice(["series", "parallel"]), "of": inputs}
        return name

    grow(0, count)
    return write_model(folder, 3, [range(3)] * count, blocks)


def k_of_n(folder, count, k):
    """One multi-level k-out-of-n block."""
    top = {"kind": "k_of_n", "of": [f"x{index}" for index in range(count)], "k": k}
    return write_model(folder, len(k) + 1, [range(len(k) + 1)] * count, {"top": top})


def repairable(folder, count, seed=0):
    """Unlike four-state units that wear a state at a time, and share one repair crew."""
    path, rng = k_of_n(folder, count, [count // 2] * 3), random.Random(seed)
    rows = ["component,from_state,to_state,rate"]
    for index, state in product(range(count), (1, 2, 3)):
        rows += [
            f"x{index},{state},{state - 1},{rng.uniform(0.001, 0.01)}",
            f"x{index},{state - 1},3,{rng.uniform(0.1, 1)}",
        ]
    (folder / "probabilities.csv").replace(folder / "rates.csv")
    (folder / "rates.csv").write_text("\n".join(rows))
    path.write_text(path.read_text().replace("probabilities.csv", "rates.csv") + "\n[repair]\ncrews = 1\n")
    return path


def fault_tree(folder, events, seed=0):
    """An Open-PSA file: any of some votes over trains, which fail with any of three events that others share."""
    rng, trains = random.Random(seed), range(events // 2)
    gates = {"top": ("or", "", [f'<gate name="vote{first}"/>' for first in trains[:-3:2]])}
    for first in trains[:-3:2]:
        gates[f"vote{first}"] = "atleast", ' min="3"', [f'<gate name="train{first + step}"/>' for step in range(4)]
    for train in trains:
        own = 2 * train, 2 * train + 1, (2 * train + rng.randint(2, 12)) % events
        gates[f"train{train}"] = "or", "", [f'<basic-event name="e{event}"/>' for event in own]
    lines = [f'<opsa-mef><define-fault-tree name="{folder.name}">']
    for name, (kind, settings, inputs) in gates.items():
        lines.append(f'<define-gate name="{name}"><{kind}{settings}>{"".join(inputs)}</{kind}></define-gate>')
    for event in range(events):
        value = f'<float value="{rng.randint(1, 100)}e-4"/>'
        lines.append(f'<define-basic-event name="e{event}">{value}</define-basic-event>')
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "tree.xml").write_text("\n".join([*lines, "</define-fault-tree></opsa-mef>"]))
    return folder / "tree.xml"
