"""Reading the Open-PSA format."""

import contextlib
import itertools
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import mcfkit
from judging import assert_agrees, number
from mcfkit_satellite.examples import TREES
from mcfkit_satellite.openpsa import laws

Q = {"a": 0.1, "b": 0.2, "c": 0.3}
A, B, C = (f'<event name="{name}"/>' for name in Q)
TIME = "<system-mission-time/>"


def tag(name, *parts, **attributes):
    inside = "".join(part if isinstance(part, str) else f'<float value="{part}"/>' for part in parts)
    return f"<{name} " + " ".join(f'{key}="{value}"' for key, value in attributes.items()) + f">{inside}</{name}>"


def define(kind, name, *parts, **attributes):
    return tag(f"define-{kind}", *parts, **attributes).replace(" ", f' name="{name}" ', 1)


def use(name, kind="event"):
    return f'<{kind} name="{name}"/>'


EVENTS = "".join(define("basic-event", name, q) for name, q in Q.items())


@pytest.fixture
def tree(write):
    return lambda *parts, **options: mcfkit.problem(
        "fault-tree", input=write("tree.xml", tag("opsa-mef", *parts)), **options
    )


def top_event(problem):
    return mcfkit.run(problem, "exact").complement.estimate


@pytest.mark.parametrize(
    ("formula", "occurs"),
    [
        (tag("or", tag("and", A, B), tag("and", B, C)), lambda a, b, c: b and (a or c)),
        (tag("atleast", A, B, C, min=2), lambda a, b, c: a + b + c >= 2),
        (tag("cardinality", A, B, C, min=1, max=2), lambda a, b, c: 1 <= a + b + c <= 2),
        (tag("cardinality", A, B, C, min=0, max=5), lambda a, b, c: True),
        (tag("xor", A, B, C), lambda a, b, c: a ^ b ^ c),
        (tag("iff", A, tag("nor", B, C)), lambda a, b, c: a == (not (b or c))),
        (tag("imply", tag("nand", A, B), C), lambda a, b, c: (a and b) or c),
        (tag("AND", tag("not", A), B, '<constant value="true"/>'), lambda a, b, c: b and not a),
        (tag("or", tag("and", use("on"), A), tag("and", use("off"), B)), lambda a, b, c: a),
    ],
    ids=range(9),
)
def test_connectives(tree, formula, occurs):
    houses = define("house-event", "on", '<constant value="true"/>') + define("house-event", "off")
    problem = tree(define("gate", "top", formula), EVENTS, houses)
    states = (state for state in itertools.product((0, 1), repeat=3) if occurs(*state))
    truth = sum(math.prod(q if x else 1 - q for q, x in zip(Q.values(), state, strict=True)) for state in states)
    for estimator in ("exact", "crude"):
        assert_agrees(problem, estimator, truth, complement=True, within=0.1)


def test_only_a_negation_that_counts_keeps_estimators_out(tree):
    assert_agrees(tree(define("gate", "top", tag("nor", tag("not", A), tag("not", B))), EVENTS), "permutation", 0.98)
    with pytest.raises(mcfkit.Incompatible, match="coherent"):
        mcfkit.run(tree(define("gate", "top", tag("xor", A, B)), EVENTS), "permutation")


@pytest.mark.parametrize(
    ("expression", "truth"),
    [
        (tag("exponential", 1e-20, TIME), 1e-18),
        (tag("exponential", use("fits", "parameter"), TIME), -math.expm1(-500e-9 * 100)),
        (tag("exponential", use("yearly", "parameter"), TIME), -math.expm1(-2 * 100 / 8760)),
        (tag("Weibull", 200, 2, 20, TIME), -math.expm1(-0.16)),
        (tag("GLM", 0.1, 0.01, 0.03, TIME), 0.25 - 0.15 * math.exp(-4)),
        (tag("periodic-test", 0.001, 30, 25, TIME), -math.expm1(-0.015)),
        (tag("periodic-test", 0.001, 25, 25, TIME), -math.expm1(-0.025)),
        (tag("periodic-test", 0.001, 1e9, 30, 25, TIME), -math.expm1(-0.015)),
        (tag("div", tag("sub", 9, 2, tag("pow", 2, 2)), tag("sqrt", 100), 2), 0.15),
        (tag("ite", tag("gt", TIME, 50), 0.25, tag("div", 1, 0)), 0.25),
        (tag("switch", tag("case", '<bool value="false"/>', 0.1), tag("case", tag("df", 1, 2), 0.2), 0.3), 0.2),
        (tag("mul", tag("lognormal-deviate", 0.1, 3, 0.95), tag("beta-deviate", 1, 3)), 0.025),
        (tag("lognormal-deviate", -5, 2), math.exp(-3)),
        (tag("histogram", 0, tag("bin", 3, 0.1), tag("bin", 4, tag("gamma-deviate", 2, 0.25))), 0.2),
    ],
    ids=range(14),
)
def test_expressions(tree, expression, truth):
    rates = define("parameter", "fits", 500, unit="fit") + define("parameter", "yearly", 2, unit="years-1")
    problem = tree(define("gate", "top", use("e")), define("basic-event", "e", expression), rates, mission_time=100)
    assert top_event(problem) == pytest.approx(truth, rel=1e-8, abs=0)
    assert ("deviate" in expression) == ("their means" in " ".join(problem.warnings()))


