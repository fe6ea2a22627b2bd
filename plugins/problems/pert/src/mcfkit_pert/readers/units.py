"""Units of time, and a column that gives one for each row."""

import re

from mcfkit.inputs import Table

SPELLINGS = {
    "minutes": "m min mins minute minutes",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas ore",
    "days": "d dy dys day days wd workdays tag tage jour jours jr jrs día días dia dias giorno giorni dag dagen",
    "weeks": "w wk wks week weeks woche wochen semaine semaines sem semana semanas",
    "months": "mo mon mons month months",
}
UNITS = {spelling: unit for unit, spellings in SPELLINGS.items() for spelling in spellings.split()}

COLUMNS = {
    "duration unit": ["duration units", "time unit", "time units", "unit of time", "impact unit", "impact units"],
    "lag unit": ["lag units"],
}
_LETTERS = {"m", "d", "h", "w", "min"}
"""Under most titles these are as likely metres, priorities or grades."""
_OTHER_TIMES = re.compile(
    r"e(?:d|day|h|hr|w|wk)s?|(?:year|yr|quarter|sprint|shift|second|sec)s?|.* (?:day|hour|week)s?"
)
_TITLE = re.compile(r"\b(?:units?|uom|einheit|unité|unidad|unidade)\b", re.IGNORECASE)
_QUANTITY = re.compile(r"quantit|qty|rate|cost|price|amount|work|effort", re.IGNORECASE)


def settle_unit_column(table: Table, timed: tuple[str, ...]) -> None:
    """Takes a column that holds units of time, under a title such as "Unit" or none, for those of the `timed` ones."""
    times = {table.places[column] for column in timed if column in table}
    for place in table.unused():
        words = set(map(_word, table.text(place))) - {""}
        is_titled = bool(_TITLE.search(table.header[place]))
        follows_a_time = place - 1 in times
        metres = set() if follows_a_time else {"m"}
        doubtful = metres if is_titled else _LETTERS
        if not any(word in UNITS or _OTHER_TIMES.fullmatch(word) for word in words - doubtful):
            continue

        has_rival = any(_QUANTITY.search(table.header[other]) for other in table.unused())
        is_plain = words <= UNITS.keys() and words != {"m"}
        if place - 1 == table.places.get("lag") and is_plain and "lag unit" not in table:
            table.places["lag unit"] = place
        elif is_plain and (follows_a_time or (is_titled and not has_rival)) and "duration unit" not in table:
            table.places["duration unit"] = place
        elif is_titled or follows_a_time:
            flag = f'--columns "duration unit={table.header[place] or place + 1}"'
            table.warn_unused("", f"if it holds the units of the durations, give {flag}", among=[place])


def units_by_row(table: Table, column: str) -> list[str | None]:
    """What a column of units says, with None for an empty cell."""
    words = list(map(_word, table.text(column)))
    for row, word in enumerate(words):
        if word and word not in UNITS:
            raise table.error(row, f"{table.title(column)} is {word[:40]!r}; it is one of {', '.join(SPELLINGS)}")
    return list(map(UNITS.get, words))


def _word(cell: str) -> str:
    return cell.lower().removesuffix("(s)").removeprefix("working ").rstrip(".?") if cell else ""
