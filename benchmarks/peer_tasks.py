"""How each peer is used. This file runs in the peers' environment, where mcfkit is not installed.

It reads one request as JSON and writes [seconds, value], or a string if the peer refuses.
"""

import functools
import importlib
import itertools
import json
import operator
import os
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

Timed = tuple[float, Any]
Links = list[tuple[int, int, float]]
Gates = list[tuple[int, list[int]]]
"""How many members must work, or -1 for a negation; and the members, numbered from the components on."""
Tasks = list[tuple[str, float, float, list[str]]]


def graphillion_unreliability(links: Links, terminals: list[int]) -> Timed:
    """`reliability` is its dedicated solver, and builds no set of graphs. It returns only the large side."""
    from graphillion import GraphSet, Universe

    began = time.perf_counter()
    Universe.set_universe([(u, v) for u, v, _ in links], traversal="bfs", source=terminals[0])
    value = 1 - GraphSet.reliability({(u, v): 1 - q for u, v, q in links}, terminals)
    return time.perf_counter() - began, value


def repyability_unreliability(
    links: Links, terminals: list[int], nodes: Iterable[tuple[int, float]] = ()
) -> Timed | str:
    from repyability import network
    from surpyval import FixedEventProbability

    if len(terminals) > 2:
        return "two terminals only"
    network.MAX_STATES = 10**12  # the limits on time and memory decide, as for the others
    model = functools.cache(FixedEventProbability.from_params)
    named = {f"link {i}": (u, v, model(q)) for i, (u, v, q) in enumerate(links)}
    began = time.perf_counter()
    value = float(network.Network(named, *terminals, nodes=dict(nodes) or None).ff())
    return time.perf_counter() - began, value


def repyability_top_event(q: list[float], gates: Gates) -> Timed | str:
    from repyability import FaultTree

    if any(k < 0 for k, _ in gates):
        return "no negations"

    def gate(k: int, members: list[int]) -> tuple:
        if k in (1, len(members)):
            return "and" if k == 1 else "or", list(dict.fromkeys(members))
        return "vote", len(members) - k + 1, members

    named = {node: gate(*entry) for node, entry in enumerate(gates, len(q))}
    began = time.process_time()
    value = float(FaultTree(named, dict(enumerate(q))).top_event_probability())
    return time.process_time() - began, value


def oxidd_top_event(q: list[float], gates: Gates) -> Timed:
    from oxidd.bdd import BDDManager

    began = time.process_time()
    manager = BDDManager(2**25, 2**22, 1)
    variables = [manager.var(number) for number in manager.add_vars(len(q))]
    top = _failure(variables, gates, manager.true(), manager.false())

    @functools.cache
    def chance(node: Any) -> float:
        if not (branches := node.cofactors()):
            return float(node.valid())
        own = q[node.node_var()]
        return own * chance(branches[0]) + (1 - own) * chance(branches[1])

    value = chance(top)
    return time.process_time() - began, value


def dd_top_event(q: list[float], gates: Gates) -> Timed:
    """Without reordering, as the others."""
    from dd import cudd

    began = time.process_time()
    manager = cudd.BDD()
    manager.configure(reordering=False)
    manager.declare(*(f"x{number}" for number in range(len(q))))
    top = _failure([manager.var(f"x{number}") for number in range(len(q))], gates, manager.true, manager.false)

    @functools.cache
    def chance(node: Any) -> float:
        if node.var is None:
            return float(not node.negated)
        high, low = (~node.high, ~node.low) if node.negated else (node.high, node.low)
        return q[node.level] * chance(high) + (1 - q[node.level]) * chance(low)

    value = chance(top)
    return time.process_time() - began, value


