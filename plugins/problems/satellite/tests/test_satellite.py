import contextlib
import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mcfkit
from judging import assert_agrees, number
from mcfkit.capabilities import BinarySystem, require
from mcfkit_satellite.readers import parse

# A bridge network, written by its paths, so that every component is shared.
BRIDGE = """
[components]
a = "exponential(1)"
b = "exponential(1)"
c = "exponential(1)"
d = "exponential(1)"
e = "exponential(1)"
[blocks.top]
series = ["a", "b"]
[system]
parallel = ["top", { series = ["c", "d"] }, { series = ["a", "e", "d"] }, { series = ["c", "e", "b"] }]
"""
BINARY = ["crude", "bounds", "polynomial", "conditional", "permutation", "exact"]


@pytest.fixture
def system(write):
    return lambda text, **options: mcfkit.problem("satellite", input=write("system.toml", text), **options)


def k_of_n(life, k, n):
    return f'components.x = {{ life = "{life}", copies = {n} }}\nsystem = {{ k = {k}, of = ["x"] }}'


@pytest.mark.parametrize("estimator", BINARY)
def test_shared_components(system, estimator):
    """The bridge works with probability 2p² + 2p³ - 5p⁴ + 2p⁵, which integrates to 49/60."""
    p = math.exp(-0.4)
    assert_agrees(system(BRIDGE), estimator, 49 / 60, within=0.03)
    assert_agrees(system(BRIDGE, mission_time=0.4), estimator, 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5, within=0.02)


@pytest.mark.parametrize(
    ("life", "k", "n", "truth"),
    [
        ("exponential(1e6)", 3, 40, 1e6 * sum(1 / j for j in range(3, 41))),
        ("weibull(0.5, 10)", 7, 7, 10 * 2 / 49),
        ("lognormal(0, 3)", 1, 1, math.exp(4.5)),
        ("normal(1e6, 1)", 1, 2, 1e6 + 1 / math.sqrt(math.pi)),
        ("normal(0, 1)", 1, 1, 1 / math.sqrt(2 * math.pi)),
        ("triangular(1, 2, 6)", 1, 1, 3),
        ("pert(1, 2, 9)", 1, 1, 3),
        ("uniform(0, 1)", 200, 399, 0.5),
    ],
)
@pytest.mark.parametrize("estimator", ["exact", "permutation"])
def test_mean_lives_by_quadrature(system, estimator, life, k, n, truth):
    assert mcfkit.run(system(k_of_n(life, k, n)), estimator).estimate == pytest.approx(truth, rel=1e-8)


def random_system(seed):
    """Gates over five components and each other, two of the components certain at time 1."""
    draws, names = random.Random(seed), list("abcde")
    lives = dict(zip(names, ["uniform(0, 2)", "uniform(0, 5)", "uniform(0.5, 1.1)", "3", "0.5"], strict=True))
    gates = {}
    for name in ("blocks.f", "blocks.g", "blocks.h", "system"):
        members = draws.sample(names, draws.randint(2, 4))
        gates[name] = draws.randint(1, len(members)), members
        names.append(name[-1])
    truth = 0.0
    for state in itertools.product((0, 1), repeat=3):
        up = dict(zip("abcde", (*state, 1, 0), strict=True))
        for name, (k, members) in gates.items():
            up[name[-1]] = sum(up[member] for member in members) >= k
        truth += up["m"] * math.prod(p if x else 1 - p for p, x in zip((0.5, 0.8, 1 / 6), state, strict=True))
    text = "".join(f'components.{name} = "{life}"\n' for name, life in lives.items())
    return text + "".join(f"{name} = {{ k = {k}, of = {members} }}\n" for name, (k, members) in gates.items()), truth


@given(st.integers(0, 10**6))
@settings(max_examples=40)
def test_any_nesting_with_sharing(system, seed):
    text, truth = random_system(seed)
    for estimator in ("exact", "polynomial", "bounds", "permutation"):
        assert_agrees(system(text, mission_time=1), estimator, truth, within=0.5, n=5000, confidence=1 - 1e-7)
    exact = mcfkit.run(system(text), "exact").estimate
    assert_agrees(system(text), "conditional", exact, within=0.2, n=5000, confidence=1 - 1e-7)


def test_a_failure_beyond_a_double(system):
    result = mcfkit.run(system(k_of_n("uniform(0, 100)", 1, 1000), mission_time=1))
    assert float(number(result.complement.estimate) / number("1e-2000")) == pytest.approx(1)


@pytest.mark.parametrize(("estimator", "error"), [("exact", 1e-6), ("crude", 5)])
def test_percentiles_and_the_survival_curve(estimator, error):
    """The panels' life is the fourth of five uniform lives: 1000 + 4000 · Beta(4, 2)."""
    details, life = (
        mcfkit.run(mcfkit.problem("satellite"), estimator, n=1e6, seed=1).details,
        stats.beta(4, 2, 1000, 4000),
    )
    assert [details["percentiles"][key] for key in ("10", "50", "90")] == pytest.approx(
        life.ppf([0.1, 0.5, 0.9]), abs=error
    )
    assert details["survival"]["probability"] == pytest.approx(life.sf(details["survival"]["life"]), abs=error / 2000)


