"""Learns from the grown branches how many ways there are to go on after each item.

Two options may have the same bound, and yet one leaves more ways to finish the cut. Along a wall, a cut goes on
from a node in five equally light ways, and from a link in three. Over a dozen members such factors make most of
the variance, unless the descents know them.
"""

import numpy as np

from mcfkit_network.cutting.options import TEMPER
from mcfkit_network.cutting.wiring import Records
from mcfkit_network.model import Floats


class Variants:
    def __init__(self, items: int) -> None:
        self._items = np.zeros(0, np.int32)
        self._sums = np.zeros(0)
        self.typical: Floats = np.zeros(items)
        """For each item, the sum of the relative chances of the options after it was taken; 0 if none were seen.

        It is the median, since an item that only sometimes comes last is no worse than its rivals.
        """

    def learn(self, growth: Records, first: int) -> None:
        """From new branches, which are numbered from `first`."""
        options = np.flatnonzero((growth["decision"] & 1 == 1) & (growth["owner"] >= first))
        owners = growth["owner"][options] - first
        chances = np.exp(TEMPER * np.minimum(growth["bound"][owners] - growth["bound"][options], 0))
        sums = np.bincount(owners, chances)

        seen = np.flatnonzero(np.bincount(owners) > 1)  # a forced step says nothing of what comes after it
        self._items = np.append(self._items, growth["decision"][seen] >> 1)
        self._sums = np.append(self._sums, sums[seen])

        order = np.lexsort((self._sums, self._items))
        items, begins, counts = np.unique(self._items[order], return_index=True, return_counts=True)
        self.typical[items] = self._sums[order[begins + counts // 2]]