def _failure(variables: list[Any], gates: Gates, true: Any, false: Any) -> Any:
    """The top's function, in a library's diagrams. The components come numbered depth first."""
    sys.setrecursionlimit(10 * len(variables) + 1000)
    nodes = list(variables)
    for k, members in gates:
        inputs = [nodes[member] for member in reversed(members)]
        if k < 0:
            nodes.append(~inputs[0])
        elif k in (1, len(inputs)):
            nodes.append(functools.reduce(operator.and_ if k == 1 else operator.or_, inputs))
        else:
            at_least = [true] + [false] * (len(inputs) - k + 1)
            for failed in inputs:
                at_least[1:] = [more | (failed & fewer) for fewer, more in itertools.pairwise(at_least)]
            nodes.append(at_least[-1])
    return nodes[-1]


def topohub_links(keys: list[str]) -> Timed:
    import topohub

    return 0, {key: [(edge["source"], edge["target"]) for edge in topohub.get(key)["edges"]] for key in keys}


def openturns_panels(seconds: float) -> Timed:
    """Sampling and evaluating directly leaves out the bookkeeping of its simulation algorithms."""
    import openturns as ot

    lives = ot.JointDistribution([ot.Uniform(1000, 5000)] * 5)
    second = "max(min(max(a, b), max(c, d)), min(a, b), min(c, d), min(max(a, b, c, d), e5))"
    life = ot.SymbolicFunction(["a", "b", "c", "d", "e5"], [second])
    return _blocks(seconds, [2048], lambda n: life(lives.getSample(n)).computeMean()[0])


def qmcpy_panels(seconds: float) -> Timed:
    """Independent points, as the others draw, with no stopping criterion."""
    import qmcpy

    lives = qmcpy.Uniform(qmcpy.IIDStdUniform(5, seed=1), 1000, 5000)
    life = qmcpy.CustomFun(lives, lambda x: _second_largest(x.T))
    return _blocks(seconds, [2**12, 2**14, 2**16], lambda n: life.f(life.discrete_distrib(n)).mean())


def numpy_panels(seconds: float) -> Timed:
    """Its fastest generator, a row for each panel, no sort, and one scaling a block."""
    import numpy as np

    generator = np.random.Generator(np.random.SFC64(1))
    return _blocks(
        seconds, [2**12, 2**13, 2**15], lambda n: 1000 + 4000 * _second_largest(generator.random((5, n))).mean()
    )


def pmcontrols_house(seconds: float, tasks: Tasks, watched: str) -> Timed:
    import pmcontrols

    activities = [{"id": i, "predecessors": after, "a": a, "m": (a + b) / 2, "b": b} for i, a, b, after in tasks]

    def criticality(n: int) -> float:
        table = pmcontrols.pert(activities, n_sim=n, seed=None).table
        return float(table.set_index("activity")["criticality_index"][watched])

    return _blocks(seconds, [2**14, 2**15, 2**17], criticality)


def planaco_house(seconds: float, tasks: Tasks, watched: str, uniform: bool) -> Timed:
    """The criticality alone: its mean and percentiles would take a second simulation."""
    import planaco

    project, made = planaco.Project(), {}
    for i, a, b, after in tasks:
        law = planaco.UniformDistribution(a, b) if uniform else planaco.PERTDistribution(a, (a + b) / 2, b)
        made[i] = planaco.Task(i, distribution=law)
        project.add_task(made[i], [made[before] for before in after])
    return _blocks(seconds, [500], lambda n: project.get_critical_path_analysis(n)[watched]["frequency"])


def pyapproxmc_count(variables: int, clauses: list[list[int]], epsilon: float, delta: float) -> Timed:
    import pyapproxmc

    began = time.perf_counter()
    counter = pyapproxmc.Counter(seed=1, epsilon=epsilon, delta=delta)
    counter.add_clauses(clauses)
    cell, hashes = counter.count()
    # It knows only the variables up to the last that a clause names.
    unnamed = variables - max(abs(literal) for clause in clauses for literal in clause)
    return time.perf_counter() - began, cell << (hashes + unnamed)


def pyganak_count(variables: int, clauses: list[list[int]]) -> Timed:
    import pyganak

    began = time.perf_counter()
    counter = pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    count = counter.count()
    return time.perf_counter() - began, count


