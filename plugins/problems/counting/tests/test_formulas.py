"""Simplifying, exact counting, projection and weights, against enumeration."""

import itertools
import math
import random
import subprocess
from decimal import Decimal

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees, number
from mcfkit._contracts.limits import Limits, OutOfTime
from mcfkit_counting import ganak
from mcfkit_counting.clause_tree import ClauseTree
from mcfkit_counting.cnf import Cnf
from mcfkit_counting.counter import Counter
from mcfkit_counting.simplifying import Simplified, simplified

needs_ganak = pytest.mark.skipif(not ganak.is_installed(), reason="pyganak has no wheel for this platform")


@pytest.fixture
def without_ganak(monkeypatch):
    monkeypatch.setattr(ganak, "is_installed", lambda: False)


def tangle(seed, variables=9):
    """Gates, equivalences and loose clauses, at times with weights or a projection."""
    draws = random.Random(seed)
    clauses = []
    for _ in range(draws.randint(2, 9)):
        a, b, c = (draws.choice((-1, 1)) * v for v in draws.sample(range(1, variables + 1), 3))
        conjunction = [(-a, b), (-a, c), (a, -b, -c)]
        parity = [(a, b, c), (a, -b, -c), (-a, b, -c), (-a, -b, c)]
        kinds = [conjunction, parity, [(a, b), (-a, -b)], [(a, b)], [(a, b, c)], [(a,)]]
        clauses += draws.choices(kinds, [3, 1, 2, 3, 4, 0.3])[0]

    shown = draws.sample(range(1, variables + 1), draws.choice([variables, draws.randint(0, variables)]))
    weighted = shown[: draws.choice([0, 4])]
    weights = {sign * v: Decimal(draws.choice(["0.3", "0.3", "2.5", "1"])) for v in weighted for sign in (1, -1)}
    return Cnf(clauses, frozenset(shown), weights)


def enumerated(cnf):
    variables = sorted({*cnf.used, *cnf.shown})
    assignments = map(set, itertools.product(*((v, -v) for v in variables)))
    solutions = (true for true in assignments if all(true.intersection(clause) for clause in cnf.clauses))
    projections = {frozenset(x for x in true if abs(x) in cnf.shown) for true in solutions}
    return sum(math.prod(map(cnf.weight, projection)) for projection in projections)


def written(write, cnf, variables):
    lines = [f"p cnf {variables} {len(cnf.clauses)}", f"c p show {' '.join(map(str, cnf.shown))} 0"]
    lines += [f"c p weight {literal} {weight} 0" for literal, weight in cnf.weights.items()]
    lines += [f"{' '.join(map(str, clause))} 0" for clause in cnf.clauses]
    return mcfkit.problem("sat", input=write("f.cnf", "\n".join(lines)))


def random_formula(variables, clauses):
    draws = random.Random(2)
    every = range(1, variables + 1)
    return Cnf(
        [tuple(draws.choice((-1, 1)) * v for v in draws.sample(every, 3)) for _ in range(clauses)], frozenset(every)
    )


@given(st.integers(0, 10**6), st.sampled_from([0, 30, 1e6]))
@settings(max_examples=250)
def test_simplifying_and_searching_keep_the_count(seed, steps):
    cnf = tangle(seed)
    truth = enumerated(cnf)

    simple = simplified(cnf, steps)

    assert simple.factor * enumerated(simple.rest) == truth
    assert Counter(cnf).count(1e9) == truth


def test_gates_that_nothing_depends_on_are_resolved_away():
    gates = [clause for v in range(3, 300) for clause in [(-v, v - 1), (-v, 2 - v), (v, 1 - v, v - 2)]]

    simple = simplified(Cnf(gates, frozenset(range(1, 300))), 1e6)

    assert (simple.factor, simple.rest.clauses) == (4, [])


def test_the_guess_is_nearly_exact_where_the_clauses_form_no_cycle():
    """A chain of 40 implications has 42 solutions. Taking its clauses for independent would give 2e7."""
    chain = ClauseTree(Simplified(1, Cnf([(-v, v + 1) for v in range(1, 41)], frozenset(range(1, 42)))))
    node = chain.root()[None]
    for _ in range(30):  # the messages settle, while the values start afresh
        children, log_values, log_promise = chain.expand(node)
        node = children[[log_promise.argmax()]]
        node[0, :41] = -1

    assert np.exp([log_values, log_promise]).sum() == pytest.approx(42, rel=0.01)


