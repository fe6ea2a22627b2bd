"""Whether a size has any cover, and what to tell a user whose size is too small or missing."""

import functools
from collections.abc import Iterator, Sequence

from mcfkit import Findings, InputError
from mcfkit_zones.model import Need, Region, some
from mcfkit_zones.smallest import EFFORT, Bounds, Smallest

_NO_COVER = "no selection covers every species"
TOO_SMALL = f"{_NO_COVER}: --size is too small"


class Sizing:
    """`chosen` and all bounds count free zones. What is told to the user includes the locked-in ones."""

    def __init__(self, region: Region, needs: Sequence[Need], chosen: int) -> None:
        self._region = region
        self._needs = needs
        self._chosen = chosen
        self._smallest = Smallest(needs, len(region.free))

    @functools.cached_property
    def shortage(self) -> str | None:
        """Why no size will do, if none does."""
        lacking = list(dict.fromkeys(need.species for need in self._needs if need.amounts.sum() < 1))
        if not lacking:
            return None
        if not self._region.files:
            return f"no zone holds {some(lacking)}"
        zones = "the zones that are not locked out" if self._region.locked_out else "all the zones together"
        return f"{zones} hold too little of {some(lacking)}"

    # With no size

    def is_plain(self) -> bool:
        """Whether the smallest size, or that there is none, is known without a solver."""
        return bool(self.shortage) or next(self._smallest.bounds()).is_tight

    def search(self) -> None:
        self._smallest.best()

    def request(self) -> InputError:
        """Asks for --size, with what is known of the smallest by now."""
        known = self._smallest.known
        hint = self._told(known) if known else f"but none will do, since {self.shortage}"
        wanted = f"the number of its {self._region.available:,} zones to select"
        return InputError(f"{self._region.origin}: give --size, {wanted}; {hint}")

    # With a size

    def why_no_cover(self) -> Findings | None:
        """Searches only until the size is decided. `closing_in` goes on, so that a time limit leaves the answer."""
        if self.shortage:
            return Findings(warnings=[f"{_NO_COVER}: {self.shortage}"])

        bounds = self._smallest.deciding(self._chosen)
        if self._chosen >= bounds.low:
            return None
        if not bounds.is_tight:
            return Findings(warnings=[TOO_SMALL])
        return self._findings(bounds, f"{TOO_SMALL}; {self._told(bounds)}")

    def closing_in(self) -> Iterator[Findings]:
        for bounds in self._smallest.bounds():
            yield self._findings(bounds, self._told(bounds))

    @property
    def is_too_small(self) -> bool:
        known = self._smallest.known
        return known is not None and self._chosen < known.low

    def doubts(self) -> list[str]:
        known = self._smallest.known
        if known is None or known.decide(self._chosen):
            return []
        return [f"there may be no cover of this size: {self._told(known)}"]

    def _findings(self, bounds: Bounds, warning: str) -> Findings:
        locked = len(self._region.locked_in)
        sizes = {"low": bounds.low + locked, "high": bounds.high + locked}
        return Findings({"smallest_size": sizes}, warnings=[warning])

    def _told(self, bounds: Bounds) -> str:
        locked = len(self._region.locked_in)
        among = f", including the {locked:,} locked in" if locked else ""
        if bounds.is_tight:
            return f"the smallest size that meets every target is {bounds.low + locked}{among}"

        sizes = f"at least {bounds.low + locked} and at most {bounds.high + locked}"
        effort = f"{EFFORT} did not tell more" if self._smallest.is_exhausted else "the search was cut short"
        return f"the smallest size that meets every target is {sizes}{among}; {effort}"
