import pytest

import mcfkit
from judging import assert_honest
from mcfkit_counting.simplifying import Simplified


@pytest.fixture(autouse=True)
def unsimplified(monkeypatch):
    """Formulas that are small enough to know their counts would be counted before any walk."""
    monkeypatch.setattr("mcfkit_counting.counter.Counter.hard_core", property(lambda self: Simplified(1, self._cnf)))


def formula(write, variables, clauses):
    rows = "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    return mcfkit.problem("sat", input=write("f.cnf", f"p cnf {variables} {len(clauses)}\n{rows}"))


def test_a_ring_of_sixty(write):
    """No two neighbours are true: the Lucas number L(60)."""
    problem = formula(write, 60, [(-v, -(v % 60 + 1)) for v in range(1, 61)])
    assert_honest(problem, "stochastic-enumeration", 3_461_452_808_002, n=200, seeds=20, easy=True, tree_width=4)


@pytest.mark.parametrize("width", [1, 8])
def test_a_branch_that_looks_hopeless_holds_most_solutions(write, width):
    """Variable 1 switches between two halves. In one, each clause stands twelve times, which fools the guess."""
    pairs = [(v, v + 1) for v in range(2, 26, 2)]
    clauses = [(1, *pair) for pair in pairs * 12] + [(-1, *pair) for pair in pairs] + [(-1, 2), (-1, 4), (-1, 6)]
    truth = 3**12 + 8 * 3**9
    assert_honest(formula(write, 25, clauses), "stochastic-enumeration", truth, n=200, seeds=30, tree_width=width)


def test_a_knapsack_with_large_coefficients(write):
    amounts = [1000 + 37 * i * i for i in range(40)]
    ways = [1] + [0] * 90_000
    for amount in amounts:
        ways = [ways[load] + (ways[load - amount] if load >= amount else 0) for load in range(len(ways))]
    text = " ".join(f"+{amount} x{i}" for i, amount in enumerate(amounts, 1)) + " <= 90000 ;"
    problem = mcfkit.problem("inequalities", input=write("a.opb", text))
    assert_honest(problem, "stochastic-enumeration", sum(ways), n=150, seeds=30, easy=True, tree_width=4)
