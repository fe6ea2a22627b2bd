import contextlib
import itertools
import math
import operator
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees, number

SEEDS = st.integers(0, 10**6)
CNF = "c note\np cnf 4  2 \n1 2\n0 -1\n-2 0\n%\n0\n"
DNF = "p dnf 3 2\nw 1 2/3\nw -2 0.75 0\n1 2 0\n-1 3 0\n"
OPB = "* #variable= 4 #constraint= 2\nmin: +1 x4 ;\n+2 x1 -3 x2\n +1 ~x3 >= 0;\n* note\n1 x1 1 x2 = 1 ;\n"
TABLE = "name;x;y;z;w;sense;b\nfirst;1;-1,5;-0,5;;≥;-0,5\nsecond;1;1;0;0;=;1\n"
SURE = {"n": 5000, "confidence": 1 - 1e-7, "within": 1}


def rows_of(seed, variables, count):
    draws = random.Random(seed)
    return [
        [draws.choice((-1, 1)) * draws.randint(1, variables) for _ in range(draws.randint(1, 4))] for _ in range(count)
    ]


def dimacs(kind, variables, rows):
    return f"p {kind} {variables} {len(rows)}\n" + "".join(f"{' '.join(map(str, row))} 0\n" for row in rows)


def truths(row, x):
    return [x[abs(literal) - 1] == (literal > 0) for literal in row]


def assert_counts(problem, truth, sampled):
    for estimator in ("exact", "auto", *sampled[:1]):
        result = mcfkit.run(problem, estimator, n=10, seed=1)
        assert not result.exact or result.estimate == truth
    if truth:
        assert_agrees(problem, "crude", truth, **SURE | {"n": 100_000})
        assert_agrees(problem, sampled[0], truth, **SURE, **sampled[1])


@given(SEEDS)
@settings(max_examples=40)
def test_formulas_and_unions_against_enumeration(write, seed):
    rows, states = rows_of(seed, 8, 9), list(itertools.product((False, True), repeat=9))
    satisfying = sum(all(any(truths(row, x)) for row in rows) for x in states)
    assert_counts(
        mcfkit.problem("sat", input=write("f.cnf", dimacs("cnf", 9, rows))),
        satisfying,
        ("stochastic-enumeration", {"tree_width": 1}),
    )
    covered = sum(any(all(truths(row, x)) for row in rows) for x in states)
    assert_counts(mcfkit.problem("union", input=write("f.dnf", dimacs("dnf", 9, rows))), covered, ("karp-luby", {}))


@given(SEEDS)
@settings(max_examples=40)
def test_inequalities_against_enumeration(write, seed):
    draws, relations = random.Random(seed), {"<=": operator.le, ">=": operator.ge, "=": operator.eq}
    rows = [
        ([draws.randint(-4, 6) for _ in range(9)], draws.choice(["<=", "<=", ">=", "="]), draws.randint(0, 9))
        for _ in range(3)
    ]
    truth = sum(
        all(relations[sense](sum(map(operator.mul, a, x)), b) for a, sense, b in rows)
        for x in itertools.product((0, 1), repeat=9)
    )
    text = "".join(f"{' '.join(f'{c:+} x{i}' for i, c in enumerate(a, 1))} {sense} {b} ;\n" for a, sense, b in rows)
    problem = mcfkit.problem("inequalities", input=write("a.opb", text))
    assert mcfkit.run(problem, "stochastic-enumeration").estimate == truth
    assert_counts(problem, truth, ("stochastic-enumeration", {"tree_width": 2}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("problem", "name", "text", "truth"),
    [
        ("sat", "f.cnf", CNF, 8),
        ("sat", "f.cnf", "p cnf 2 2\r\n1 -1 0 2 2", 2),
        ("sat", "f.cnf", "p cnf 2 2\n1 0\n0\n", 0),
        ("union", "f.dnf", DNF, 2 / 3 / 4 + 1 / 3 / 2),
        ("union", "f.dnf", DNF.replace("2/3", "1"), 0.25),
        ("inequalities", "a.opb", OPB, 4),
        ("inequalities", "a.csv", TABLE, 4),
    ],
)
def test_files_as_they_are_written(write, problem, name, text, truth, encoding):
    assert mcfkit.run(mcfkit.problem(problem, input=write(name, text, encoding))).estimate == pytest.approx(truth)


def test_a_count_beyond_a_double_prints_properly(write):
    problem = mcfkit.problem("sat", input=write("f.cnf", "p cnf 20000 1\n1 2 0\n"))
    assert int(number(mcfkit.run(problem).estimate)) == 3 << 19998
    assert str(mcfkit.run(problem)).startswith("satisfying assignments: 2.98520763025e6020 (exact)")
    assert str(assert_agrees(problem, "crude", number("2.98520763025e6020"), within=0.02)).startswith(
        "satisfying assignments: 2.9"
    )


def test_many_variables_and_few_solutions(write):
    first, second = (" ".join(f"+1 x{i}" for i in range(a, a + 60)) for a in (1, 61))
    problem = mcfkit.problem("inequalities", input=write("a.opb", f"{first} <= 6 ;\n{second} = 57 ;\n"))
    assert_agrees(
        problem, "auto", sum(math.comb(60, k) for k in range(7)) * math.comb(60, 57), within=0.11, n=None, rel_error=0.1
    )


@pytest.mark.parametrize(
    ("problem", "name", "text", "message"),
    [
        ("sat", "f.cnf", "p cnf 3 17\n1 2 0\n", "announces 17 clauses, and there are 1"),
        ("sat", "f.cnf", "p cnf 3 1\n1 4 0\n", "line 2: there is a variable 4"),
        ("sat", "f.cnf", "p cnf 3 1\nx1 2 0\n", "XOR"),
        ("sat", "f.cnf", "p cnf 999999999999 0\n", "limit"),
        ("sat", "f.cnf", DNF, "--problem union"),
        ("union", "f.dnf", DNF.replace("2/3", "3/2"), "line 2: the weight is 3/2"),
        ("inequalities", "a.opb", OPB.replace("1 x2 =", "x2 ="), "line 6: a product"),
        ("inequalities", "a.opb", OPB.replace(">=", "<>"), "line 3: the relation"),
        ("inequalities", "a.opb", OPB.replace("constraint= 2", "constraint= 5"), "announces 5"),
        ("inequalities", "a.csv", "a,b,c\n1,2,3\n", "b is not the last column"),
    ],
)
def test_the_cause_and_the_place_are_named(write, problem, name, text, message):
    with pytest.raises(mcfkit.InputError, match=f"{name}.*{message}"):
        mcfkit.problem(problem, input=write(name, text))


SAMPLES = [
    ("sat", "f.cnf", CNF),
    ("union", "f.dnf", DNF),
    ("inequalities", "a.opb", OPB),
    ("inequalities", "a.csv", TABLE),
]


@given(
    st.sampled_from(SAMPLES),
    st.integers(0, 99),
    st.integers(0, 6),
    st.text(max_size=4) | st.text("019 -;/x=\n", max_size=4),
)
@settings(max_examples=300)
def test_any_text_is_a_model_or_an_input_error(write, sample, start, length, noise):
    kind, name, text = sample
    with contextlib.suppress(mcfkit.InputError):
        problem = mcfkit.problem(
            kind, input=write(name, text[: start % len(text)] + noise + text[start % len(text) + length :])
        )
        assert 0 <= number(mcfkit.run(problem, "exact").estimate) <= problem.quantity.total
