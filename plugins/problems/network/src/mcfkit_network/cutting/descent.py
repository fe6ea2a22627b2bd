"""Descends the tree of cuts from some branches to their leaves, keeping a maximum flow up to date on the way.

Each step lists the `options`, draws one, and makes its `decisions`. The product of the options' chances is the
chance of the leaf, by which its probability is divided (Knuth, 1975).
"""

import math
from typing import NamedTuple

import numpy as np

from mcfkit import kernel
from mcfkit_network.cutting.branches import BRANCH, STEP, route, sprout
from mcfkit_network.cutting.compiling import index
from mcfkit_network.cutting.decisions import decide
from mcfkit_network.cutting.flow import CELL_COST, MEMBERS, TAKEN, TARGET, TOTAL, Flow, empty_flow, undo
from mcfkit_network.cutting.options import OPTION, TEMPER, choose, list_options
from mcfkit_network.cutting.wiring import Records, Wiring
from mcfkit_network.model import Floats, Indices

LOOK, GREEDY, RANDOM = range(3)
"""How a descent goes on from its start: not at all, to the lightest cut, or to a random one."""

_SURPRISE = 2.0
"""A branch that outweighs its earlier bound by more is left open, or else is given up by Russian roulette."""
_LEAST_SURVIVAL = 0.03
_FIRST_CAPACITY = 2**16
_ENLARGEMENT = 4

DESCENT = np.dtype(
    [
        ("start", np.int64),
        ("start_bound", np.float64),
        ("last", np.int64),  # the new branch in which it ended, or its start
        ("last_bound", np.float64),
        ("log_weight", np.float64),  # of the cut's probability over the chance of getting there; -inf for no cut
        ("length", np.int64),  # how many decisions it made
    ]
)


class Descents(NamedTuple):
    ways: Records
    """A `DESCENT` for each of the first few starts."""
    decisions: Indices
    """Theirs, one way after the other."""
    growth: Records
    """The new branches, which are numbered on from the tree's."""
    work: float


class Descender:
    """Lends the kernels their memory. Threads may use it at once."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._capacity = _FIRST_CAPACITY + len(wiring.weights) + len(wiring.rank)
        """Of the lists whose length nobody can foresee. No result depends on it."""

    def descend(
        self,
        tree: Records,
        variants: Floats,
        starts: Indices,
        mode: int,
        allowance: float,
        generator: np.random.Generator,
        *,
        keep: bool,
    ) -> Descents:
        """From one start after another, until the allowance of work is spent. With `keep` it gives new branches."""
        state = generator.bit_generator.state
        while True:
            capacity = self._capacity
            flow = empty_flow(self._wiring, capacity)
            steps = np.zeros(len(self._wiring.weights) + 2, STEP)
            options = np.empty(len(steps), OPTION)
            ways = np.zeros(len(starts), DESCENT)
            ways["start"] = starts
            decisions = np.empty(capacity, np.int32)
            growth = np.empty(capacity if keep else 0, BRANCH)

            done, grown = _descend(
                self._wiring, flow, tree, variants, steps, options, ways, decisions, growth, mode, allowance, generator
            )
            if not flow.counters["is_full"]:
                work = float(flow.counters["work"] + 2 * CELL_COST * len(flow.cells))
                return Descents(ways[:done], decisions[: ways["length"].sum()].copy(), growth[:grown], work)

            # With other random numbers, the descents that need much memory would come too seldom.
            generator.bit_generator.state = state
            self._capacity = _ENLARGEMENT * capacity


@kernel
def _descend(
    wiring: Wiring,
    flow: Flow,
    tree: Records,
    variants: Floats,
    steps: Records,
    options: Records,
    ways: Records,
    decisions: Indices,
    growth: Records,
    mode: int,
    allowance: float,
    generator: np.random.Generator,
) -> tuple[int, int]:
    """Fills in the ways, their decisions and any growth. It gives the numbers of ways and of new branches."""
    cells, trail, counters = flow.cells, flow.trail, flow.counters
    keeps = len(growth) > 0
    here = index(0)
    depth = index(0)
    grown = index(0)
    made = 0
    done = 0

    while done < len(ways) and counters.work < allowance and not counters.is_full:
        # Go to the start, by way of the last branch that it shares with the one before.
        way = ways[done]
        shared, depth = route(tree, here, way.start, depth, steps)
        here = way.start
        undo(cells, trail, counters, steps[shared].mark)
        for k in range(shared, depth):
            decide(wiring, flow, steps[k].decision, math.inf)
            steps[k + 1].mark = counters.changes

        start = tree[here]
        owner = here if start.above == 0 or start.decision & 1 else index(start.owner)
        bound = start.bound
        log_chance = 0.0
        way.start_bound = max(bound, cells[TOTAL])
        way.last = here
        way.log_weight = -np.inf

        while mode != LOOK and cells[TOTAL] < np.inf:
            # A branch may turn out far heavier than it seemed.
            if cells[TOTAL] > bound + _SURPRISE:
                survival = 0.0 if keeps else max(math.exp(TEMPER * (bound - cells[TOTAL])), _LEAST_SURVIVAL)
                if generator.random() >= survival:
                    break
                log_chance += math.log(survival)

            # With no option, the items taken are a cut.
            count = list_options(wiring, flow, variants, options)
            if not count:
                if _has_stray_arc(wiring, cells, flow.members):
                    bound = np.inf
                else:
                    way.log_weight = -cells[TAKEN] - log_chance
                break

            if made + count > len(decisions) or (keeps and grown + 2 * count > len(growth)):
                counters.is_full = True
                break

            # Draw one. The items before it are spared.
            choice, chance = choose(options, count, generator.random() if mode == RANDOM else 0.0)
            chosen = options[choice]
            takes = chosen.decision & 1
            log_chance += math.log(chance)
            bound = chosen.bound
            for k in range(choice):
                decisions[made + k] = options[k].decision - 1
            decisions[made + choice] = chosen.decision
            made += choice + takes
            way.length += choice + takes

            if keeps:
                number = len(tree) + grown
                grown = sprout(growth, grown, options, count, wiring.weights, way.last, owner, cells[TAKEN], number)
                way.last = number + 2 * choice - (1 - takes)
                owner = way.last if takes else owner

            undo(cells, trail, counters, chosen.mark)
            decide(wiring, flow, chosen.decision, math.inf)

        way.last_bound = max(bound, cells[TOTAL])
        done += 1
    return done, grown


@kernel
def _has_stray_arc(wiring: Wiring, cells: Floats, members: Indices) -> bool:
    """Whether the cut has left an arc behind, so that no state is its own.

    That is so if nothing on the sources' side leads to the arc, or if it leads to nothing on the sinks' side.
    """
    first, halves = wiring.first, wiring.halves
    sides = len(wiring.weights)
    is_stray = False
    for i in range(int(cells[MEMBERS])):
        if members[i] >= len(halves):  # a group also blocks arcs beyond the cut, so the sides prove nothing
            return False

        head = halves[members[i]].to
        leads_on = wiring.rank[head] == cells[TARGET]
        for k in range(first[2 * head], first[2 * head + 1]):
            leads_on |= cells[sides + halves[k].to] > 0

        tail = halves[halves[members[i]].mate].to
        is_fed = tail == 0
        for k in range(first[2 * tail + 1], first[2 * tail + 2]):
            is_fed |= cells[sides + halves[k].to] < 0

        is_stray |= not (leads_on and is_fed)
    return is_stray