def test_forty_shared_parts_in_a_ring(system):
    """It fails with four neighbours. A transfer matrix over the run of failed parts gives the chance."""
    parts = "".join(f'components.c{i} = "exponential(1000)"\n' for i in range(40))
    runs = [[f"c{(i + j) % 40}" for j in range(4)] for i in random.Random(1).sample(range(40), 40)]
    text = parts + "system.series = [" + ", ".join(f"{{ parallel = {run} }}" for run in runs) + "]"
    assert mcfkit.run(system(text, mission_time=1), "exact").complement.estimate == pytest.approx(3.98802e-11, rel=1e-5)


@pytest.mark.parametrize("estimator", ["exact", "crude", "conditional"])
def test_a_beta_factor_shares_the_hazard(system, estimator):
    """Each of two lives on with s, and both with s^(2 - β). Here s^a integrates to the mean life over √a."""
    text = 'components.x = { life = "weibull(2, 10)", copies = 2, beta = 0.3 }\ncomponents.y = "weibull(2, 1e9)"\n'
    text += 'system.series = [{ parallel = ["x"] }, "y"]'
    s = math.exp(-0.25)
    assert_agrees(system(text), estimator, 10 * math.gamma(1.5) * (2 - 1.7**-0.5), within=0.01)
    assert_agrees(system(text, mission_time=5), estimator, 2 * s - s**1.7, within=0.01)


@pytest.mark.parametrize("estimator", ["exact", "crude", "conditional"])
def test_a_fixed_probability_beside_a_life(system, estimator):
    text = 'components.hinge = { p = 0.9 }\ncomponents.radio = "exponential(50)"\nsystem.series = ["hinge", "radio"]'
    assert_agrees(system(text), estimator, 45, within=0.03)
    assert_agrees(system(text, mission_time=50), estimator, 0.9 / math.e, within=0.03)
    with pytest.raises(mcfkit.InputError, match="for ever; give --mission-time"):
        system(text.replace("series", "parallel"))


def test_fixed_probabilities_alone_need_no_time(system):
    result = mcfkit.run(system('components.x = { q = 1e-3, copies = 2, beta = 0.1 }\nsystem.parallel = ["x"]'))
    assert result.complement.estimate == pytest.approx(1e-4 + (1 - 1e-4) * 9e-4**2, rel=1e-12)
    assert (result.model["components"], result.model["common_cause_groups"]) == (2, 1)


def test_a_bare_fraction_is_warned_of_and_an_unused_part_is_listed(system):
    text = 'components = { a = 0.99, b = "constant(0.5)", c = 7, spare = 1 }\nsystem.parallel = ["a", "b", "c"]'
    result = mcfkit.run(system(text, mission_time=1))
    assert "not a probability: a = 0.99. Write { p = 0.99 }" in " ".join(result.warnings)
    assert result.model["unused"] == ["spare"]


def test_k_is_the_number_that_must_work():
    assert require(mcfkit.problem("satellite", mission_time=3000), BinarySystem).size_bounds() == (2, 1)
    assert [mcfkit.run(mcfkit.problem("satellite", mission_time=t), "crude").estimate for t in (1000, 5000)] == [1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (k_of_n("1", 6, 5), "system: k is 6; it is the number that must work, from 1 to 5"),
        (k_of_n("gamma(1)", 1, 5), "components.x: .* not a distribution"),
        (k_of_n("-3", 1, 5), "negative"),
        (k_of_n("1", 1, 10**9), "limit"),
        (BRIDGE.replace('"a", "b"', '"a", "a"'), "stands twice"),
        (BRIDGE.replace('"a", "b"', '"a", "top"'), "contains itself"),
        (BRIDGE.replace('"a", "b"', '"a", "z"'), r"blocks.top.series\[2\]: no component or block is named z"),
        (BRIDGE.replace("[system]", "[system"), "line 10"),
        (BRIDGE.replace("parallel", "paralel"), "paralel is not one of"),
        ("components.a = 1\nsystem = " + "{series=[" * 3000 + '"a"' + "]}" * 3000, "nested deeper"),
        ("components.a = 1", r"\[system\] is missing"),
        ('components.a = { life = 1, Life = 2 }\nsystem.series = "a"', "life stands twice"),
        ('components.a = { life = 1, q = 0.1 }\nsystem.series = "a"', "give one of life"),
        ('components.a = { q = 1.2 }\nsystem.series = "a"', "q is 1.2"),
        ('components.a = { q = 0.1, beta = 0.1 }\nsystem.series = "a"', "needs copies"),
        ("<opsa-mef/>", "use --problem fault-tree"),
    ],
    ids=range(16),
)
def test_the_cause_and_the_place_are_named(system, text, message):
    with pytest.raises(mcfkit.InputError, match=f"system.toml.*{message}"):
        system(text)


@given(
    st.integers(0, len(BRIDGE)),
    st.integers(0, 20),
    st.text(max_size=6) | st.sampled_from(["[]", "{}", "1", "true", "k"]),
)
def test_any_text_is_a_system_or_an_input_error(start, length, noise):
    with contextlib.suppress(mcfkit.InputError):
        built, *_ = parse(BRIDGE[:start] + noise + BRIDGE[start + length :], "text")
        assert built.logic.life([1.0] * len(built.parts)) == 1
