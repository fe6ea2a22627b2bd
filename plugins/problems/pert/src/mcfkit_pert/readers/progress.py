"""What remains of each task and each lag in a task table, by its remaining duration or its share that is done."""

from collections.abc import Collection, Sequence

import attrs

from mcfkit.inputs import Table
from mcfkit_pert.model import Link, certain, listed
from mcfkit_pert.readers.durations import Amount, Conventions, Durations

NOTHING = Amount(certain(0.0), 0.0)


class Progress:
    """A remaining duration goes before a share that is done, and three points beside it are of what remains."""

    def __init__(self, table: Table, conventions: Conventions, complete: Sequence[float]) -> None:
        self._table = table
        self._complete = complete
        self._remaining = table.text("remaining")
        self._unexpired: dict[int, None] = {}

        self._wholes = Durations(table, conventions, "duration")
        self.durations = Durations(table, conventions, "remaining") if any(self._remaining) else self._wholes
        """The reader of the durations that count."""

    @property
    def saw_unit(self) -> bool:
        return self.durations.saw_unit or self._wholes.saw_unit

    def stated(self, row: int) -> Amount | None:
        """The duration as the row gives it: what remains, or else the whole."""
        if not self._remaining[row]:
            return self._wholes.of(row)
        if self._rest(row) == 0:  # whatever points stand beside it
            return self.durations.single_value(row)
        return self.durations.of(row)

    def what_remains(self, row: int, stated: Amount) -> Amount:
        if self.is_done(row):
            return NOTHING
        left = 1.0 if self._remaining[row] else 1 - self._complete[row]
        return stated if left == 1 else attrs.evolve(stated, law=stated.law.scaled(left), likely=stated.likely * left)

    def is_done(self, row: int) -> bool:
        return self._share_done(row) == 1

    def what_remains_of(self, link: Link, row: int, work: Collection[int]) -> Link:
        """The link to a row, once its predecessor has begun. `work` holds the rows that are tasks of their own."""
        before = link.predecessor
        done = self._share_done(before) if before in work else self._complete[before]
        if not done or not (link.lag or link.share):
            return link

        # A lag in per cent is of the whole duration, and only what remains of that is still drawn.
        worked = done * self._whole(before)
        link = attrs.evolve(link, lag=link.lag + link.share * worked)
        from_start, to_start = (end == "S" for end in link.kind)
        if link.lag <= 0 or not (from_start or done == 1):
            return link

        own = self._share_done(row) if row in work else self._complete[row]
        if own == 1 or (own and to_start):  # both of its ends are past
            return Link(before, link.kind)
        if not from_start or link.calendar:
            self._unexpired[row] = None
            return link

        # A lag from a start has run for as long as that task has been worked on.
        return attrs.evolve(link, lag=link.lag - worked if link.share else max(link.lag - worked, 0.0))

    def report(self, work: Collection[int], ids: Sequence[str]) -> None:
        table = self._table
        if any(map(self._share_done, work)):
            titles = ", ".join(table.title(column) for column in ("remaining", "complete", "status") if column in table)
            way = f'for the whole project, give --ignore-columns "{titles}"'
            table.warn(f"work that is done is left out, by {titles}, so the answer is the time that remains; {way}")
        if self._unexpired:
            after = listed([ids[row] for row in self._unexpired])
            table.warn(f"a table does not say how much of a lag has passed, so all of it is still to come for {after}")

    def _share_done(self, row: int) -> float:
        rest = self._rest(row)
        if rest is not None and self._complete[row] < 1:
            whole = self._wholes.single_value(row)
            if whole is None and rest == 0:
                whole = self._wholes.of(row)
            if whole and rest < whole.likely:
                return 1 - rest / whole.likely if rest > 0 else 1.0
        return self._complete[row]

    def _rest(self, row: int) -> float | None:
        """The remaining duration, if the row has one."""
        amount = self.durations.single_value(row) if self._remaining[row] else None
        return None if amount is None else max(amount.likely, 0.0)

    def _whole(self, row: int) -> float:
        """In working time; 0 if the row does not tell."""
        whole = self._wholes.single_value(row) or self._wholes.of(row)
        return whole.likely if whole and not whole.is_elapsed else 0.0
