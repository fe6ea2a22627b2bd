import contextlib
import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcfkit
from judging import assert_agrees, assert_honest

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
    assert "not used: cost in PU.DAT" in result.warnings[0]
    if estimator in ("crude", "recursive"):
        assert result.details["irreplaceability"] == pytest.approx(shares(covers, range(1, 11)), abs=0.02)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "Survey of May;;;\n;owl;frog;newt\nA;x;;\nB;;1,5;\nC;TRUE;-1;1.234\nD;0,0;3;no\n",
        '"owl" "frog" "newt"\n"A" 2 0 0\n"B" 0 1 0\n"C" 1 0 7\n"D" 0 3 0\n',
        "owl,frog,site,remarks,newt,lat\n2,0,A,seen,0,-3\n0,1,B,,0,-3\n1,0,C,ok,7,-4\n0,3,D,,0,-4\n",
        "Species,Site\nowl,A\nfrog,B\nowl,C\nnewt,C\nfrog,D\nfrog,D\n",
        "zone,species,count\nA,owl,2\nA,frog,0\nB,frog,1\nC,owl,1\nC,newt,7\nD,frog,3\n",
    ],
)
def test_matrices_and_pairs(write, text):
    result = mcfkit.run(mcfkit.problem("zones", input=write("z.csv", text), size=2))
    assert result.estimate == 2 and result.details["irreplaceability"] == {"C": 1, "B": 0.5, "D": 0.5, "A": 0}
    assert result.to_csv().splitlines()[:2] == ["zone,irreplaceability,error", "C,1.0,0.0"]


def test_a_footnote_is_not_counted_silently(write):
    result = mcfkit.run(mcfkit.problem("zones", input=write("z.csv", MATRIX + "Surveyed in May\n"), size=3), "exact")
    assert "'Surveyed in May' has no values" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "size", "why"), [(MATRIX.replace("7", "0"), 3, "no zone holds newt"), (MATRIX, 1, "at least 2 zones")]
)
def test_no_cover_gives_zero_and_says_why(write, text, size, why):
    result = mcfkit.run(mcfkit.problem("zones", input=write("z.csv", text), size=size), "crude")
    assert result.estimate == 0 and result.exact and why in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("1.5", "many"), "line 3: frog is 'many'"),
        (MATRIX.replace("D", "A"), "line 5: two rows have the id A"),
        (MATRIX.replace("site", "species"), "zones go down the rows"),
        (MATRIX + "Total,3,4.5,7\n", "Total, which is no zone"),
    ],
)
def test_the_cause_and_the_place_are_named(write, text, message):
    with pytest.raises(mcfkit.InputError, match=message):
        mcfkit.problem("zones", input=write("z.csv", text), size=2)


@given(
    st.sampled_from([*MARXAN, "z.csv"]),
    st.integers(0, 300),
    st.integers(0, 9),
    st.text(max_size=4) | st.text("019,.-\n", max_size=4),
)
def test_any_text_is_a_region_or_an_input_error(write, tmp_path, name, start, length, noise):
    for each, text in (MARXAN | {"z.csv": MATRIX}).items():
        write(each, text[: start % len(text)] + noise + text[start % len(text) + length :] if each == name else text)
    with contextlib.suppress(mcfkit.InputError):
        problem = mcfkit.problem("zones", input=tmp_path / name if name == "z.csv" else tmp_path, size=4)
        assert 0 <= mcfkit.run(problem, "exact").estimate <= problem.quantity.total
