"""What crude says drives an answer, against enumeration."""

import itertools

import attrs
import numpy as np
import pytest

import mcfkit
from mcfkit.capabilities import BinarySystem, BooleanSystem, Independent, Simulation, pack, unpack

MEASURES = ("birnbaum", "fussell_vesely", "raw", "rrw")


def bridge(up):
    a, b, c, d, e = up[:5]
    return (a | b) & (d | e) & (a | c | e) & (b | c | d)


def harmful(up):
    return ~((~up[0] & up[2]) | (~up[1] & ~up[2]) | (~up[3] & ~up[4] & up[0]))


@attrs.frozen
class Toy(mcfkit.Problem):
    name = "toy"
    quantity = mcfkit.Quantity.probability("reliability", "unreliability")
    cost = 1.0
    works: object
    q: tuple = (0.1, 0.02, 0.3, 0.05, 0.2)

    @property
    def law(self):
        return Independent(np.log1p(-np.array(self.q)), np.log(self.q))

    def offers(self):
        kind = BooleanSystem if self.works is harmful else BinarySystem
        return {kind: lambda: self, Simulation: lambda: Simulation.of(self)}

    def truths(self):
        up = np.array(list(itertools.product((False, True), repeat=len(self.q)))).T
        fails = ~unpack(self.works(pack(up)), up.shape[1])

        def failure(component=0, chance=self.q[0]):
            q = np.where(np.arange(len(self.q)) == component, chance, self.q)[:, None]
            return np.where(up, 1 - q, q).prod(axis=0)[fails].sum()

        whole = failure()
        sound, failed = (np.array([failure(i, chance) for i in range(len(self.q))]) for chance in (0, 1))
        return np.array([failed - sound, 1 - sound / whole, failed / whole, whole / sound])


def explained(problem, **options):
    return mcfkit.run(problem, "crude", explain=True, workers=1, **{"seed": 1} | options).details


def deviations(details, truths):
    """Each measure's distance from the truth, in its own standard errors."""
    figures = [details["components"][str(i + 1)] for i in range(truths.shape[1])]
    values = np.array([[figure[key] for figure in figures] for key in MEASURES])
    return (values - truths) / np.array([[figure[f"{key}_error"] for figure in figures] for key in MEASURES])


@pytest.mark.parametrize("works", [bridge, harmful])
def test_the_errors_are_honest_and_no_wider_than_they_need_be(works, monkeypatch):
    monkeypatch.setattr("mcfkit_crude.explaining._PILOT_WORK", 1e6)
    problem = Toy(works)
    truths = problem.truths()

    z = np.array([deviations(explained(problem, n=40_000, seed=seed), truths) for seed in range(60)])

    assert np.abs(z.mean(axis=0)).max() < 0.5
    assert z.std(axis=0).min() > 0.65 and z.std(axis=0).max() < 1.35


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_cut_sets_and_measures_when_only_some_failures_are_examined(sampler, monkeypatch):
    monkeypatch.setattr("mcfkit_crude.explaining._FREE_WORK", 1e4)
    problem = Toy(bridge)

    details = explained(problem, n=2**18, sampler=sampler)

    assert np.abs(deviations(details, problem.truths())).max() < 4
    assert ["".join(cut["members"]) for cut in details["cut_sets"]] == ["45", "135", "12", "234"]


def test_a_repair_that_harms_has_negative_importance_and_no_place_in_a_cut_set():
    details = explained(Toy(harmful), n=100_000)

    assert details["components"]["3"]["birnbaum"] < 0 and "cut_set_share" not in details
    assert ["".join(cut["members"]) for cut in details["cut_sets"]] == ["1", "45", "23"]


def test_components_that_never_fail_in_the_run_are_measured_or_bounded():
    def works(up):
        return bridge(up) & up[5] & (up[6] | up[7])

    details = explained(Toy(works, (0.1, 0.02, 0.3, 0.05, 0.2, 1e-9, 1e-9, 1e-9)), n=100_000)

    alone, paired = details["components"]["6"], details["components"]["7"]
    assert alone["birnbaum"] == pytest.approx(0.982, abs=0.01)
    assert paired["birnbaum"] == 0 and 1e-9 < paired["birnbaum_bound"] < 1e-4
    assert details["cut_sets"][4]["members"] == ["6"]


def test_a_run_with_few_failures_says_that_its_errors_are_rough():
    result = mcfkit.run(Toy(bridge), "crude", n=1000, explain=True, seed=1, workers=1)

    assert "components" in result.details and any("rough" in warning for warning in result.warnings)


def test_a_run_without_a_failure_says_that_it_cannot_explain():
    result = mcfkit.run(Toy(bridge, (1e-9,) * 5), "crude", n=1000, explain=True, seed=1, workers=1)

    assert "components" not in result.details and any("no failure" in warning for warning in result.warnings)
