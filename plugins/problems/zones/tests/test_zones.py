import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees, assert_honest
from mcfkit_zones.smallest import Smallest

COUNTS = [0, 0, 14, 244, 1109, 2809, 4913, 6410, 6432, 5005, 3003, 1365, 455, 105, 15, 1]
MATRIX = "site,owl,frog,newt\nA,2,0,0\nB,0,1.5,0\nC,1,0,7\nD,0,3,0\n"
MARXAN = {
    "pu.dat": "id,cost,status\n1,5,2\n2,5,3\n" + "".join(f"{unit},1,{unit % 2}\n" for unit in range(3, 11)),
    "spec.dat": "id\tprop\ttarget\ttargetocc\tname\n1\t0.5\t999\t0\towl\n2\t0\t7\t0\tfrog\n3\t0\t0\t3\tnewt\n",
    "puvspr.dat": "species,pu,amount\n" + "".join(f"{s},{u},{s * u % 5}\n" for u in range(1, 11) for s in (1, 2, 3)),
}


def shares(covers, zones):
    return {str(zone): sum(zone in cover for cover in covers) / len(covers) for zone in zones}


def from_holders(write, holders, zones, size):
    rows = "".join(f"{zone},{','.join(str(int(zone in held)) for held in holders)}\n" for zone in range(zones))
    return mcfkit.problem(
        "zones", input=write("z.csv", f"zone,{','.join(f's{i}' for i in range(len(holders)))}\n{rows}"), size=size
    )


def test_the_reserve_at_every_size():
    assert [mcfkit.run(mcfkit.problem("zones", size=size), "exact").estimate for size in range(16)] == COUNTS
    assert mcfkit.run(mcfkit.problem("zones"), "polynomial").details["counts"] == COUNTS
    assert mcfkit.run(mcfkit.problem("zones"), "permutation", n=1e6, seed=1).details["counts"] == pytest.approx(
        COUNTS, rel=0.01
    )


@pytest.mark.parametrize("size", range(2, 16))
def test_crude_selections_are_uniform_at_every_size(size):
    assert_agrees(mcfkit.problem("zones", size=size), "crude", COUNTS[size], within=0.05, n=50_001)


@given(st.integers(0, 10**6), st.integers(1, 9))
@settings(max_examples=50)
def test_counts_and_irreplaceability_against_enumeration(write, seed, size):
    draws = random.Random(seed)
    holders = [set(draws.sample(range(10), draws.randint(1, 5))) for _ in range(draws.randint(1, 8))]
    covers = [
        chosen
        for chosen in itertools.combinations(range(10), size)
        if all(held.intersection(chosen) for held in holders)
    ]
    problem = from_holders(write, holders, 10, size)
    result = mcfkit.run(problem, "exact")
    assert result.estimate == len(covers)
    if not covers:
        assert "too small" in result.warnings[0]
        return
    assert result.details["irreplaceability"] == pytest.approx(shares(covers, range(10)))
    for estimator in ("recursive", "conditional", "crude"):
        found = assert_agrees(problem, estimator, len(covers), within=0.6, n=20_000, confidence=1 - 1e-7).details
        for zone, share in found.get("irreplaceability", {}).items():
            assert abs(share - shares(covers, range(10))[zone]) <= 6 * found["irreplaceability_errors"][zone] + 1e-3


def test_one_cover_in_1e30(write):
    """Forty species on disjoint pairs of 300 zones, and 42 zones to select."""
    problem = from_holders(write, [{2 * i, 2 * i + 1} for i in range(40)], 300, 42)
    truth = sum(math.comb(40, both) * 2 ** (40 - both) * math.comb(220, 2 - both) for both in range(3))
    assert int(mcfkit.run(problem, "exact").estimate) == truth
    assert_honest(problem, "recursive", truth, n=2000, seeds=20, easy=True)


def test_recursive_is_honest_on_overlapping_species(write):
    draws = random.Random(1)
    holders = [{(start + draws.randrange(8)) % 90 for _ in range(4)} for start in range(0, 90, 2)]
    for size in (22, 40):
        problem = from_holders(write, holders, 120, size)
        assert_honest(problem, "recursive", mcfkit.run(problem, "exact").estimate, n=500, seeds=50, easy=size == 40)


@pytest.mark.parametrize(
    "estimator", ["crude", "exact", "recursive", "conditional", "permutation", "bounds", "polynomial"]
)
def test_marxan_targets_and_locks(write, tmp_path, estimator):
    def meets(chosen):
        owl, frog, newt = ([s * unit % 5 for unit in chosen] for s in (1, 2, 3))
        return sum(owl) >= 10 and sum(frog) >= 7 and sum(map(bool, newt)) >= 3

    for name, text in MARXAN.items():
        write(name.upper(), text)
    covers = [(1, *rest) for rest in itertools.combinations(range(3, 11), 3) if meets((1, *rest))]
    result = assert_agrees(mcfkit.problem("zones", input=tmp_path, size=4), estimator, len(covers), within=0.05)
    assert result.details["irreplaceability"] == pytest.approx(shares(covers, range(1, 11)), abs=0.02)


