import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees
from mcfkit_counting.counter import Counter
from mcfkit_counting.encoding import as_cnf

BASE = "* #variable= 3 #constraint= 1\n+1 x1 +1 x2 +1 x3 >= 1 ;\n"


def problem(write, text, name="a.opb", **options):
    return mcfkit.problem("inequalities", input=write(name, text), **options)


@given(st.integers(0, 10**6))
@settings(max_examples=40, deadline=None)
def test_parities_projections_and_weights_against_enumeration(write, seed):
    draws = random.Random(seed)
    amounts = [draws.randint(-5, 5) for _ in range(8)]
    parities = [
        (draws.choices(range(8), k=draws.randint(1, 9)), draws.randint(0, 1)) for _ in range(draws.randrange(3))
    ]
    shown = draws.sample(range(8), draws.choice((8, 8, 3, 6)))
    weights = {v: draws.choice((0, 0.25, 0.9)) for v in shown[: draws.choice((0, 0, 2, 8))]}

    lines = ["* #variable= 8 #constraint= 1", " ".join(f"{a:+} x{v + 1}" for v, a in enumerate(amounts)) + " >= 1 ;"]
    lines += [f"* xor {' '.join(f'x{v + 1}' for v in terms)} {parity}" for terms, parity in parities]
    lines += [f"* {draws.choice(('ind', 'p show'))} {' '.join(str(v + 1) for v in shown)} 0"]
    lines += [f"* w {v + 1} {weight}" for v, weight in weights.items()]

    solutions = {
        tuple((v, x[v]) for v in shown)
        for x in itertools.product((0, 1), repeat=8)
        if sum(a * value for a, value in zip(amounts, x, strict=True)) >= 1
        and all(sum(x[v] for v in terms) % 2 == parity for terms, parity in parities)
    }
    truth = sum(math.prod(weights[v] if x else 1 - weights[v] for v, x in s if v in weights) for s in solutions)
    built = problem(write, "\n".join(lines))
    assert mcfkit.run(built, "exact").estimate == pytest.approx(truth)
    if not built.settled():
        assert float(Counter(as_cnf(built._system, 10_000)).count(1e9)) == pytest.approx(truth)


def test_a_projection_that_hides_many_variables(write):
    """Any values of the first 10 of 40 can be completed to 33 true ones, if at least 3 are true."""
    text = "* ind 1 2 3 4 5 6 7 8 9 10 0\n" + " ".join(f"+1 x{v}" for v in range(1, 41)) + " >= 33 ;"
    result = mcfkit.run(problem(write, text))
    assert result.exact and result.estimate == 1024 - 1 - 10 - 45


@pytest.mark.parametrize(
    ("more", "estimator", "truth"),
    [
        ("* ind 1 2 0\n* w 1 0.2\n* w -2 0.3\n* xor x2 ~x3 1", "crude", 0.76),
        ("* w 1 0.2", "crude", 3.2),
        ("* xor x1 x2 x3 0\n* xor gates end here", "stochastic-enumeration", 3),
    ],
)
def test_estimators_honour_the_lines(write, more, estimator, truth):
    assert_agrees(problem(write, BASE + more), estimator, truth, within=0.03)


def test_what_was_read_is_said(write):
    result = mcfkit.run(problem(write, BASE + "min: +1 x1 x2 ;\n* w 1 0.2", "a.txt"))
    assert (result.model["variables"], result.model["constraints"], result.model["unused"]) == (3, 1, ["the objective"])
    assert "2 of the 3 variables have no weight" in result.warnings[0]


@pytest.mark.parametrize(
    ("row", "count"), [(f"{10**30} x1 +4 x2 +7 x3 >= 10", 5), (f"{10**30} x1 +4 x2 +7 x3 <= 10", 3)]
)
def test_a_huge_coefficient_that_only_switches_a_row(write, row, count):
    assert mcfkit.run(problem(write, row + " ;")).estimate == count


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE + "* xor x1 x2", "line 3: an xor is"),
        (BASE + "* ind 1 4 0", "line 3: there is a variable x4"),
        (BASE + "* w 1 heavy", "line 3: a weight is"),
        (BASE + "* w 1 2\n* w -1 3", "add up to 1"),
        (BASE + "* ind 1 0\n* w 2 0.5", "x2 has a weight, but is not in the projection"),
        ("soft: 6 ;\n[2] +1 x1 >= 1 ;", "soft constraints"),
    ],
)
def test_the_cause_is_named(write, text, message):
    with pytest.raises(mcfkit.InputError, match=message):
        problem(write, text)


def test_columns_that_may_be_no_variables(write):
    text = "x,y,Total,how,rhs\n1,1,2,>=,1\n"
    with pytest.raises(mcfkit.InputError, match="how holds relations"):
        problem(write, text, "a.csv")
    assert (
        "'Total' is taken as a variable" in mcfkit.run(problem(write, text, "a.csv", columns="sense=how")).warnings[0]
    )
    assert mcfkit.run(problem(write, text, "a.csv", columns="sense=how", ignore_columns="Total")).estimate == 3


@pytest.mark.parametrize("line", ["* c p show 1 0", "* ind: 1 0"])
def test_other_spellings_of_a_projection(write, line):
    path = write("a.opb", f"* #variable= 3 #constraint= 1\n{line}\n+1 x1 +1 x2 >= 1 ;\n")
    result = mcfkit.run(mcfkit.problem("inequalities", input=path), "exact")
    assert result.estimate == 2 and result.model["projection_variables"] == 1


@pytest.mark.parametrize(("cell", "count"), [("\u22121", 7), ("(1)", None), ("-", None), ("$4", None)])
def test_a_column_of_figures_is_not_dropped_in_silence(write, cell, count):
    path = write("a.csv", f"name,u,v,w,rhs\nbudget,1,{cell},1,1\n")
    result = mcfkit.run(mcfkit.problem("inequalities", input=path), "exact")
    assert result.estimate == count if count else "'v' is taken as no variable" in result.warnings[0]
