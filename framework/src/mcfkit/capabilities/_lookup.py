"""How an estimator asks a problem for a capability."""

import re
from collections.abc import Callable
from typing import TypeVar, cast

from mcfkit._contracts.errors import Incompatible
from mcfkit._contracts.protocols import Problem

C = TypeVar("C")


def lack(problem: Problem, capability: type) -> str | None:
    """Why the problem does not offer a capability, or None if it does. Nothing is built."""
    words = re.sub(r"(?<=.)(?=[A-Z])", " ", capability.__name__).lower()
    offer = problem.offers().get(capability, f"the problem offers no {words}")
    return offer if isinstance(offer, str) else None


def require(problem: Problem, capability: Callable[..., C]) -> C:
    """The problem's capability. Raises `Incompatible` if there is none."""
    offer = problem.offers().get(cast(type, capability))
    if not callable(offer):
        raise Incompatible(lack(problem, cast(type, capability)))
    return cast(C, offer())