def test_independent_parts_are_counted_apart(write, without_ganak):
    cnf = Cnf([(v, v + 1, v + 2) for v in range(1, 600, 3)], frozenset(range(1, 601)))

    result = mcfkit.run(written(write, cnf, 600))

    assert result.exact and int(result.estimate) == 7**200
    assert (result.model["variables"], result.model["clauses"]) == (600, 200)


@needs_ganak
@pytest.mark.parametrize("seed", range(12))
def test_pyganak_is_given_projection_and_weights(seed):
    cnf = tangle(seed)
    cnf = cnf.restricted(cnf.clauses)

    assert float(ganak.count(cnf, 1e10)) == pytest.approx(float(enumerated(cnf)), rel=1e-12)


@needs_ganak
@pytest.mark.parametrize("weight", ["1e-200", "1e200"])
def test_a_weighted_count_beyond_a_double(weight):
    cnf = random_formula(8, 14)
    cnf = attrs.evolve(
        cnf, weights={v: Decimal(weight) for v in cnf.shown} | {-v: 2 * Decimal(weight) for v in cnf.shown}
    )

    assert float(ganak.count(cnf, 1e10) / enumerated(cnf)) == pytest.approx(1, rel=1e-12)


@needs_ganak
def test_auto_counts_exactly_what_pyganak_can_and_simulation_agrees(write, capfd, monkeypatch):
    monkeypatch.setattr("mcfkit_counting.counter._LOOK", 0)
    problem = written(write, random_formula(45, 130), 45)

    exact = mcfkit.run(problem, seed=1)

    assert exact.estimator == "exact" and exact.estimate > 1000 and not capfd.readouterr().out
    assert_agrees(problem, "stochastic-enumeration", exact.estimate, n=300, tree_width=8)


@needs_ganak
def test_pyganak_is_stopped_by_its_budget_and_by_the_time_limit(monkeypatch):
    hard = random_formula(300, 900)
    with pytest.raises(mcfkit.Incompatible, match=r"budget of 0\.05 seconds"):
        ganak.count(hard, 5e7)

    children = []
    start = subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: children.append(start(*a, **k)) or children[0])
    with pytest.raises(OutOfTime), Limits(deadline=-math.inf).in_force():
        ganak.count(hard, 1e12)
    assert children[0].returncode is not None


@needs_ganak
@pytest.mark.parametrize("estimator", ["crude", "stochastic-enumeration"])
def test_simulation_takes_weights(write, monkeypatch, estimator):
    monkeypatch.setattr(Counter, "hard_core", property(lambda self: Simplified(1, self._cnf)))
    cnf = random_formula(10, 20)
    cnf = attrs.evolve(cnf, weights={sign * v: Decimal(v + sign + 2) / 7 for v in range(1, 8) for sign in (1, -1)})
    options = {} if estimator == "crude" else {"tree_width": 2, "n": 3000}

    result = assert_agrees(written(write, cnf, 10), estimator, enumerated(cnf), **options)

    assert result.quantity == "weighted count" and not result.exact


@pytest.mark.parametrize("chance", ["1e-200", "0.6"])
def test_a_weighted_union_of_many_variables_is_exact(write, chance):
    terms = "".join(f"{v} {v + 1} 0\n" for v in range(1, 50, 2))
    weights = "".join(f"w {v} {chance}\n" for v in range(1, 51))

    result = mcfkit.run(mcfkit.problem("union", input=write("f.dnf", f"p dnf 50 25\n{weights}{terms}")), "exact")

    small, truth = (result, "25e-400") if chance == "1e-200" else (result.complement, 0.64**25)
    assert float(number(small.estimate) / number(truth)) == pytest.approx(1)


