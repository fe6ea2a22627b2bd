import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees, assert_honest


def ways(amounts, targets, size):
    """By dynamic programming over the units taken and the amounts so far, each capped at its target."""
    table = np.zeros((size + 1, *(target + 1 for target in targets)))
    table.flat[0] = 1
    for unit in amounts:
        taken = table[:-1]
        for axis, (amount, target) in enumerate(zip(unit, targets, strict=True), 1):
            moved = np.zeros_like(taken)
            np.add.at(
                moved.swapaxes(0, axis), np.minimum(np.arange(target + 1) + amount, target), taken.swapaxes(0, axis)
            )
            taken = moved
        table[1:] += taken
    return table[(size, *targets)]


def random_amounts(units, species, seed):
    draws = random.Random(seed)
    return [[draws.choice((0, 0, 0, 1, 2, 4)) for _ in range(species)] for _ in range(units)]


def reserve(write, folder, amounts, targets, size):
    rows = [f"{s},{unit},{amount}\n" for unit, row in enumerate(amounts) for s, amount in enumerate(row) if amount]
    write("pu.dat", "id\n" + "".join(f"{unit}\n" for unit in range(len(amounts))))
    write("spec.dat", "id,target\n" + "".join(f"{s},{target}\n" for s, target in enumerate(targets)))
    write("puvspr.dat", "species,pu,amount\n" + "".join(rows))
    return mcfkit.problem("zones", input=folder, size=size)


def system(write, *rows):
    return mcfkit.problem("inequalities", input=write("a.opb", "\n".join(rows)))


def terms(amounts, start=1):
    return " ".join(f"{amount:+} x{variable}" for variable, amount in enumerate(amounts, start))


@pytest.mark.parametrize(("units", "targets", "size"), [(150, (62, 58), 22), (80, (24, 22, 20), 9)])
def test_rare_amounts_against_dynamic_programming(write, tmp_path, units, targets, size):
    amounts = random_amounts(units, len(targets), seed=1)
    truth = ways(amounts, targets, size)
    assert 0 < truth < 1e-7 * math.comb(units, size)
    assert_honest(reserve(write, tmp_path, amounts, targets, size), "annealing", truth, n=128, seeds=20, easy=True)


@pytest.mark.parametrize("moves", [None, 2000])
def test_irreplaceability_has_honest_errors_even_if_the_chains_are_short(write, tmp_path, moves):
    amounts, targets, size = random_amounts(40, 2, seed=2), (22, 20), 9
    holding = [
        ways(amounts[:i] + amounts[i + 1 :], [t - a for t, a in zip(targets, unit, strict=True)], size - 1)
        for i, unit in enumerate(amounts)
    ]
    truth = np.array(holding) / ways(amounts, targets, size)
    problem = reserve(write, tmp_path, amounts, targets, size)

    scores = []
    for seed in range(8):
        details = mcfkit.run(problem, "annealing", n=1024, seed=seed, workers=1, annealing_moves=moves).details
        found, errors = (
            np.array([details[key][str(unit)] for unit in range(40)])
            for key in ("irreplaceability", "irreplaceability_errors")
        )
        scores += ((found - truth) / errors).tolist()
    assert 0.6 < np.std(scores) < 1.25 and np.abs(scores).max() < 4.5


def test_an_equality_and_amounts_of_both_signs(write):
    """Exactly 30 of 100 are true, and at least 26 more of them among the first 50 than among the others."""
    problem = system(write, terms([1] * 100) + " = 30 ;", terms([1] * 50 + [-1] * 50) + " >= 26 ;")
    truth = sum(math.comb(50, k) * math.comb(50, 30 - k) for k in range(28, 31))
    assert_agrees(problem, "annealing", truth, n=2000, within=0.1)