def _second_largest(rows: Any) -> Any:
    import numpy as np

    first, second = np.maximum(rows[0], rows[1]), np.minimum(rows[0], rows[1])
    for row in rows[2:]:
        np.maximum(second, np.minimum(first, row), out=second)
        np.maximum(first, row, out=first)
    return second


def openturns_limit_state(name: str, method: str, seeds: int, cov: float) -> Timed | str:
    """For each seed, an estimate of the failure probability and the evaluations that it took."""
    import numpy as np
    import openturns as ot

    from limit_states import LIMIT_STATES

    ot.Log.Show(ot.Log.NONE)
    state = LIMIT_STATES[name]
    laws = [
        ot.Exponential(1 / mean) if kind == "exponential" else ot.Normal(mean, sd) for kind, mean, sd in state.inputs
    ]
    joint = ot.JointDistribution(laws)
    sizes = []

    def counted(sample: Any) -> Any:
        sizes.append(len(sample))
        return state.function(*np.asarray(sample).T)[:, None]

    began = time.perf_counter()
    runs = []
    for seed in range(seeds):
        ot.RandomGenerator.SetSeed(seed)
        sizes.clear()
        function = ot.PythonFunction(len(laws), 1, func_sample=counted)
        event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.Less(), 0.0)
        try:
            algorithm = _openturns_algorithm(method, event, joint, cov)
            algorithm.run()
        except (RuntimeError, TypeError):
            continue
        runs.append((algorithm.getResult().getProbabilityEstimate(), sum(sizes)))
    return (time.perf_counter() - began, runs) if 2 * len(runs) > seeds else "fails"


def _openturns_algorithm(method: str, event: Any, joint: Any, cov: float) -> Any:
    import openturns as ot

    if method == "form":
        # The gradient of some limit states is 0 at the mean, so the start is a random point, and Cobyla stands by.
        start = joint.getRealization()
        for solver in (ot.AbdoRackwitz(), ot.Cobyla()):
            solver.setStartingPoint(start)
            solver.setMaximumCallsNumber(10_000)
            form = ot.FORM(solver, event)
            try:
                form.run()
                break
            except RuntimeError:
                continue
        algorithm = ot.PostAnalyticalImportanceSampling(form.getResult())
        algorithm.setMaximumCoefficientOfVariation(cov)
        size = 200_000
    elif method == "cross_entropy":
        algorithm = ot.StandardSpaceCrossEntropyImportanceSampling(event, 0.3)
        size = 2000
    else:
        algorithm = ot.SubsetSampling(event)
        size = 10_000
    algorithm.setBlockSize(100)
    algorithm.setMaximumOuterSampling(size // 100)
    return algorithm


def _blocks(seconds: float, sizes: list[int], mean_of: Callable[[int], float]) -> Timed:
    """CPU seconds and (n, mean, standard error), in blocks of whichever size a trial finds fastest."""
    import numpy as np

    def run(size: int, duration: float, least: int) -> Timed:
        began, means = time.process_time(), []
        while (taken := time.process_time() - began) < duration or len(means) < least:
            means.append(mean_of(size))
        return taken, (size * len(means), np.mean(means), np.std(means, ddof=1) / len(means) ** 0.5)

    mean_of(sizes[0])
    trials = {size: run(size, seconds / 8, 2) for size in sizes}
    return run(max(sizes, key=lambda size: trials[size][1][0] / trials[size][0]), seconds, 12)


def main() -> None:
    request = json.load(sys.stdin)
    # Some peers print from C, so the answer leaves by a copy of standard output that they do not know.
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would spin on the CPU clock, and reserve memory
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # spinning stalls graphillion's threads when a core is busy
    importlib.import_module(request["package"])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, (request["memory"], request["memory"]))
    # With no handler the alarm ends the process, even inside compiled code.
    signal.setitimer(signal.ITIMER_REAL, request["limit"])
    outcome = globals()[f"{request['package']}_{request['task']}"](**request["arguments"])
    signal.setitimer(signal.ITIMER_REAL, 0)
    with answer:
        json.dump(outcome, answer)


if __name__ == "__main__":
    main()
