import mcfkit
from judging import assert_agrees, assert_honest


def union(write, variables, terms, weights=""):
    rows = "".join(f"{' '.join(map(str, term))} 0\n" for term in terms)
    return mcfkit.problem("union", input=write("f.dnf", f"p dnf {variables} {len(terms)}\n{weights}{rows}"))


def test_fifty_disjoint_terms_among_2000_variables(write):
    problem = union(write, 2000, [range(40 * t + 1, 40 * t + 41) for t in range(50)])
    assert_agrees(problem, "auto", 2**2000 - (2**40 - 1) ** 50, within=0.011, n=None, rel_error=0.01)


def test_coverage_where_most_terms_hide_in_one(write):
    """Variables 1 and 2 are rare, and the 300 longer terms add nothing to the two short ones."""
    problem = union(write, 302, [[1], [2], *([1, v] for v in range(3, 303))], "w 1 1e-9\nw 2 1/1000000000\n")
    assert_honest(problem, "karp-luby", 2e-9 - 1e-18, n=50)
    assert_honest(problem, "karp-luby", 2e-9 - 1e-18, n=5000, seeds=40, easy=True)