def from_amounts(write, tmp_path, amounts, targets, **options):
    """`amounts` has a row for each unit."""
    rows = [f"{s},{unit},{amount}\n" for unit, row in enumerate(amounts) for s, amount in enumerate(row) if amount]
    write("pu.dat", "id,xloc,yloc\n" + "".join(f"{unit},{unit % 5},{unit // 5}\n" for unit in range(len(amounts))))
    write("spec.dat", "id,target\n" + "".join(f"{s},{target}\n" for s, target in enumerate(targets)))
    write("puvspr.dat", "species,pu,amount\n" + "".join(rows))
    return mcfkit.problem("zones", input=tmp_path, **options)


@given(st.integers(0, 10**6))
@settings(max_examples=25, deadline=None)
def test_amounts_against_enumeration(write, tmp_path, seed):
    draws = random.Random(seed)
    amounts = [[draws.choice((0, 0, 0, 1, 2, 5)) for _ in range(2)] for _ in range(9)] + [[3, 3]]
    targets = [draws.randint(1, sum(column)) for column in zip(*amounts, strict=True)]

    def covers_of(size):
        selections = itertools.combinations(range(10), size)
        return [c for c in selections if all(sum(amounts[u][s] for u in c) >= targets[s] for s in (0, 1))]

    smallest = next(size for size in range(11) if covers_of(size))
    size = draws.randint(smallest - 1, 10)
    result = mcfkit.run(from_amounts(write, tmp_path, amounts, targets, size=size), "exact")
    assert result.exact and result.estimate == len(covers_of(size))
    if size < smallest:
        assert result.details["smallest_size"] == {"low": smallest, "high": smallest}
    else:
        assert result.details["irreplaceability"] == pytest.approx(shares(covers_of(size), range(10)))


def test_exact_keeps_its_released_csv_under_targets_of_amount(write, tmp_path):
    problem = from_amounts(write, tmp_path, [[3], [2], [2], [1]], [5], size=2)
    named = mcfkit.run(problem, "exact")
    assert named.to_csv().splitlines()[1].startswith("exact,random,covering selections,2,")

    table = "zone,irreplaceability,error\n0,1.0,0.0\n1,0.5,0.0\n2,0.5,0.0\n3,0.0,0.0\n"
    assert named.to_csv("irreplaceability") == mcfkit.run(problem).to_csv("irreplaceability") == table


def test_the_smallest_size_where_the_relaxation_falls_short(write):
    """A species for each pair of six zones: half of each zone would do, but only one whole zone can be left."""
    problem = from_holders(write, [set(pair) for pair in itertools.combinations(range(6), 2)], 6, 2)
    result = mcfkit.run(problem)
    assert result.estimate == 0 and result.details["smallest_size"] == {"low": 5, "high": 5}
    assert "smallest size that meets every target is 5" in " ".join(result.warnings)


def test_without_a_size_the_smallest_is_told(write, tmp_path):
    with pytest.raises(mcfkit.InputError, match=r"give --size.* every target is 2$"):
        mcfkit.problem("zones", input=write("z.csv", MATRIX))
    with pytest.raises(mcfkit.InputError, match="none will do, since all the zones together hold too little of 0"):
        from_amounts(write, tmp_path, [[1], [2]], [4])


def test_the_search_for_a_size_keeps_the_time_limit(write, stopped_clock, monkeypatch):
    """Six zones with a species for each pair, where only integer programming shows that five are needed."""
    relax = Smallest._by_relaxation

    def slowly(smallest):
        stopped_clock(100)
        mcfkit.check_time()
        return relax(smallest)

    monkeypatch.setattr(Smallest, "_by_relaxation", slowly)
    problem = from_holders(write, [set(pair) for pair in itertools.combinations(range(6), 2)], 6, None)
    with pytest.raises(mcfkit.InputError, match=r"give --size.* at least 3 and at most 5; the search was cut short"):
        mcfkit.run(problem, max_time=1)
    with pytest.raises(mcfkit.InputError, match=r"give --size.* every target is 5$"):
        mcfkit.run(problem)


def test_irreplaceability_beside_an_estimator_that_gives_none(write, tmp_path):
    """Of 60 zones, 30 are selected, with at least 27 of the first 30: too many to visit, too rare to hit."""
    problem = from_amounts(write, tmp_path, [[1, 1]] * 30 + [[0, 1]] * 30, [27, 2], size=30)
    ways = {k: math.comb(30, k) ** 2 for k in range(27, 31)}
    truth = sum(k * count for k, count in ways.items()) / 30 / sum(ways.values())
    result = mcfkit.run(problem, "conditional", n=1000, seed=1)
    assert result.estimate == 0 and result.details["extras_by"] in ("annealing", "recursive")
    found, errors = result.details["irreplaceability"], result.details["irreplaceability_errors"]
    assert all(abs(found[str(zone)] - truth) < 4 * errors[str(zone)] < 0.03 for zone in range(30))


def test_the_map_has_each_zone_at_its_place(write, tmp_path):
    result = mcfkit.run(from_amounts(write, tmp_path, [[5]] + [[0]] * 6, [1], size=1))
    columns = next(exhibit.columns for exhibit in result._exhibits if exhibit.kind == "map")
    assert columns["irreplaceability"] == [1, 0, 0, 0, 0, 0, 0]
    assert (columns["x"], columns["y"]) == ([0, 1, 2, 3, 4, 0, 1], [0, 0, 0, 0, 0, 1, 1])
