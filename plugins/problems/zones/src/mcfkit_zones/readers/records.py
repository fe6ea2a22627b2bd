"""Reads a list of records, each of one species in one zone, which may also record an absence."""

import re

from mcfkit.inputs import Table
from mcfkit_zones.model import Need, Region
from mcfkit_zones.readers.cells import ABSENT, MARKS, MISSING, PRESENT, Presence, coordinates, is_summary, spelled_out

COLUMNS = {
    "amount": (
        "abundance, count, presence, present, value, n, cover, percent cover, coverage, occurrence, occurrences, "
        "presence absence, pa, detected, density, frequency, freq, number, observation count"
    ).split(", "),
    "individuals": ["individual count", "organism quantity", "weight", "biomass"],
    "status": ["occurrence status"],
}
"""A record with no `individuals` is still of something that was seen; one with no `amount` is not."""

_TELLING = re.compile(r"presen|absen|detect|occur|occup|abund|cover|count(?!r|y)|observed|seen|found|status", re.I)
_SURE_ABSENCE = re.compile(r"(pseudo.?|true )?absen(t|ce)|(locally )?extinct|extirpated|not (detected|found|seen)")
_LETTER_PAIRS = ({"p", "a"}, {"t", "f"})
_ZERO = re.compile(r"0+([.,]0*)?")
_NO_NAME = MISSING | {""}


def read_records(table: Table) -> Region:
    rows = _rows_with_zones(table)
    present = _presence(table, rows)
    zone_names = _names(table, "zone")
    species_names = table.text("species")

    first_rows: dict[str, int] = {}
    for row in rows:
        first_rows.setdefault(zone_names[row], row)
    numbers = {zone: number for number, zone in enumerate(first_rows)}

    holders: dict[str, set[int]] = {}
    for row, is_there in zip(rows, present, strict=True):
        if species_names[row].lower() not in _NO_NAME:  # a row without one lists a zone that may hold nothing
            held = holders.setdefault(spelled_out(species_names[row]), set())
            held.update([numbers[zone_names[row]]] if is_there else [])
    if not holders:
        raise table.refusal(f"{table.title('species')} names no species")

    if unnamed := [row for row in rows if species_names[row].lower() in MISSING]:
        table.warn(f"{species_names[unnamed[0]]} is taken as no species{_count(unnamed)}", unnamed[0])
    points = coordinates(table, list(first_rows.values()))
    _warn_of_other_absences(table)

    needs = [Need.presence(species, sorted(held)) for species, held in holders.items()]
    twins = [*table.twins("zone"), *table.twins("species")]
    return Region(str(table.path), list(numbers), needs, len(needs), coordinates=points, warnings=twins)


def _names(table: Table, column: str) -> list[str]:
    cells = table.text(column)
    return list(map(spelled_out, cells if "" in cells else table.ids(column)))


def _count(rows: list[int]) -> str:
    return f" ({len(rows):,} rows in all)" if len(rows) > 1 else ""


def _rows_with_zones(table: Table) -> list[int]:
    zones = table.text("zone")
    species = table.text("species")
    totals = {name for name in {*zones, *species} if is_summary(name)}
    summaries = [row for row, zone in enumerate(zones) if zone in totals or species[row] in totals]
    nowhere = [row for row, zone in enumerate(zones) if zone.lower() in _NO_NAME]

    if summaries:
        table.warn(f"a total is taken as no record, and is left out{_count(summaries)}", summaries[0])
    if nowhere:
        cause = f"{table.title('zone')} is {zones[nowhere[0]] or 'empty'}"
        table.warn(f"{cause}, so the record is left out{_count(nowhere)}", nowhere[0])
    if not (rows := sorted(set(range(len(zones))) - {*summaries, *nowhere})):
        raise table.lacks("zone", why=f"{table.title('zone')} names none")
    return rows


def _presence(table: Table, rows: list[int]) -> list[bool]:
    """A record is of a presence unless one of its columns says otherwise."""
    statuses = {cell.lower() for cell in table.text("status")}
    if "status" in table and not table.named("status") and not statuses <= MARKS | {"0", "1"}:
        if table.title("status").lower() != "status":
            table.warn(f"{table.title('status')} has other words than present and absent; only absent is left out")
            return _where_amounts_agree(table, rows, [table.text("status")[row].lower() != "absent" for row in rows])
        table.leave("status")  # such as native, or endangered
    if "status" not in table:
        return _where_amounts_agree(table, rows, [True] * len(rows))

    cells = table.text("status")
    marked = Presence(table).of(table.places["status"], rows)
    stated = [is_there or cells[row].lower() in _NO_NAME for row, is_there in zip(rows, marked, strict=True)]
    return _where_amounts_agree(table, rows, stated)


def _where_amounts_agree(table: Table, rows: list[int], present: list[bool]) -> list[bool]:
    for column in (column for column in ("amount", "individuals") if column in table):
        cells = table.text(column)
        positive = Presence(table).of(table.places[column], rows)
        gaps = [row for row in rows if cells[row].lower() in _NO_NAME]
        table.unit(column)  # only the sign matters

        is_ticked = all(cell.lower() in PRESENT or not cell for cell in set(cells))
        if column == "individuals" or "status" in table:
            positive = [above or cells[row].lower() in _NO_NAME for row, above in zip(rows, positive, strict=True)]
        elif gaps and not (is_ticked and any(cells)):
            cause = f"{table.title(column)} is {cells[gaps[0]] or 'empty'}, which counts as absent{_count(gaps)}"
            table.warn(f'{cause}; with --ignore-columns "{table.title(column)}" every record is a presence', gaps[0])
        present = [a and b for a, b in zip(present, positive, strict=True)]
    return present


def _warn_of_other_absences(table: Table) -> None:
    unused = table.unused()
    is_only_one = len(unused) == 1 and "amount" not in table
    for place in unused:
        cells = {cell.lower() for cell in table.text(place)} - _NO_NAME
        has_zeros = any(cell in ABSENT or _ZERO.fullmatch(cell) for cell in cells)
        is_telling = is_only_one or cells <= MARKS | {"0", "1"} or _TELLING.search(table.header[place])
        says_absent = cells in _LETTER_PAIRS or any(map(_SURE_ABSENCE.fullmatch, cells))
        if says_absent or (has_zeros and is_telling):
            title = table.title(place)
            ways = f'give --columns "amount={title}", or --ignore-columns "{title}"'
            table.warn(f"{title!r} is not used, though it may record absences; {ways}")

    if [title.lower() for title in table.header[:3]] == ["species", "pu", "amount"]:
        table.warn("any amount counts as a presence; for Marxan's targets, give the project's folder or its input.dat")
