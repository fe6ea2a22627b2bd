"""The branches of a tree of cuts, as the rows of one array. Branch 0 is the whole, and its children are the targets."""

import numpy as np

from mcfkit import kernel
from mcfkit_network.cutting.wiring import Records
from mcfkit_network.model import Floats, Indices

BRANCH = np.dtype(
    [
        ("above", np.int32),  # the branch that it hangs from, which comes before it
        ("owner", np.int32),  # the nearest above it that took an item or chose the target
        ("decision", np.int32),  # 2 · item, plus 1 if the item is taken; or the place of the target
        ("is_leaf", np.bool_),
        ("bound", np.float64),  # no cut below it is lighter
        ("taken", np.float64),  # the weight of the items taken so far
    ],
    align=True,
)

STEP = np.dtype([("decision", np.int64), ("mark", np.int64)])
"""One decision on the way to a branch. The mark is the length of the flow's trail before it."""


def first_branches(targets: int) -> Records:
    tree = np.zeros(1 + targets, BRANCH)
    tree["decision"] = np.arange(-1, targets)
    tree["bound"][0] = np.inf
    return tree


def items_taken(tree: Records, branch: int) -> list[int]:
    items = []
    while tree["above"][branch]:
        item, is_taken = divmod(int(tree["decision"][branch]), 2)
        if is_taken:
            items.append(item)
        branch = tree["owner"][branch]
    return items[::-1]


def depth_first(tree: Records) -> Indices:
    """Each branch's place in a depth-first order, in which neighbours share most of their decisions."""
    places = np.zeros(len(tree), np.int32)
    _fill_places(tree, places, np.ones_like(places))
    return places


@kernel
def _fill_places(tree: Records, places: Indices, sizes: Indices) -> None:
    # Going up, a branch learns its place within its parent's subtree. Going down, it adds the parent's own.
    for branch in range(len(tree) - 1, 0, -1):
        above = tree[branch].above
        places[branch] = sizes[above]
        sizes[above] += sizes[branch]

    for branch in range(1, len(tree)):
        places[branch] += places[tree[branch].above]


@kernel
def route(tree: Records, here: int, there: int, depth: int, steps: Records) -> tuple[int, int]:
    """Turns the steps that lead to one branch into those that lead to another.

    It gives how many of them stay, and how many there are now.
    """
    shared = depth
    further = 0
    fork = there
    while here != fork:
        if here > fork:
            here = tree[here].above
            shared -= 1
        else:
            fork = tree[fork].above
            further += 1

    for k in range(shared + further - 1, shared - 1, -1):
        steps[k].decision = tree[there].decision
        there = tree[there].above
    return shared, shared + further


@kernel
def sprout(
    growth: Records,
    grown: int,
    options: Records,
    count: int,
    weights: Floats,
    above: int,
    owner: int,
    taken: float,
    number: int,
) -> int:
    """Each item gives two new branches: it is taken, or it is spared and the next is in question.

    The first two hang from `above`, and are numbered from `number`. It gives the new length of the growth.
    """
    for i in range(count):
        option = options[i]
        if not option.decision & 1:
            break
        take = growth[grown]
        spare = growth[grown + 1]
        take.above = spare.above = number + 2 * i - 1 if i else above
        take.owner = spare.owner = owner
        take.is_leaf = spare.is_leaf = False

        take.decision = option.decision
        take.bound = option.bound
        take.taken = taken + weights[option.decision >> 1]

        spare.decision = option.decision - 1
        spare.bound = options[i + 1].bound if i + 1 < count else np.inf
        spare.taken = taken
        grown += 2
    return grown
