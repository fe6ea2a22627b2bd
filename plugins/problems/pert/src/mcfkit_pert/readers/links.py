"""Lists of tasks, and links as MS Project writes them: `3FS+2 days,5SS-1d`."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from mcfkit_pert.model import Link
from mcfkit_pert.readers.durations import UNITS

_NOTHING = {"", "-", "--", "–", "—", "none", "n/a", "na", "[]"}
_LAG = re.compile(r"[-+] *[\d.,]{1,30} *[A-Za-z%]{0,9}\??$")
# In "3FS+2,5 days" the comma is a decimal one; in "3FS+2,5" it parts two links.
_DECIMAL_LAG = re.compile(rf"([-+] *\d{{1,9}}),(\d{{1,9}} *(?:{'|'.join(UNITS)})\b)", re.IGNORECASE)


class Directory:
    """Finds a task by its id, else by its name where that is unique; in any letter case as a last resort."""

    def __init__(self, ids: Sequence[str], names: Sequence[str]) -> None:
        self._tasks: dict[str, int] = {}
        for keys in ([name.casefold() for name in names], [key.casefold() for key in ids], names, ids):
            counts = Counter(keys)
            self._tasks |= {key: task for task, key in enumerate(keys) if key and counts[key] == 1}

    def find(self, text: str) -> int | None:
        text = text.strip()
        whole = text[:-2] if text.endswith((".0", ",0")) and "0" * ("," in text) not in self._tasks else text
        return next((self._tasks[key] for key in (text, text.casefold(), whole) if key in self._tasks), None)

    def links(self, cell: str, lag_of: Callable[[str], float]) -> list[Link]:
        """The links that a cell lists. Raises ValueError with the cause."""
        if (task := self.find(cell)) is not None:
            return [Link(task)]
        if cell.lower() in _NOTHING:
            return []
        links = []
        for piece in filter(None, map(str.strip, re.split(r"[;,|\n]", _DECIMAL_LAG.sub(r"\1.\2", cell)))):
            whole = self._link(piece, lag_of)
            for word, link in (
                [(piece, whole)] if whole else [(word, self._link(word, lag_of)) for word in piece.split()]
            ):
                if link is None:
                    raise ValueError(
                        f"{(word if word.isalnum() and piece[0].isdigit() else piece)[:60]!r} names no task"
                    )
                links.append(link)
        return links

    def tasks(self, cell: str) -> list[int]:
        """The tasks that a cell lists. Raises ValueError with the cause."""

        def no_lag(text: str) -> float:
            raise ValueError(f"tasks are listed here, without a lag such as {text}")

        return list(dict.fromkeys(link.predecessor for link in self.links(cell, no_lag)))

    def _link(self, text: str, lag_of: Callable[[str], float]) -> Link | None:
        if (task := self.find(text)) is not None:
            return Link(task)
        lag = _LAG.search(text[-60:])
        for head, tail in ((text, ""), *([(text[: -len(lag[0])].rstrip(), lag[0])] if lag else [])):
            kind = head[-2:].upper()
            if kind in ("FS", "SS", "FF", "SF") and (task := self.find(head[:-2])) is not None:
                return Link(task, kind, lag_of(tail.replace(" ", "")) if tail else 0.0)
            # "3-5" is more likely a range than task 3 less 5, so a bare negative lag needs a type or a unit.
            if tail and (task := self.find(head)) is not None and (tail[0] == "+" or not tail[-1].isdigit()):
                return Link(task, "FS", lag_of(tail.replace(" ", "")))
        return None
