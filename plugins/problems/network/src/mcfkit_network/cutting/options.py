"""The ways in which a descent can go on, and their chances.

It can take the next item of the lightest cut; or spare that and take the next; and so on; or spare them all.
"""

import math
from typing import Any

import numpy as np

from mcfkit import kernel
from mcfkit_network.cutting.compiling import index
from mcfkit_network.cutting.decisions import decide
from mcfkit_network.cutting.flow import IN_CUT, MEMBERS, TAKEN, TOP, TOTAL, Flow, put
from mcfkit_network.cutting.wiring import Records, Wiring
from mcfkit_network.model import Floats

OPTION = np.dtype(
    [
        ("decision", np.int64),
        ("mark", np.int64),  # the length of the trail before the decision
        ("bound", np.float64),
        ("chance", np.float64),  # relative to the others
    ]
)

TEMPER = 0.8
"""A heavier cut has more members, and so more variants. Extra weight therefore counts for only this share."""
_MARGIN = 3.5
"""Options are listed until they weigh so much more than the first. The rest are one more option."""
_SURE = 6.0
"""The rest are weighed only until they outweigh the first by so much, and by more as the cut gains members.

They may be far heavier, and then the chance that they get is wasted. So that must shrink along a long cut.
"""
_FAR = 15.0
"""It does not matter by how much more than this the rest outweigh the first."""
_REST = 2.0
"""The rest count as so many of their lightest."""
_MOST_FAVOUR = 2.0
"""What is known of an item's variants changes its chance by at most this factor."""
_LONGEST_LIST = 3e7
"""The nanoseconds after which a list of options is cut short."""


@kernel
def list_options(wiring: Wiring, flow: Flow, variants: Floats, options: Records) -> int:
    """It gives their number, which is 0 if the items taken are a cut. It leaves all their items spared."""
    cells, counters = flow.cells, flow.counters
    lightest = cells[TOTAL]
    limit = lightest + _SURE + math.log(1 + cells[MEMBERS]) / TEMPER
    enough = counters.work + _LONGEST_LIST

    count = index(0)
    while cells[TOTAL] < lightest + _MARGIN and counters.work < enough:
        if not _offer_item(wiring, cells, flow.trail, flow.pending, counters, options[count]):
            break
        decide(wiring, flow, options[count].decision - 1, limit)
        count += 1

    if not count:
        return count
    return _weigh(options, count, variants, lightest, cells[TOTAL], counters.work >= enough)


@kernel
def choose(options: Records, count: int, uniform: float) -> tuple[int, float]:
    """An option, drawn in proportion to the chances, and the probability of that."""
    whole = 0.0
    for choice in range(count):
        whole += options[choice].chance

    left = uniform * whole
    choice = 0
    while choice < count - 1 and left >= options[choice].chance:
        left -= options[choice].chance
        choice += 1
    return choice, options[choice].chance / whole


@kernel
def _offer_item(wiring: Wiring, cells: Floats, trail: Records, pending: Records, counters: Any, option: Any) -> bool:
    """Fills in the option to take an item with no room, on an arc that crosses and is not yet blocked.

    There is none if the items taken are a cut.
    """
    halves, groups, weights = wiring.halves, wiring.groups, wiring.weights
    sides = len(weights)
    top = int(cells[TOP])
    while top >= 0:
        item = index(pending[top].half)
        arc = halves[item]
        for g in range(arc.first_group, arc.end_group):
            if cells[groups[g]] <= cells[item]:
                item = groups[g]

        if cells[item] != IN_CUT and cells[sides + halves[arc.mate].to] < 0 < cells[sides + arc.to]:
            put(cells, trail, counters, TOP, float(top))
            option.decision = 2 * item + 1
            option.mark = counters.changes
            option.bound = max(cells[TOTAL], cells[TAKEN] + weights[item])
            return True
        top = pending[top].below
    return False


@kernel
def _weigh(options: Records, count: int, variants: Floats, lightest: float, rest_bound: float, is_short: bool) -> int:
    """Gives the options their chances, and adds the one to spare all their items. It gives their new number."""
    whole = 0.0
    known = 0.0
    weighted = 0.0
    for i in range(count):
        chance = math.exp(TEMPER * max(lightest - options[i].bound, -_FAR))
        options[i].chance = chance
        whole += chance
        if variants[options[i].decision >> 1]:
            known += chance
            weighted += chance * variants[options[i].decision >> 1]

    # Among the items whose variants are known, those that have more are favoured.
    for i in range(count):
        if variants[options[i].decision >> 1]:
            favour = variants[options[i].decision >> 1] * known / weighted
            options[i].chance *= min(max(favour, 1 / _MOST_FAVOUR), _MOST_FAVOUR)

    if rest_bound == np.inf:
        return count
    rest = options[count]
    rest.decision = options[count - 1].decision - 1
    rest.mark = options[count - 1].mark
    rest.bound = rest_bound
    rest.chance = max(_REST * math.exp(TEMPER * max(lightest - rest_bound, -_FAR)), whole if is_short else 0.0)
    return count + 1
