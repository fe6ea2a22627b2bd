"""Numbers as people and spreadsheets write them."""

import re
from decimal import Decimal

_PLAIN = re.compile(r"[-+]?(\d{1,400}\.?\d{0,400}|\.\d{1,400})([eE][-+]?\d{1,6})?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' \u202f\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")

_STARTS_AS_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d")
_MEASURE = re.compile(
    r"('?[-+\u2212]?[\d.,' \u202f\u2019]{0,400}\d\.?(?:[eE][-+\u2212]?\d{1,6})?) *((?:[^\W\d]|[%‰/]).{0,40})?"
)


def split_measure(text: str) -> tuple[str, str]:
    """The number and the unit of a cell such as "12 min". The unit is empty if there is none, or no number."""
    found = _MEASURE.fullmatch(text)
    return (found[1], found[2] or "") if found else (text, "")


def is_number(text: str) -> bool:
    """Whether a cell is a number in any of the usual notations."""
    return bool(_PLAIN.fullmatch(text.replace(",", ".").rstrip("% ")) or _GROUPED.fullmatch(text))


def starts_as_number(text: str) -> bool:
    return bool(_STARTS_AS_NUMBER.match(text))


def decimal_mark(text: str) -> str | None:
    """The mark that this cell shows to be the decimal one, if it shows any."""
    number = re.sub(r"[^\d.,' +-].*", "", text).strip()
    found = re.fullmatch(r"[-+]?[\d.,' ]{0,40}\d([.,])\d{1,40}", number)
    return found[1] if found and number.count(found[1]) == 1 and not _EITHER.fullmatch(number) else None


def parse_number(text: str, mark: str | None = ".") -> Decimal:
    """Reads 0.9, 0,9, 90%, 9E-1 and 1,234.5. `mark` is the decimal mark in use, if it is known.

    Raises ValueError with the reason.
    """
    bare = text.strip().replace("\u2212", "-").lstrip("'")
    if percent := bare.endswith("%"):
        bare = bare[:-1].rstrip()

    if either := _EITHER.fullmatch(bare):
        if mark != either[1] and (either[1], mark) != (".", None) and not percent:
            meanings = f"{bare.replace(either[1], '')} or {bare.replace(',', '.')}"
            raise ValueError(f"it may mean {meanings}; write it without a thousands mark, or with a fourth decimal")
    elif grouped := _GROUPED.fullmatch(bare):
        bare = bare.replace(grouped[1], "")
    bare = bare.replace(",", ".")

    if not _PLAIN.fullmatch(bare):
        raise ValueError("it is not a number")
    number = Decimal(bare + ("e-2" if percent and "e" not in bare.lower() else ""))
    if abs(number) > 10**300:
        raise ValueError("it is too large")
    return number / 100 if percent and "e" in bare.lower() else number
