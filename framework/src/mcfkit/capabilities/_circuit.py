"""A monotone binary system whose structure is laid open as gates."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import attrs

from mcfkit._contracts.estimate import Findings
from mcfkit.capabilities._binary import Indices, Words
from mcfkit.capabilities._importance import Importance
from mcfkit.capabilities._laws import Independent


@attrs.frozen(eq=False)
class Circuit:
    """Independent components under voting gates. The quantity is P(the last gate works).

    The components are the first nodes, and gate g is node `law.size + g`. Its members are the nodes
    members[first[g]:first[g + 1]], which all come before it.
    """

    law: Independent
    failures: Indices
    """For each gate, how many of its members must fail for it to fail: from 1 (or) to all (and)."""
    first: Indices
    members: Indices
    works: Callable[[Words], Words]
    """As `BinarySystem.works`."""
    cost: float
    """The rough number of nanoseconds that `works` takes for one state."""
    describe: Callable[[Importance, Sequence[Sequence[int]]], Findings]
    """The findings in the user's names, from a sampled importance and minimal cut sets in the circuit's numbers."""
