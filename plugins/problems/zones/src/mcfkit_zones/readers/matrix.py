"""Reads a matrix of zones and species, either way round, and tells its species from its other columns."""

import re
from collections import Counter

import numpy as np

from mcfkit.inputs import Table
from mcfkit_zones.model import Need, Region, some
from mcfkit_zones.readers.cells import (
    COORDINATES,
    MARKS,
    PRESENT,
    Presence,
    coordinates,
    is_summary,
    spelled_out,
)

_ENVIRONMENT = re.compile(
    r"((mean|min|max|avg|annual|soil|water|air|total|plot|site|species|canopy|tree|no|n|number) (of )?)*"
    r"(elev|elevation|alt|altitude|depth|slope|aspect|temp|temperature|precip|precipitation|rain|rainfall|humidity"
    r"|moisture|salinity|ph|conductivity|oxygen|ndvi|bio ?\d\d?|area|size|perimeter|distance|dist|cost|price|protected"
    r"|locked( in| out)?|status|habitat|land ?use|treatment|block|replicate|region|year|month|day|date|time|effort"
    r"|richness|diversity|shannon|abundance|cover|shape (area|length|leng)|lat|latitude|lon|long|longitude|easting"
    r"|northing)( (m|km|cm|mm|ha|m2|km2|c|deg|asl|m asl|id|mean|min|max))?"
    r"|((total|no|n|number) (of )?)?species|(plot|site|zone|transect|station|sample)( id| no)?|id|fid|objectid|no"
)
"""Titles of what describes a zone, in lower case, with spaces for punctuation and without a unit in brackets."""

_ID_TITLE = re.compile(
    r"(.* )?(id|no|nr|number|code|name|index|sample|samples|sites|plots)|(f|o|u|object|grid|hex|sample)id"
    r"|unnamed 0|row( ?names?| labels)?|x|"
)
_BINOMIAL = re.compile(r"[A-Z][a-z]{2,}[ ._][a-z]{2,}(us|a|um|is|i|ae|ens|ans|or|x|des|ale)\b.*")
_NUMBERED_ZONE = re.compile(r"(site|plot|zone|station|sample|quadrat|transect|cell|relev[eé]|pu|unit) ?\w{1,6}")
_SURE_RUN = 5
"""So many rising numbers in a first column are ids, whatever their title."""


def read_matrix(table: Table) -> Region:
    key = _id_column(table)
    for column in [column for column in table.places if column not in COORDINATES]:
        table.leave(column)
    if key is not None:
        table.use(key, "zone")

    names = [str(row + 1) for row in range(len(table.rows))] if key is None else _ids(table, key)
    rows = _without_summaries(table, names)
    _refuse_repeats(table, names, rows)
    if _letters_are_species(table, key):
        table.leave("x")
        table.leave("y")
    located = {table.places[column] for column in COORDINATES if column in table}
    points = coordinates(table, rows)

    places = _measured(table, [place for place in range(len(table.header)) if place != key and place not in located])
    places = _without_environment(table, places)
    if not places:
        raise table.lacks("zone", "species", why="and no column holds a species' numbers")
    table.use(places, "species")

    presence = Presence(table)
    needs = [Need.presence(table.title(place), np.flatnonzero(presence.of(place, rows))) for place in places]
    zones = [names[row] for row in rows]
    _warn_of_cells(table, presence, places, rows)
    _warn_of_names(table, zones, [need.species for need in needs])
    return Region(str(table.path), zones, needs, len(needs), coordinates=points)


def read_transposed(table: Table) -> Region:
    key = table.places.get("species", 0)
    for column in list(table.places):
        table.leave(column)
    table.use(key, "species")
    table.note(transposed=True)

    names = _ids(table, key)
    rows = _without_summaries(table, names)
    if described := [row for row in rows if _describes_zones(names[row])]:
        table.warn(f"taken as no species, and left out: {some([names[row] for row in described])}", described[0])
        rows = sorted(set(rows) - set(described))
    places = _measured(table, [place for place in range(len(table.header)) if place != key], rows)
    if totals := [place for place in places if is_summary(table.header[place])]:
        _warn_left_out(table, totals, "zone")
        places = [place for place in places if place not in totals]
    if not places or not rows:
        raise table.refusal("no column holds a zone's numbers")
    table.use(places, "zones")

    zones = [spelled_out(table.title(place)) for place in places]
    if repeated := _repeated(zones):
        raise table.refusal(f"two columns have the id {repeated[0]}")
    presence = Presence(table)
    grid = np.array([presence.of(place, rows) for place in places])
    holders: dict[str, set[int]] = {}
    for row, held in zip(rows, grid.T, strict=True):
        holders.setdefault(names[row], set()).update(np.flatnonzero(held).tolist())

    if repeated := _repeated([names[row] for row in rows]):
        table.warn(f"the rows that repeat a species are read as one: {some(repeated)}")
    _warn_of_cells(table, presence, places, rows)
    needs = [Need.presence(species, sorted(held)) for species, held in holders.items()]
    return Region(str(table.path), zones, needs, len(needs))