@needs_ganak
@pytest.mark.parametrize(
    ("text", "truth", "warning"),
    [
        ("p cnf 3 1 / c t pmc / c p show 3 0 / 1 2 0", 2, None),
        ("c ind 1 0 / c ind 2 0 / p cnf 3 1 / 1 2 0", 3, None),
        ("p cnf 3 1 2 / c p show 1 / c p show 3 / 1 2 0", 4, None),
        ("p pcnf 3 1 1 / vp 1 0 / 1 2 0", 2, None),
        ("p cnf 2 1 / c p show 0 / 1 2 0", 1, None),
        ("p cnf 2 1 / c t wmc / c p weight 1 3/10 0 / c p weight -1 2 0 / 1 2 0", 2.6, None),
        ("p cnf 2 1 / c p weight 1 0 0 / c p weight -1 2 0 / 1 2 0", 2, None),
        ("p cnf 2 1 / c p weight 1 0 0 / c p weight -1 0 0 / 1 2 0", 0, "weight 0"),
        ("p cnf 2 1 / c p weight 1 0.3 0 / 1 2 0", 1.3, "1 minus"),
        ("p cnf 2 1 / c t pwmc / c p show 1 0 / c p weight 1 0.3 0 / c p weight -1 2 0 / 1 2 0", 2.3, None),
        ("p wcnf 2 1 / w 1 0.3 0 / w -1 2 0 / 1 2 0", 2.6, None),
        ("p cnf 2 1 / w 1 0.3 / w 2 -1 / 1 2 0", 1.3, None),
        ("p cnf 2 1 / w 1 0.3 / 1 2 0", 0.65, "1/2"),
        ("p cnf 2 1 / c weights 0.3 2 1 1 / 1 2 0", 2.6, None),
        ("p cnf 2 1 / c t pmc / 1 2 0", 3, "no projection"),
        ("p cnf 2 1 / c MUST MULTIPLY BY 2**3 / 1 2 0", 3, "comment"),
        ("p cnf 2 1 / c weights and indices are of no concern / c index 3 / 1 2 0", 3, None),
        ("p cnf 2 1 / 1 2 0 / 0", 3, "empty clause"),
        ("p cnf 2 1 / 1 2 0 / % / 1 0", 3, "not read"),
        ("p cnf 2 1 / 1 2", 3, "whole"),
        ("p cnf 0 1 / 0", 0, "empty clause"),
    ],
)
def test_every_dialect_is_read_and_every_guess_is_told(write, text, truth, warning):
    result = mcfkit.run(mcfkit.problem("sat", input=write("f.cnf", text.replace(" / ", "\n"))))

    assert result.exact and result.estimate == pytest.approx(truth)
    assert [warning in told for told in result.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 0 0 / 0", "announces 0 clauses, and there are 1"),
        ("p cnf 3 1 / c p show 1 2 0 / 1 2 0", "line 2: projection is not supported without the package pyganak"),
        ("p cnf 3 1 / c p weight 1 0.3 0 / 1 0", "line 2: weighting is not supported without the package pyganak"),
        ("c ind 4 0 / p cnf 3 1 / 1 0", "line 1: there is a variable 4"),
        ("p cnf 2 1 / c p weight 1 -0.5 0 / 1 0", "line 2: a weight is 0, or lies between"),
        ("p cnf 2 1 / c p weight 1 1 1 0 / 1 0", "line 2: a weight is written"),
        ("p cnf 2 1 / c p weight 1 3 0 / 1 0", "line 2: the literal 1 has a weight above 1"),
        ("p cnf 2 1 / c p show 2 0 / c p weight 1 0.2 0 / 1 0", "line 3: variable 1 .* not in the projection"),
        ("p wcnf 2 1 / 2 1 0", "line 1: .*MaxSAT"),
        ("p cnf 2 1 / c max 1 0 / 1 0", "line 2: maximising"),
    ],
)
def test_what_cannot_be_counted_is_refused(write, without_ganak, text, message):
    with pytest.raises(mcfkit.InputError, match=f"f.cnf.*{message}"):
        mcfkit.problem("sat", input=write("f.cnf", text.replace(" / ", "\n")))


def test_a_projection_onto_all_variables_needs_no_pyganak(write, without_ganak):
    assert mcfkit.run(mcfkit.problem("sat", input=write("f.cnf", "c ind 1 2 0\np cnf 2 1\n1 2 0\n"))).estimate == 3
