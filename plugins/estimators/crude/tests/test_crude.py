from decimal import Decimal
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from scipy import stats

import mcfkit
from judging import assert_agrees, holds
from mcfkit.capabilities import BinarySystem, Independent, Observation, Simulation, require, unpack
from mcfkit_crude import bits, kernels, lanes
from mcfkit_crude.moments import gathered
from mcfkit_crude.stages import Staged
from mcfkit_crude.states import Drawer
from networks import example


def test_a_lane_is_numpys_sfc64():
    state = lanes.seeded(np.random.default_rng(1))
    theirs = np.random.SFC64()
    theirs.state = theirs.state | {"state": {"state": state[5 :: len(state) // 4].copy()}}
    ours = lanes.uniforms(state, lanes.room_for(8 * kernels.LANES), 8, kernels.LANES)
    assert ours[:, 5].tolist() == ((theirs.random_raw(8) >> 12) / 2**52).tolist()


@pytest.mark.parametrize("width", [1, 33, 1000])
def test_bits_have_their_probabilities_and_are_independent(width):
    q = np.array([0.5, 0.1, 0.1, 1e-4, 0.003, 0.3, 0.9, 0.9999, 1e-300, 0.0625, 0.02, 0.125, 0.777])
    recipes, generator = bits.recipes(Independent(np.log1p(-q), np.log(q)), longest=3), np.random.default_rng(width)
    state = lanes.seeded(generator)
    blocks = np.empty((20_000 // width, len(q), width), np.uint64)
    for block in blocks:
        singles = generator.poisson(64 * width * recipes.rate)
        kernels.fill_bits(state, recipes, singles, block.ravel(), width, lanes.room_for(0))
    failed = ~unpack(np.hstack(blocks), 64 * width * len(blocks))
    rows = [*failed, failed[1] & failed[2], failed[1, 1:] & failed[1, :-1], failed[1, 64:] & failed[1, :-64]]
    for row, chance in zip(rows, [*q, 0.01, 0.01, 0.01], strict=True):
        assert stats.binomtest(int(row.sum()), len(row), chance).pvalue > 1e-4


@pytest.mark.parametrize("n", [1, 63, 65, 70_001])
def test_exactly_n_replications_count(n):
    result = mcfkit.run(example("lab", q=1e-300), "crude", n=n, seed=1)
    assert (result.n, result.estimate) == (n, 1) and result.complement.ci.high == pytest.approx(1 - 0.025 ** (1 / n))


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (1e9, 1), (0, 1e-200), (5, 0)])
def test_moments_gathered_by_chunks(offset, unit):
    values = offset + unit * np.random.default_rng(1).exponential(size=1000)
    ours, whole = gathered(np.split(values, [130, 700])), mcfkit.Moments.of(values)
    assert attrs.astuple(ours)[:6] == pytest.approx(attrs.astuple(whole)[:6], rel=Decimal("1e-5"), abs=0)
    assert ours.peaks[-3:].tolist() == whole.peaks[-3:].tolist()


def test_late_values_may_dwarf_the_first():
    values = np.append(1e-140 * np.arange(600), np.arange(400.0))
    ours, whole = gathered(np.split(values, [300, 600])), mcfkit.Moments.of(values)
    assert attrs.astuple(ours)[:6] == pytest.approx(attrs.astuple(whole)[:6], rel=Decimal("1e-12"), abs=0)


@pytest.mark.parametrize("n", [1, 1000, 70_001])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("pert", {}),
        ("pert", {"deadline": 170}),
        ("pert", {"start": "2027-01-04"}),
        ("satellite", {"example": "panels"}),
        ("satellite", {"example": "computers"}),
    ],
)
def test_a_block_in_stages_is_that_of_the_same_uniforms_observed(name, options, n):
    problem = mcfkit.problem(name, **options)
    observation, dimension = require(problem, Observation), require(problem, Simulation).dimension
    staged, sums = Staged.of(problem), {}
    ours = staged.simulate(np.random.default_rng(1), n, sums)

    state, room = lanes.seeded(np.random.default_rng(1)), lanes.room_for(dimension * staged.width)
    pieces = [lanes.uniforms(state, room, dimension, staged.width).copy() for _ in range(0, n, staged.width)]
    expected = {}
    values = observation.observe(np.ascontiguousarray(np.hstack(pieces)[:, :n]), expected).astype(float)

    assert [float(ours.mean), float(ours.m2), float(ours.greatest)] == pytest.approx(
        [values.mean(), n * values.var(), values.max()], rel=1e-10
    )
    assert sums.keys() == expected.keys()
    for key, array in expected.items():
        assert sums[key] == pytest.approx(array, rel=1e-9, abs=1e-6), key


@pytest.mark.parametrize("n", [1, 64, 6_145, 70_001])
@pytest.mark.parametrize("name", ["dodecahedron", "grid:12", "grid:30"])
def test_a_staged_system_counts_what_its_structure_function_does(name, n):
    system = require(example(name, q=0.3), BinarySystem)
    unstaged = SimpleNamespace(works=system.works)  # as a plugin may write it, without the base class
    drawer = Drawer(system.law)

    states = np.hstack([chunk.copy() for chunk in drawer.chunks(np.random.default_rng(1), n)])
    expected = unpack(system.works(states), n).sum()

    assert system.staged(drawer.words) is not None
    assert drawer.counter(system)(np.random.default_rng(1), n) == expected
    assert drawer.counter(unstaged)(np.random.default_rng(1), n) == expected


def test_no_hit_is_not_certainty():
    result = mcfkit.run(example("dodecahedron", q=1e-6), "crude", n=10_000, seed=1)
    assert holds(result.complement, 2e-18) and result.ci.low < result.ci.high and result.warnings


def test_a_counts_variance_is_the_textbook_one():
    result = assert_agrees(mcfkit.problem("zones"), "crude", 2809, n=1000)
    assert result.std_error**2 == pytest.approx(result.estimate * (3003 - result.estimate) / 999)
