"""Reads a region from a zone x species matrix or from a list of pairs."""

from pathlib import Path

import numpy as np

from mcfkit import InputError
from mcfkit.inputs import Table, read_table
from mcfkit_zones.marxan import read_marxan
from mcfkit_zones.model import Need, Region

_COLUMNS = {
    "zone": ["zone id", "site", "site id", "pu", "planning unit", "unit", "plot", "cell", "area", "location"],
    "species": ["species id", "species name", "taxon", "feature", "sp", "scientific name"],
    "amount": ["abundance", "count", "presence", "present", "value", "weight", "n"],
}
_PRESENT, _ABSENT, _UNKNOWN = {"x", "yes", "y", "true", "+"}, {"", "no", "n", "false", "-"}, {"na", "n/a", "nan"}
_WORDS = _PRESENT | _ABSENT | _UNKNOWN
_COORDINATES = {"lat", "latitude", "lon", "long", "longitude"}


def read(path: Path) -> Region:
    if path.is_dir():
        return read_marxan(path)
    table = read_table(path, _COLUMNS)
    if "zone" in table and "species" in table:
        return _pairs(table)
    if table.places.get("species") == 0:
        raise InputError(f"{path}: the first column is {table.title(0)}; zones go down the rows and species across")
    if len(table.header) < 2:
        raise InputError(
            f"{path} has one column; it needs ids and a column for each species, or the columns zone and species"
        )
    return _matrix(table)


def _matrix(table: Table) -> Region:
    # A column titled like a zone's id holds the ids, if they differ; "area" or "unit" may be something else.
    titled = table.places.get("zone", 0)
    key = titled if table.is_text(titled) or len(set(table.text(0))) < len(table.rows) else 0
    zones, seen = table.ids(key), set()
    for row, zone in enumerate(zones):
        if zone in seen:
            raise table.error(row, f"two rows have the id {zone}; a list of pairs needs the columns zone and species")
        seen.add(zone)
    if sums := [name for name in (zones[-1], table.header[-1]) if name.lower() in ("total", "totals", "sum")]:
        raise InputError(f"{table.path}: the last row or column is {sums[0]}, which is no zone or species; remove it")

    known: dict[str, bool] = {}
    needs, unused = [], []
    for place in (p for p in range(len(table.header)) if p != key and (table.header[p] or any(table.text(p)))):
        is_remark = table.is_text(place) and not {cell.lower() for cell in table.text(place)} <= _WORDS
        if is_remark or table.header[place].lower() in _COORDINATES:
            unused.append(table.title(place))
        else:
            needs.append(Need.presence(table.title(place), np.flatnonzero(_presence(table, place, known)).tolist()))
    if not needs:
        raise InputError(f"{table.path}: no column holds numbers; a list of pairs needs the columns zone and species")
    notes = [f"{table.path}: not used: {', '.join(unused)}"] if unused else []
    if sum(map(bool, table.rows[-1])) == 1:  # it may be a footnote
        notes.append(str(table.error(len(zones) - 1, f"{zones[-1][:60]!r} has no values, and counts as an empty zone")))
    return Region(str(table.path), zones, needs, warnings=[*notes, *_gaps(table, known)])


def _pairs(table: Table) -> Region:
    known: dict[str, bool] = {}
    present = _presence(table, table.places["amount"], known) if "amount" in table else [True] * len(table.rows)
    zones: dict[str, int] = {}
    holders: dict[str, set[int]] = {}
    for zone, species, is_there in zip(table.ids("zone"), table.text("species"), present, strict=True):
        index = zones.setdefault(zone, len(zones))
        if species:  # a row without one lists a zone that holds nothing
            holders.setdefault(species, set()).update([index] if is_there else [])
    unused = [f"{table.path}: not used: {', '.join(map(table.title, table.unused()))}"] if table.unused() else []
    needs = [Need.presence(species, sorted(held)) for species, held in holders.items()]
    return Region(
        str(table.path),
        list(zones),
        needs,
        warnings=[*unused, *table.twins("zone"), *table.twins("species"), *_gaps(table, known)],
    )


def _presence(table: Table, place: int, known: dict[str, bool]) -> list[bool]:
    """Whether each cell of a column is above 0. `known` remembers the cells read before."""
    cells = table.text(place)
    for row, cell in enumerate(cells):
        if cell in known:
            continue
        if (word := cell.lower()) in _WORDS:
            known[cell] = word in _PRESENT
        else:  # only the sign matters, so 1,234 is not ambiguous here
            known[cell] = table.number(row, place, cell.replace(",", "").replace(".", "") or cell) > 0
    return [known[cell] for cell in cells]


def _gaps(table: Table, known: dict[str, bool]) -> list[str]:
    return [f"{table.path}: {cell} counts as absent" for cell in known if cell.lower() in _UNKNOWN][:1]
