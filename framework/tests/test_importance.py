"""Importance measures and cut sets, from Birnbaum's figures."""

import itertools
import math
from decimal import Decimal

import numpy as np
import pytest

from mcfkit import Exhibit
from mcfkit.capabilities._cut_union import _sampled, log_union
from mcfkit.capabilities._importance import Components, Importance

Q = np.array([0.1, 0.02, 0.3, 0.05, 0.2])
BRIDGE = [(0, 1), (3, 4), (0, 2, 4), (1, 2, 3)]


def chance(fails, q):
    states = itertools.product((False, True), repeat=len(q))
    return sum(np.where(down, q, 1 - q).prod() for down in states if fails(down))


def any_of(cuts):
    return lambda down: any(all(down[i] for i in cut) for cut in cuts)


def conditioned(fails, value):
    return np.array([chance(fails, np.where(np.arange(len(Q)) == i, value, Q)) for i in range(len(Q))])


@pytest.mark.parametrize("fails", [any_of(BRIDGE), lambda down: (down[0] != down[2]) or (down[1] and not down[3])])
def test_the_measures_match_their_definitions(fails):
    whole, up, down = chance(fails, Q), conditioned(fails, 0), conditioned(fails, 1)
    importance = Importance(np.log(Q), math.log(whole), np.log(abs(down - up) + 1e-300), negative=down < up)

    found = importance.findings(Components("abcde")).details["components"]

    truths = {"birnbaum": down - up, "fussell_vesely": 1 - up / whole, "raw": down / whole, "rrw": whole / up}
    for key, truth in truths.items():
        assert [found[name][key] for name in "abcde"] == pytest.approx(truth, abs=1e-12)
    shares = [figures["fussell_vesely"] for figures in found.values()]
    assert shares == sorted(shares, reverse=True)


def test_cut_sets_come_in_order_with_the_share_of_their_union():
    whole = chance(any_of(BRIDGE), Q)
    importance = Importance(np.log(Q), math.log(whole), np.zeros(5) - 3)

    details = importance.findings(Components("abcde"), BRIDGE[:3], cut_set_count=4).details

    assert ["".join(cut["members"]) for cut in details["cut_sets"]] == ["de", "ace", "ab"]
    assert details["cut_sets"][0]["share"] == pytest.approx(0.01 / whole)
    assert float(details["cut_set_share"]) == pytest.approx(chance(any_of(BRIDGE[:3]), Q) / whole)


def test_the_union_of_random_cut_sets_by_factoring_and_by_sampling():
    generator = np.random.default_rng(1)
    for _ in range(10):
        q = generator.uniform(0.01, 0.6, 8)
        cuts = [generator.choice(8, generator.integers(2, 5), replace=False).tolist() for _ in range(9)]
        truth = math.log(chance(any_of(cuts), q))

        assert log_union(cuts, np.log(q)) == pytest.approx((truth, 0))
        estimate, error = _sampled(cuts, np.log(q))
        assert abs(estimate - truth) < 4 * error < 0.03


def test_figures_beyond_the_range_of_a_double():
    log_q = np.full(2, -500 * math.log(10))  # two components in parallel

    details = Importance(log_q, log_q.sum(), log_q).findings(Components("ab"), [(0, 1)]).details

    figures = details["components"]["a"]
    assert float(figures["birnbaum"] / Decimal("1e-500")) == pytest.approx(1)
    assert float(figures["raw"] / Decimal("1e500")) == pytest.approx(1)
    assert (figures["fussell_vesely"], figures["rrw"]) == (1, math.inf)
    assert float(details["cut_sets"][0]["probability"] / Decimal("1e-1000")) == pytest.approx(1)


def test_a_component_that_was_never_seen_to_matter_gets_a_bound():
    chart = Exhibit("Map", "map", {"name": ["b", "elsewhere", "a"], "value": [None] * 3, "x": [0, 1, 2], "y": [0] * 3})
    importance = Importance(
        np.log([0.1, 0.1, 0.1]),
        math.log(0.02),
        np.array([math.log(0.1), -np.inf, -np.inf]),
        log_share_errors=np.array([math.log(0.01), -np.inf, -np.inf]),
        log_bounds=np.array([0.0, math.log(1e-3), -np.inf]),
    )

    findings = importance.findings(Components("abc", chart))

    seen, unseen, idle = findings.details["components"].values()
    assert (seen["birnbaum_error"], seen["rrw_error"]) == pytest.approx((0.002, 0.04))
    assert unseen["fussell_vesely_bound"] == pytest.approx(0.005) and "fussell_vesely_error" not in unseen
    assert idle["birnbaum"] == idle["birnbaum_error"] == 0 and "birnbaum_bound" not in idle
    assert findings.exhibits[1].columns["fussell_vesely"] == [0, None, pytest.approx(0.5)]