def test_a_rate_is_converted_once(tree):
    rates = [
        define("parameter", "generic", 2, unit="years-1"),
        define("parameter", "aged", tag("mul", use("generic", "parameter"), 3)),
        define("parameter", "own", use("aged", "parameter"), unit="years-1"),
    ]
    event = define("basic-event", "e", tag("exponential", use("own", "parameter"), TIME))
    problem = tree(define("gate", "top", use("e")), event, *rates, mission_time=876)
    assert top_event(problem) == pytest.approx(-math.expm1(-0.6))


def test_probabilities_beyond_a_double(tree):
    gate = define("gate", "top", use("e"))
    assert float(number(top_event(tree(gate, define("basic-event", "e", tag("float", value="1e-400"))))).log10()) == (
        pytest.approx(-400)
    )
    worn_out = tree(gate, define("basic-event", "e", tag("exponential", 1, 50)))
    assert mcfkit.run(worn_out).estimate == pytest.approx(math.exp(-50), abs=0)


@pytest.mark.parametrize("time", [5, 11, 25, 131, 500])
def test_periodic_tests_against_the_exponential_of_their_generator(time):
    """The states are available, failed and in repair, and during a test also tested and sound, or tested and failed."""
    rate, in_test, repair, period, first, gamma, duration, sigma, omega = 0.01, 0.05, 0.2, 40, 10, 0.1, 3, 0.8, 0.15
    generator = np.zeros((5, 5))
    generator[0, 1], generator[2, 0], generator[2, 1], generator[3, 4] = rate, repair * 0.85, repair * omega, in_test
    generator -= np.diag(generator.sum(axis=1))
    begin, end = np.eye(5), np.eye(5)
    begin[:2] = [[0, 0, 0, 1 - gamma, gamma], [0, 0, 0, 0, 1]]
    end[3:] = [[1, 0, 0, 0, 0], [0, 1 - sigma, sigma, 0, 0]]

    state = np.eye(5)[0]
    for hour in range(time):
        phase = (hour - first) % period if hour >= first else None
        state = state @ (begin if phase == 0 else end if phase == duration else np.eye(5)) @ expm(generator)
    for available, truth in ((1, 1 - state[0] - state[3]), (0, 1 - state[0])):
        found = laws.tested(rate, in_test, repair, period, first, gamma, duration, available, sigma, omega, time)
        assert found == pytest.approx(truth)


def group(model, *factors, members="abc"):
    parts = tag("members", *(use(name, "basic-event") for name in members)), tag("distribution", 0.1)
    return define("CCF-group", "g", *parts, tag("factors", *(tag("factor", f) for f in factors)), model=model)


@pytest.mark.parametrize(
    ("model", "factors", "shares"),
    [
        ("beta-factor", [0.2], [0.8, 0, 0.2]),
        ("MGL", [0.2, 0.25], [0.8, 0.2 * 0.75 / 2, 0.2 * 0.25]),
        ("MGL", [0.2], [0.8, 0.1, 0]),
        ("alpha-factor", [0.7, 0.2, 0.1], [0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4]),
        ("phi-factor", [0.7, 0.2, 0.1], [0.7, 0.2, 0.1]),
    ],
)
def test_common_causes(tree, model, factors, shares):
    """Two of three fail unless no shared cause strikes and at most one fails alone."""
    one, two, three = (0.1 * share for share in shares)
    truth = 1 - (1 - two) ** 3 * (1 - three) * ((1 - one) ** 3 + 3 * one * (1 - one) ** 2)
    assert top_event(tree(define("gate", "top", tag("atleast", A, B, C, min=2)), group(model, *factors))) == (
        pytest.approx(truth)
    )


def test_private_names_and_several_tops(tree):
    def train(name, q):
        parts = define("gate", "down", tag("or", use("pump"), A)), define("basic-event", "pump", q)
        return define("component", name, *parts, role="private")

    plant = define("fault-tree", "plant", define("gate", "both", tag("and", use("x.down"), use("plant.y.down"))))
    plant = plant.replace("</define-fault-tree>", train("x", 0.5) + train("y", 0.25) + "</define-fault-tree>")
    parts = plant, define("fault-tree", "other", define("gate", "alone", B)), tag("model-data", EVENTS)
    with pytest.raises(mcfkit.InputError, match="2 possible top events; choose with --top: both, alone"):
        tree(*parts)

    result = mcfkit.run(tree(*parts, top="plant"), explain=True)
    assert result.complement.estimate == pytest.approx(0.1 + 0.9 * 0.125)
    assert set(result.details["components"]) == {"a", "plant.x.pump", "plant.y.pump"}
    assert (result.model["top"], result.model["unused"]) == ("both", ["alone", "b", "c"])
    assert top_event(tree(*parts, top="plant.y.down")) == pytest.approx(1 - 0.75 * 0.9)


