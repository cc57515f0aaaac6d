"""Open-PSA's laws of time, conditions, further gates, common causes and included files."""

import math
from itertools import product

import pytest
from support import read, solved

from levelwise import InputError

TIME = "<system-mission-time/>"


def numbers(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


def tree(folder, gate, rest):
    return folder.write(
        "tree.xml",
        '<opsa-mef><define-fault-tree name="t"><define-gate '
        f'name="top">{gate}</define-gate></define-fault-tree>{rest}</opsa-mef>',
    )


def event(name, expression):
    return f'<model-data><define-basic-event name="{name}">{expression}</define-basic-event></model-data>'


def top(path, **options):
    return solved(read(path, **options))["run_levels"]["probability"][0]


@pytest.mark.parametrize(
    ("expression", "at_1000"),
    [
        (f"<Weibull>{numbers(2000, 2, 200)}{TIME}</Weibull>", -math.expm1(-0.16)),
        (f"<GLM>{numbers(0.1, 1e-3, 1e-3)}{TIME}</GLM>", 0.5 - 0.4 * math.exp(-2)),
        (f"<periodic-test>{numbers(1e-3, 300, 50)}{TIME}</periodic-test>", -math.expm1(-0.05)),
        (f"<periodic-test>{numbers(1e-3, 1e-9, 300, 50)}{TIME}</periodic-test>", -math.expm1(-1)),
        (
            f"<periodic-test>{numbers(1e-3, 0, 0.1, 300, 50, 0, 60)}<bool "
            f'value="false"/>{numbers(1, 0)}{TIME}</periodic-test>',
            1,
        ),
        (f"<ite><gt>{TIME}{numbers(333)}</gt>{numbers(0.3, 0.1)}</ite>", 0.3),
        (
            "<switch><case><bool "
            f'value="false"/>{numbers(0.9)}</case><case><not><leq>{TIME}{numbers(9)}</leq></not>{numbers(0.2)}</case>{numbers(0)}</switch>',
            0.2,
        ),
    ],
)
def test_a_law_at_a_moment_and_on_average(folder, expression, at_1000):
    path = tree(folder, '<event name="a"/>', event("a", expression))
    assert top(path, mission_time=1000) == pytest.approx(at_1000, rel=1e-6)
    moments = [read(path, mission_time=time + 0.5).probabilities[0][0] for time in range(400)]
    assert top(path, average_over=400) == pytest.approx(sum(moments) / 400, rel=1e-4)


def test_a_periodic_test_is_a_tested_component(folder):
    path = tree(
        folder, '<event name="a"/>', event("a", f"<periodic-test>{numbers(1e-3, 0.02, 300, 50)}{TIME}</periodic-test>")
    )
    part = {"failure_rate": 1e-3, "mttr": 50, "test_interval": 300, "first_test": 50}
    model = {"name": "s", "levels": 2, "components": {"a": part}, "blocks": {"top": {"kind": "series", "of": ["a"]}}}
    for options in {"average_over": 2000}, {"mission_time": 1234}:
        assert top(path, **options) == pytest.approx(top(model, **options), rel=1e-8)


@pytest.mark.parametrize(
    ("tag", "attributes", "count", "occurs"),
    [
        ("imply", "", 2, lambda a, b: b or not a),
        ("iff", "", 2, lambda a, b: a == b),
        ("cardinality", 'min="1" max="2"', 3, lambda *events: 1 <= sum(events) <= 2),
        ("cardinality", 'min="0" max="0"', 3, lambda *events: not any(events)),
    ],
)
def test_further_gates(folder, tag, attributes, count, occurs):
    chances = dict(zip("abc"[:count], (0.1, 0.25, 0.7), strict=False))
    gate = f"<{tag} {attributes}>" + "".join(f'<event name="{name}"/>' for name in chances) + f"</{tag}>"
    terms = (
        math.prod(q if x else 1 - q for x, q in zip(xs, chances.values(), strict=True))
        for xs in product((0, 1), repeat=count)
        if occurs(*xs)
    )
    assert top(tree(folder, gate, "".join(event(name, numbers(q)) for name, q in chances.items()))) == pytest.approx(
        sum(terms)
    )


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", {3: 0.1}, (0.9, 0, 0.1)),
        ("MGL", {2: 0.1, 3: 0.3}, (0.9, 0.035, 0.03)),
        ("alpha-factor", {1: 0.9, 2: 0.08, 3: 0.02}, (0.9 / 1.12, 0.08 / 1.12, 0.06 / 1.12)),
        ("phi-factor", {1: 0.9, 2: 0.08, 3: 0.02}, (0.9, 0.08, 0.02)),
    ],
)
def test_common_cause_groups(folder, model, factors, shares):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abc")
    listed = "".join(f'<factor level="{level}">{numbers(value)}</factor>' for level, value in factors.items())
    group = (
        '<define-CCF-group name="g" '
        f'model="{model}"><members>{members}</members><distribution>{numbers(0.1)}</distribution><factors>{listed}</factors></define-CCF-group>'
    )
    one, two, three = (0.1 * share for share in shares)
    # The top needs a and b, each of which fails alone, with c, with the other, or with both.
    apart = 1 - (1 - one) * (1 - two)
    assert top(tree(folder, '<and><event name="a"/><event name="b"/></and>', group)) == pytest.approx(
        1 - (1 - two) * (1 - three) * (1 - apart**2)
    )


def test_files_are_included_from_the_models_folder_alone(folder):
    folder.write("parts/a.xml", f'<opsa-mef><include file="../tree.xml"/>{event("a", numbers(0.2))}</opsa-mef>')
    assert top(tree(folder, '<event name="a"/>', '<include file="parts/a.xml"/>')) == pytest.approx(0.2)
    with pytest.raises(InputError, match="own folder or below"):
        read(tree(folder, '<event name="a"/>', '<include file="../a.xml"/>'))