def _words(title: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", title[:100]).lower()))


def _describes_zones(title: str) -> bool:
    return is_summary(title) or bool(_ENVIRONMENT.fullmatch(_words(title)))


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _ids(table: Table, key: int) -> list[str]:
    return list(map(spelled_out, table.ids(key)))


def _id_column(table: Table) -> int | None:
    """The column of the zones' ids, or None if the rows have none."""
    titled = table.places.get("zone")
    first = table.text(0)
    if titled is not None:
        # "area" or "unit" may be something else, so elsewhere than first such a column must look like ids.
        is_better = table.is_text(titled) and not _repeated(table.text(titled))
        if titled == 0 or table.named("zone") or is_better or _repeated(first):
            return titled
    is_numeric = all(re.fullmatch(r"[\d.,]*", cell) or cell.lower() in MARKS for cell in first)
    if not is_numeric or _ID_TITLE.fullmatch(_words(table.header[0])):
        return 0

    title = table.title(0)
    has_absences = any(cell.lower() in MARKS or not cell.strip("0.,") for cell in first)
    if has_absences and (_repeated(first) or set(first) <= {"0", "1"} | MARKS):
        texts = (place for place in range(len(table.header)) if _is_remark(table, place))
        named = next((place for place in texts if all(table.text(place)) and not _repeated(table.text(place))), None)
        if named is None:
            table.warn(f"no column holds ids, so {title!r} is taken as a species and the zones are numbered from 1")
        return named

    rising = all(map(str.isdecimal, first)) and sorted(first, key=lambda cell: (len(cell), cell)) == first
    if not (rising and len(first) >= _SURE_RUN):
        table.warn(f'{title!r} is taken as the ids, and as no species; confirm that with --columns "zone={title}"')
    return 0


def _without_summaries(table: Table, names: list[str]) -> list[int]:
    for row, name in enumerate(names):
        if is_summary(name):
            table.warn(f"{name!r} is taken as a summary of the other rows, and is left out", row)
    if not (rows := [row for row, name in enumerate(names) if not is_summary(name)]):
        raise table.refusal("there are only totals")
    return rows


def _refuse_repeats(table: Table, names: list[str], rows: list[int]) -> None:
    seen = set()
    for row in rows:
        if names[row] in seen:
            hint = 'for a list of records, say which columns to read with --columns "zone=TITLE,species=TITLE"'
            header = some([title for title in table.header if title], 12)
            raise table.error(row, f"two rows have the id {names[row]}; {hint}; the header has {header}")
        seen.add(names[row])


def _letters_are_species(table: Table, key: int | None) -> bool:
    """Whether columns titled x and y are two species, as they are beside a, b and z, or if they hold only marks."""
    letters = [table.places[axis] for axis in "xy" if axis in table and not table.named(axis)]
    letters = [place for place in letters if len(table.header[place]) == 1]
    others = [title for place, title in enumerate(table.header) if place != key and place not in letters]
    is_marked = all(cell.lower() in MARKS | {"0", "1"} for place in letters for cell in table.text(place))
    is_alone = not ("x" in table and "y" in table) or key in letters
    return bool(letters) and (is_alone or is_marked or not others or any(len(title) == 1 for title in others))


def _is_remark(table: Table, place: int, rows: list[int] | None = None) -> bool:
    column = table.text(place)
    words = {cell.lower() for cell in (set(column) if rows is None else {column[row] for row in rows})}
    return not words <= MARKS and not any(re.match(r"[-+.,<>]?\d", word) for word in words)


def _measured(table: Table, places: list[int], rows: list[int] | None = None) -> list[int]:
    """The columns that hold numbers or marks. One of words is a remark, and is listed as unused."""
    kept = []
    for place in places:
        if not _is_remark(table, place, rows):
            kept += [place] if table.header[place] or any(table.text(place)) else []
        elif PRESENT & {cell.lower() for cell in table.text(place)}:
            title = table.title(place)
            table.warn(f'{title!r} has words among its marks, and is left out (--ignore-columns "{title}" ends this)')
    return kept


def _without_environment(table: Table, places: list[int]) -> list[int]:
    described = {place for place in places if _describes_zones(table.header[place])}
    if described:
        _warn_left_out(table, sorted(described), "species")
    return [place for place in places if place not in described]


def _warn_left_out(table: Table, places: list[int], kind: str) -> None:
    titles = [table.title(place) for place in places]
    ending = f'--ignore-columns "{",".join(titles)}" ends this warning'
    table.warn(f"taken as no {kind}, and left out: {', '.join(titles)} ({ending})")


def _warn_of_cells(table: Table, presence: Presence, places: list[int], rows: list[int]) -> None:
    if presence.missing:
        table.warn(f"{presence.missing} counts as absent")

    signed = {cell for row in rows for cell in set(table.rows[row]) if re.match(r"-[\d.,]*[1-9]", cell)}
    if negative := [table.title(place) for place in places if signed and signed.intersection(table.text(place))]:
        cause = f"a number below 0 counts as absent in {some(negative)}"
        table.warn(f"{cause}; leave out what is no species or zone with --ignore-columns")

    last = [cell for cell in table.rows[rows[-1]] if cell]
    if len(last) == 1 and last[0].lower() not in MARKS:
        table.warn(f"{last[0][:60]!r} has no values; it is read as an empty row, and not as a footnote", rows[-1])


def _warn_of_names(table: Table, zones: list[str], species: list[str]) -> None:
    def share(pattern: re.Pattern[str], names: list[str]) -> float:
        return sum(bool(pattern.fullmatch(name)) for name in names) / len(names)

    if repeated := _repeated(species):
        table.warn(f"columns with one title are read as different species: {some(repeated)}")

    rows_are_latin = share(_BINOMIAL, [zone.replace("_", " ") for zone in zones]) > 0.6 > share(_BINOMIAL, species)
    columns_are_zones = share(_NUMBERED_ZONE, list(map(_words, species))) > 0.8
    if rows_are_latin or columns_are_zones:
        table.warn(f"{zones[0]!r} is read as a zone and {species[0]!r} as a species; for the reverse, give --transpose")
