"""Linear control variates.

Each uniform input U_i has the known mean 1/2, so X - Σ b_i (U_i - 1/2) has the mean of X for any
fixed b. The variance is least at b_i = Cov(X, U_i) / Var(U_i), which a pilot estimates.
"""

import attrs
import numpy as np

import mcfkit
from mcfkit.capabilities import Simulation, lack, require


@attrs.frozen
class ControlVariates(mcfkit.Estimator):
    """Subtracts the part of the value that is linear in the inputs."""

    name = "control-variates"
    pilot: int = mcfkit.option("The replications that fit the coefficients.", int, default=4000, low=10)

    def refusal(self, problem: mcfkit.Problem) -> str | None:
        return "it is for means" if problem.quantity.total is not None else lack(problem, Simulation)

    def suitability(self, problem: mcfkit.Problem) -> float:
        return 0.9

    def plan(self, problem: mcfkit.Problem, setup: mcfkit.Setup) -> mcfkit.Plan:
        model = require(problem, Simulation)
        inputs = setup.generator.random((model.dimension, self.pilot))
        values = model.evaluate(inputs)
        slopes = 12 * (inputs - 0.5) @ (values - values.mean()) / self.pilot

        def simulate(stream: mcfkit.Stream, n: int) -> mcfkit.Tally:
            uniforms = stream.uniforms(model.dimension, n)
            return mcfkit.Tally.of(model.evaluate(uniforms) - slopes @ (uniforms - 0.5))

        def conclude(tally: mcfkit.Tally) -> mcfkit.Estimate:
            low, high = map(float, problem.quantity.support)
            reach = np.abs(slopes).sum() / 2
            return mcfkit.Estimate(tally.moments["value"], (low - reach, high + reach))

        return mcfkit.Plan(simulate, conclude, cost=model.cost + 2 * model.dimension, dimension=model.dimension)


@mcfkit.hookimpl
def mcf_estimators() -> list[type[mcfkit.Estimator]]:
    return [ControlVariates]
