"""How cells name tasks: in lists, and in links such as `3FS+2 days`, `A1000: SS 2` and `3-FS=P2D`."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from mcfkit_pert.readers.units import UNITS

_KINDS = {  # in English, and then as MS Project writes them in German, French, Spanish, Portuguese and Italian
    "FS": "FS FINISHTOSTART FINISHSTART PRFS EA FD FC TI FI",
    "SS": "SS STARTTOSTART STARTSTART PRSS AA DD CC II",
    "FF": "FF FINISHTOFINISH FINISHFINISH PRFF EE TT",
    "SF": "SF STARTTOFINISH STARTFINISH PRSF AE DF CF IT IF",
}
_KIND_OF = {spelling: kind for kind, spellings in _KINDS.items() for spelling in spellings.split()}
NO_TASK = {"", "-", "--", "–", "—", "none", "n/a", "na", "[]"}
_SEPARATOR = re.compile(r"[;,|\n]")
_LAG = re.compile(r"[-+] *e?[\d.,]{1,30} *(?:[^\W\d_]{0,9}|%)(?: \d{1,9}[hm])?\??$")
# In "3FS+2,5 days" the comma is a decimal one; in "3FS+2,5" it parts two links.
_DECIMAL_LAG = re.compile(rf"([-+] *\d{{1,9}}),(\d{{1,9}} *(?:{'|'.join(UNITS)})\b)", re.IGNORECASE)
_P6 = re.compile(r"(.{1,200}?) *: *(FS|SS|FF|SF) *(-?[\d.]{1,30} ?[a-z]{0,5})?", re.IGNORECASE)
_GANTT_PROJECT = re.compile(r"(.{1,200}?)-(FS|SS|FF|SF)(?:[=>]P(-?\d{1,9}[DW]))?")


class Mention(NamedTuple):
    """A task that a cell names, and the link's type and lag if it gives them."""

    task: int
    kind: str = ""
    lag: str = ""


def kind_of(text: str) -> str | None:
    """FS, SS, FF or SF, from any of their spellings."""
    return _KIND_OF.get(re.sub(r"[\W_]", "", text.upper()))


def pieces(cell: str) -> list[str]:
    return [piece.strip() for piece in _SEPARATOR.split(_DECIMAL_LAG.sub(r"\1.\2", cell))]


class Directory:
    """Finds a task by its id, else by another key where that is unique; in any letter case as a last resort."""

    def __init__(self, ids: Sequence[str], *others: Sequence[str]) -> None:
        self._tasks: dict[str, int] = {}
        exact = [*reversed(others), ids]
        folded = [[key.casefold() for key in keys] for keys in exact]
        for keys in (*folded, *exact):  # later keys win
            counts = Counter(keys)
            self._tasks |= {key: task for task, key in enumerate(keys) if key and counts[key] == 1}

    def find(self, text: str) -> int | None:
        text = text.strip()
        # A spreadsheet's 6.0 is 6, and so is 6,0 unless a task is called 0.
        is_whole = text.endswith(".0") or (text.endswith(",0") and "0" not in self._tasks)
        for key in (text, text.casefold(), text[:-2] if is_whole else text):
            if key in self._tasks:
                return self._tasks[key]
        return None

    def mentions(self, cell: str) -> list[Mention]:
        """Raises ValueError with the cause."""
        if (task := self.find(cell)) is not None:
            return [Mention(task)]
        if cell.lower() in NO_TASK:
            return []

        mentions = []
        for piece in filter(None, pieces(cell)):
            if whole := self._mention(piece):
                mentions.append(whole)
                continue
            for word in piece.split():
                if (mention := self._mention(word)) is None:
                    shown = word if word.isalnum() and piece[0].isdigit() else piece
                    raise ValueError(f"{shown[:60]!r} names no task")
                mentions.append(mention)
        return mentions

    def _mention(self, text: str) -> Mention | None:
        if (task := self.find(text)) is not None:
            return Mention(task)
        found = _P6.fullmatch(text) or _GANTT_PROJECT.fullmatch(text)
        if found and (task := self.find(found[1])) is not None:
            return Mention(task, found[2].upper(), found[3] or "")

        if mention := self._typed(text, ""):
            return mention
        if not (found := _LAG.search(text[-60:])):
            return None
        head = text[: -len(found[0])].rstrip()
        lag = found[0].replace(" ", "")
        if mention := self._typed(head, lag):
            return mention
        # "3-5" is more likely a range than task 3 less 5, so a bare negative lag needs a type or a unit.
        task = self.find(head)
        return Mention(task, lag=lag) if task is not None and (lag[0] == "+" or not lag[-1].isdigit()) else None

    def _typed(self, text: str, lag: str) -> Mention | None:
        """Other languages' types follow only a number, as two letters could be anything."""
        head = text[:-2]
        tail = text[-2:].upper()
        kind = _KIND_OF.get(tail) if tail in _KINDS or head.isdigit() else None
        task = self.find(head) if kind else None
        return Mention(task, kind, lag) if kind and task is not None else None