def test_data_in_another_file(tree, write):
    data = write("data.xml", tag("opsa-mef", tag("model-data", EVENTS)), "utf-16")
    gate = define("gate", "top", tag("and", A, B))
    included = tree(gate, '<include file="data.xml"/>')
    assert (top_event(included), included.files()) == (pytest.approx(0.02), [data])
    assert top_event(tree(gate, model_data=data)) == pytest.approx(0.02)


def test_a_long_chain_of_gates(tree):
    gates = [define("gate", f"g{i}", tag(("or", "and")[i % 2], use(f"g{i + 1}"), (A, B)[i % 2])) for i in range(3000)]
    assert top_event(tree(*gates, define("gate", "g3000", C), EVENTS)) == pytest.approx(0.1 + 0.9 * 0.2 * 0.3)


TOP = define("gate", "top", tag("or", A, use("e")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOP, "the event e is not defined"),
        (TOP + define("gate", "e", use("f")) + define("gate", "f", use("e")), "cycle e -> f -> e"),
        (TOP + define("basic-event", "e"), "basic event e has no probability"),
        (TOP + define("basic-event", "e", 1.2), "basic event e is 1.2; a probability"),
        (TOP + define("basic-event", "e", tag("float", value="0,1")), "decimal point"),
        (TOP + define("basic-event", "e", TIME), "give --mission-time"),
        (TOP + define("basic-event", "e", tag("exponential", -1, 1)), "rate is -1"),
        (TOP + define("basic-event", "e", tag("extern-function")), "<extern-function> is not"),
        (TOP + define("basic-event", "a", 0.5), "a is defined twice"),
        (TOP + define("gate", "e", tag("inhibit", A, B)), "<inhibit> is not a formula"),
        (TOP + define("gate", "e", tag("atleast", A, B, min=3)), "min is 3"),
        (TOP + define("gate", "e", use("b", "gate")), "b is used as a gate"),
        (TOP + define("gate", "e", tag("or", B, negated="true")), "attribute negated"),
        (TOP + define("gate", "e", tag("atleast", A, B, min=1, max=1)), "<atleast> has the attribute max"),
        (TOP + define("house-event", "e", value="true"), "attribute value"),
        (TOP + define("basic-event", "e", tag("float", value=0.1, unit="years-1")), "attribute unit"),
        (TOP + define("basic-event", "e", tag("float", 0.2, value=0.1)), "<float> holds <float>"),
        (TOP + define("event-tree", "fire", '<fork functional-event="x"/>'), "fire is an event tree"),
        (TOP + define("substitution", "swap"), "swap is a substitution"),
        (TOP + '<include file="../elsewhere.xml"/>', "not in the model's folder"),
        (TOP + '<include file="tree.xml"/>', "includes itself"),
        (TOP + group("phi-factor", 0.5, 0.1, members="ef"), "add up to 0.6"),
        (TOP + group("MGL", *[0.5] * 19, members="efghijklmnopqrstuvwx"), "limit of 20,000 events"),
        (define("gate", "top", "<not>" * 200 + A + "</not>" * 200), "nested deeper"),
    ],
    ids=range(24),
)
def test_the_cause_and_the_place_are_named(tree, text, message):
    with pytest.raises(mcfkit.InputError, match=f"tree.xml, line 1: .*{re.escape(message)}"):
        tree(text, EVENTS)


def test_entities_are_refused(write):
    with pytest.raises(mcfkit.InputError, match="entities"):
        mcfkit.problem("fault-tree", input=write("t.xml", '<!DOCTYPE x [<!ENTITY q "0.1">]><opsa-mef/>'))


_WORDS = "or and not xor atleast gate float parameter exponential switch histogram define-gate members name value x"


@given(st.data())
def test_any_change_of_words_gives_a_tree_or_an_input_error(write, data):
    text = TREES["cooling"].read_text()
    old = data.draw(st.sampled_from(sorted(set(re.findall(r"[\w.-]+", text)))))
    changed = text.replace(old, data.draw(st.sampled_from([*_WORDS.split(), "", "-1", "1e999", "nan", "tank"])))
    with contextlib.suppress(mcfkit.InputError):
        assert 0 <= top_event(mcfkit.problem("fault-tree", input=write("t.xml", changed))) <= 1
