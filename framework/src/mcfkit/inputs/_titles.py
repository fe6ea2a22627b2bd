"""What a column's title says: a name in any spelling, and perhaps a unit."""

import fnmatch
import functools
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

import attrs

Synonyms = Mapping[str, Sequence[str]]
Required = Collection[str | tuple[str, ...]]
Units = Mapping[str, Decimal | float]
"""For each spelling of a unit, what a number in that unit is multiplied by."""

SHARES: Units = {
    **dict.fromkeys(["fraction", "1", "-", "0-1", "0..1", "0 to 1", "decimal", "probability", "pu", "per unit"], 1),
    **dict.fromkeys(["%", "percent", "per cent", "percentage", "pct", "0-100"], Decimal("1e-2")),
    **dict.fromkeys(["‰", "per mille", "permille"], Decimal("1e-3")),
    **dict.fromkeys(["ppm", "per million", "dpm"], Decimal("1e-6")),
    "ppb": Decimal("1e-9"),
}

_LONGEST = 200
# P6 writes (*) before the title of a column that it calculates.
_BRACKET = re.compile(r"(?!\(\*\).)[(\[](.{0,40})[)\]]$", re.DOTALL)
_POWER_OF_TEN = re.compile(r"[x×*]?(?:10\^?|1e)(-\d{1,2})")


@functools.lru_cache(maxsize=4096)
def key_of(title: str) -> str:
    """A title without its letter case, spaces, punctuation and unit in brackets."""
    return _letters(_BRACKET.sub("", title[:_LONGEST])) or title


def unit_in(title: str) -> str | None:
    """The unit that a title gives in brackets or as a sign."""
    if bracket := _BRACKET.search(title[:_LONGEST]):
        return bracket[1].strip() or None
    return next((sign for sign in "%‰" if sign in title), None)


def factor_of(unit: str, units: Units) -> Decimal | None:
    """What `units` say of this unit, however it is spaced and capitalised."""
    if unit in units:
        return Decimal(str(units[unit]))
    plain = _plain_unit(unit)
    for spelling, factor in units.items():
        if _plain_unit(spelling) == plain:
            return Decimal(str(factor))
    power = _POWER_OF_TEN.fullmatch(plain)
    return Decimal(10) ** int(power[1]) if power and "%" in units else None


@functools.lru_cache(maxsize=16384)
def _plain_unit(unit: str) -> str:
    words = unicodedata.normalize("NFKC", unit).casefold().replace("_", " ").replace("\u2212", "-").strip(" ,:")
    words = re.sub(r"\bper\b", "/", words.removeprefix("in "))
    return re.sub(r"[\s.()]", "", words)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


@attrs.frozen
class Title:
    shown: str
    readings: Sequence[str]
    """The texts that may spell a column, the likeliest first. A header of two rows has several."""
    parts: Sequence[str] = ()
    """Its cells, if it has two."""

    @classmethod
    def of(cls, text: str) -> "Title":
        return cls(text, (text,))

    def is_called(self, name: str) -> bool:
        return any(_plain(text) == _plain(name) for text in (self.shown, *self.readings, *self.parts))

    def is_like(self, name: str) -> bool:
        """Whether a user may mean it by this name, which can lack the unit or hold a *."""
        if "*" in name and fnmatch.fnmatchcase(_plain(self.shown), _plain(name).replace("[", "[[]")):
            return True
        return bool(self.shown) and unit_in(name) is None and key_of(self.shown) == key_of(name)


def _plain(title: str) -> str:
    return " ".join(title.casefold().split())


@attrs.frozen
class Match:
    """A title that spells a column."""

    rank: tuple[bool, int]
    """Lower is better: words before single letters, and then the order of the synonyms."""
    unit: str | None

    @property
    def is_letter(self) -> bool:
        return self.rank[0]


class Vocabulary:
    """The columns that a reader knows, with their spellings and units."""

    def __init__(self, columns: Synonyms, required: Required, units: Mapping[str, Units]) -> None:
        self.columns = list(columns)
        self.needs = [(need,) if isinstance(need, str) else tuple(need) for need in required]
        """Each is met by any one of its columns."""
        self.units = units
        self._spellings: dict[str, dict[str, tuple[bool, int]]] = {}
        for column, synonyms in columns.items():
            for order, key in enumerate(map(key_of, (column, *synonyms))):
                is_letter = order > 0 and len(key) == 1 and key.isascii() and key.isalpha()
                self._spellings.setdefault(key, {}).setdefault(column, (is_letter, order))

    def missing(self, places: Collection[str]) -> list[str]:
        """The first column of each need that is not met."""
        return [need[0] for need in self.needs if not any(column in places for column in need)]

    def column_named(self, name: str) -> str | None:
        """The column that a user means by this name or synonym."""
        ranks = self._spellings.get(key_of(name), {})
        return min(ranks, key=ranks.__getitem__, default=None)

    def matches(self, title: str) -> dict[str, Match]:
        """The columns that this title may stand for."""
        key = key_of(title)
        whole = _letters(title[:_LONGEST])
        if len(key) == 1 and whole != key and whole in self._spellings:  # P(fail) is no p in the unit "fail"
            return {column: Match(rank, None) for column, rank in self._spellings[whole].items()}

        unit = unit_in(title)
        found = {}
        for column, rank in self._spellings.get(key, {}).items():
            # "Reliability (p)" and "q (failure probability)" give a symbol and its name, and no unit.
            is_gloss = unit and len(column) == 1 and column in self._spellings.get(key_of(unit), {})
            found[column] = Match(rank, None if is_gloss else unit)
        return found or self._matches_before_unit(title)

    def _matches_before_unit(self, title: str) -> dict[str, Match]:
        """Titles such as length_km and "MTTR in hours"."""
        found = {}
        for word in re.finditer(r"[^\W_]+", title[:_LONGEST]) if self.units else ():
            unit = title[word.end() :].strip(" _")
            for column, rank in self._spellings.get(_letters(title[: word.end()]), {}).items():
                is_word = any(map(str.isalpha, unit))
                if is_word and factor_of(unit, self.units.get(column, {})) is not None:
                    found[column] = Match(rank, unit)
        return found
