"""The typed fields of an element of MS Project's XML."""

import math
import re
from datetime import datetime

from mcfkit import InputError
from mcfkit.inputs import Element
from mcfkit_pert.calendars import HOUR
from mcfkit_pert.readers.dates import checked_clock

_AMOUNT = r"(?:(\d{1,9}(?:[.,]\d{1,20})?)%s)?"
_DURATION = re.compile(f"P(?:0Y)?(?:0M)?{_AMOUNT % 'D'}(?:T{_AMOUNT % 'H'}{_AMOUNT % 'M'}{_AMOUNT % 'S'})?")
_MINUTES_IN = (24 * HOUR, HOUR, 1, 1 / 60)
_LARGEST = 1e12
_NO_DATE = "2000-01-01T00:00:00"
"""What Aspose.Tasks writes for a date that is not set."""
_OPTIONAL_DATES = {"ActualStart", "ActualFinish", "Resume", "ConstraintDate"}


class Fields:
    def __init__(self, element: Element) -> None:
        self.element = element
        self._texts = {child.tag: child.text for child in element.children}

    def __getitem__(self, tag: str) -> str:
        """An empty text if the field is missing."""
        return self._texts.get(tag, "")

    def all(self, *tags: str) -> list["Fields"]:
        """The elements at the end of a path of tags."""
        found = [self.element]
        for tag in tags:
            found = [child for element in found for child in element.findall(tag)] if tags[0] in self._texts else []
        return list(map(Fields, found))

    def flag(self, tag: str, default: bool = False) -> bool:
        return self[tag].lower() in ("1", "true") if self[tag] else default

    def number(self, tag: str, default: float = 0.0) -> float:
        try:
            number = float(self[tag].replace(",", ".") or default)
        except ValueError:
            number = math.nan
        if not abs(number) < _LARGEST:
            raise self.wrong(tag, f"it must be a number below {_LARGEST:g}")
        return number

    def whole(self, tag: str, default: int = 0) -> int:
        return round(self.number(tag, default))

    def minutes(self, tag: str) -> float | None:
        if not self[tag]:
            return None
        if not (found := _DURATION.fullmatch(self[tag])):
            raise self.wrong(tag, "a duration reads PT16H0M0S, and is not negative")
        parts = zip(found.groups("0"), _MINUTES_IN, strict=True)
        return sum(float(amount.replace(",", ".")) * minutes for amount, minutes in parts)

    def clock(self, tag: str) -> float | None:
        if self[tag] in ("", "NA") or (self[tag] == _NO_DATE and tag in _OPTIONAL_DATES):
            return None
        try:
            return checked_clock(datetime.fromisoformat(self[tag]))
        except ValueError:
            raise self.wrong(tag, "a date reads 2027-03-01T08:00:00") from None

    def wrong(self, tag: str, cause: str) -> InputError:
        return (self.element.find(tag) or self.element).error(f"{tag} is {self[tag][:40]!r}; {cause}")
