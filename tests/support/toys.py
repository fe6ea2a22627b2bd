"""A coin, and estimators of it whose behaviour a test can dictate."""

import attrs

import mcfkit
from mcfkit import Estimate, Plan, Quantity, Tally
from mcfkit._plugins.registry import Entry, installed
from mcfkit.capabilities import Supplement


@attrs.frozen
class Coin(mcfkit.Problem):
    name = "coin"

    p: float = 0.25
    supplement: Supplement | None = None
    expected: tuple = ()

    @property
    def quantity(self):
        return Quantity.probability("heads", "tails")

    def offers(self):
        return {Supplement: lambda: self.supplement} if self.supplement else {}

    def extras(self):
        return self.expected


def tosses(problem, *, scale=1.0, on_block=lambda n: None, **options):
    """A plan that tosses a coin which comes up 1 / scale times as often, and scales the share back."""

    def simulate(stream, n):
        on_block(n)
        return Tally(n, sums={"hits": stream.generator.binomial(n, problem.p / scale)})

    return Plan(simulate, lambda tally: Estimate.binomial(int(tally.sums["hits"]), tally.n, scale), **options)


def estimator(name, plan=lambda problem, setup: tosses(problem), *, suitability=0.5, baseline=False, explains=False):
    members = {
        "name": name,
        "baseline": baseline,
        "refusal": lambda self, problem: None,
        "suitability": lambda self, problem: suitability,
        "explains": lambda self, problem: explains,
        "plan": lambda self, problem, setup: plan(problem, setup),
    }
    return type(name, (mcfkit.Estimator,), members)


def install_only(monkeypatch, *estimators):
    monkeypatch.setitem(installed().entries, "estimator", {cls.name: Entry(cls, "toys", "1") for cls in estimators})
