"""The problem x estimator matrix: for each problem, cases with an independent truth, and who must refuse why."""

ESTIMATORS = (
    "crude bounds polynomial conditional permutation exact merge recursive cuts splitting importance karp-luby "
    "stochastic-enumeration minimal-cuts top-down annealing"
).split()

# What each estimator says of a problem that lacks what it needs.
LACKS = {
    "bounds polynomial permutation": "binary system",
    "conditional": "conditional mean",
    "exact": "exact solver",
    "merge cuts": "graph",
    "recursive": "cuts",
    "splitting importance": "score",
    "karp-luby": "union",
    "minimal-cuts": "cut tree",
    "top-down": "circuit",
    "annealing": "linear targets",
    "stochastic-enumeration": "tree",
}
_BINARY = "crude bounds polynomial conditional permutation exact"
_NO_EVENT = {"splitting importance": "no event"}
_NO_MISSION = {"splitting importance top-down": "no event"}

# (options, truth, the estimators that fit, the reasons that differ from LACKS)
CASES = {
    "st-reliability": [
        (
            {"example": "lab", "p": 0.5},
            0.41796875,
            f"{_BINARY} merge recursive cuts minimal-cuts splitting importance",
            {},
        ),
        # Both terminals work, and one of two paths of two links and a node.
        (
            {"example": "four-link", "p": 0.9, "node_q": 0.2},
            0.8**2 * (1 - (1 - 0.81 * 0.8) ** 2),
            f"{_BINARY} recursive minimal-cuts splitting importance",
            {"merge cuts": "nodes that never fail"},
        ),
    ],
    "satellite": [
        ({"example": "panels"}, 11000 / 3, _BINARY, _NO_MISSION),
        (
            {"example": "computers"},
            875 / 3,
            "crude conditional exact",
            _NO_MISSION | {"bounds polynomial permutation": "identical components"},
        ),
        ({"example": "computers", "mission_time": 300}, 0.64 * 0.8, f"{_BINARY} splitting importance top-down", {}),
    ],
    "fault-tree": [({}, 0.999 * 0.995 * (1 - 0.069**2), f"{_BINARY} splitting importance top-down", {})],
    "pert": [
        ({}, 168.5651, "crude conditional", _NO_EVENT),
        ({"deadline": 190}, 0.98201, "crude conditional splitting importance", {}),
    ],
    "zones": [({"size": 4}, 1109, f"{_BINARY} recursive annealing", {})],
    "sat": [({}, 123, "crude exact stochastic-enumeration", {})],
    "inequalities": [({}, 58, "crude exact stochastic-enumeration annealing", {})],
    "union": [({}, 520, "crude exact karp-luby", {})],
}