def test_a_weighted_count_far_below_a_double(write):
    weights = (f"* w {variable} 0.001" for variable in range(1, 301))
    result = mcfkit.run(system(write, terms([1] * 300) + " >= 200 ;", *weights), "annealing", n=500, seed=1)
    whole = sum(math.comb(300, k) * 999 ** (300 - k) for k in range(200, 301))
    digits, _, exponent = result.estimate.partition("e")
    assert math.log10(float(digits)) + int(exponent) == pytest.approx(math.log10(whole) - 900, abs=0.05)


def test_two_kinds_of_solution_that_no_move_joins(write):
    """x1 decides whether at most 8, or at least 50, of 60 others are true."""
    problem = system(write, f"-60 x1 {terms([1] * 60, 2)} <= 8 ;", f"-60 x1 {terms([1] * 60, 2)} >= -10 ;")
    truth = sum(math.comb(60, k) for k in (*range(9), *range(50, 61)))
    assert_honest(problem, "annealing", truth, n=256, seeds=10, easy=True)


def test_weighted_switches(write):
    """x1 asks for at least 50 of 60 others, without x2 there are at most 8, and x2 needs x1."""
    others = terms([1] * 60, 3)
    rows = [f"-50 x1 {others} >= 0 ;", f"-60 x2 {others} <= 8 ;", "+1 x1 -2 x2 >= -1 ;", "* w 1 0.02", "* w 2 0.5"]
    few, many = (sum(math.comb(60, k) for k in ks) for ks in (range(9), range(50, 61)))
    assert_agrees(system(write, *rows), "annealing", 0.98 * 0.5 * few + 0.02 * 0.5 * many, n=1000, within=0.1)


def test_no_solution_is_not_trusted(write):
    problem = system(write, terms([1] * 40) + " >= 21 ;", terms([2] * 39 + [3]) + " <= 40 ;")
    result = mcfkit.run(problem, "annealing", n=128, seed=1, annealing_moves=1000)
    assert result.estimate == 0 and not result.trusted and result.ci.high > 0
    assert "no chain found a solution" in result.warnings[0]


def test_a_unit_that_meets_a_target_alone_beside_fractions(write, tmp_path):
    """Its share is exactly 1, which any drift in a chain's sums would turn into a miss."""
    amounts = [[9], [0.1], [0.7], [0.3]] + [[0]] * 6
    assert_agrees(reserve(write, tmp_path, amounts, [3], 4), "annealing", math.comb(9, 3), n=4000, within=0.05)


@given(st.integers(0, 10**6))
@settings(max_examples=25, deadline=None)
def test_small_projects_against_enumeration(write, tmp_path, seed):
    draws = random.Random(seed)
    amounts = [[draws.choice((0, 0, 1, 0.1, 0.2, 7.3, 1e4)) for _ in range(3)] for _ in range(9)] + [[1, 1, 1]]
    chosen = draws.sample(amounts, draws.randint(2, 8))
    targets = [draws.choice((0.3, 1)) * sum(column) for column in zip(*chosen, strict=True)]
    problem = reserve(write, tmp_path, amounts, targets, len(chosen))
    truth = mcfkit.run(problem, "exact").estimate
    assert_agrees(problem, "annealing", truth, n=1000, annealing_moves=10_000, confidence=1 - 1e-6, within=0.6)


@given(st.integers(0, 10**6))
@settings(max_examples=8, deadline=None)
def test_switches_beside_an_equality_against_enumeration(write, seed):
    draws = random.Random(seed)
    rows = [
        f"-20 x{switch} {terms([1] * 12, 3)} {sense} {draws.randint(3, 9) - drop} ;"
        for switch in (1, 2)
        for sense, drop in (("<=", 0), (">=", 20))
    ]
    problem = system(write, *rows, f"+1 x1 +1 x3 +1 x4 +1 x5 = {draws.randint(0, 3)} ;")
    if truth := mcfkit.run(problem, "exact").estimate:
        assert_agrees(problem, "annealing", truth, n=1000, annealing_moves=5000, confidence=1 - 1e-6, within=0.6)
