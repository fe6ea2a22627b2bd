"""Reads the tables of a Marxan project with the meaning that Marxan 4 gives them.

A value that is missing or below 0 is unset. It is taken from the block definition of the species'
type, and is otherwise 0. A species' own `prop` replaces any target.
"""

import re
from pathlib import Path

import numpy as np

from mcfkit.inputs import Table, read_table
from mcfkit_zones.model import Need, Region, some
from mcfkit_zones.readers import project
from mcfkit_zones.readers.cells import COORDINATES, coordinates, numbers, spelled_out

_TARGETS = ("prop", "target", "targetocc")
_SPATIAL = {
    "target2": "the least size of a clump",
    "sepnum": "the number of separated occurrences",
    "ptarget1d": "the probability of meeting a target",
    "ptarget2d": "the probability of meeting a target",
}
"""What Marxan can also ask of a selection, and this problem does not."""
_RULES = (*_TARGETS, *_SPATIAL)
_PER_CENT = {"prop": {"%": 0.01, "percent": 0.01}}
_LOCKED_IN = 2
_LOCKED_OUT = 3
_PADDED = re.compile(r"(\d+)(\.0*)?")

Rules = dict[str, float]
"""The values of one row that are set."""
Held = dict[int, float]
"""The amount of one species in each unit."""


def read_marxan(entry: Path) -> Region:
    files = project.find(entry)
    units = read_table(files.pu, {"id": ["puid", "pu"], "status": [], **COORDINATES}, ("id",), role="pu")
    columns: dict[str, list[str]] = {column: [] for column in ("type", *_RULES)}
    species = read_table(files.spec, {"id": [], "name": [], **columns}, ("id",), role="spec", units=_PER_CENT)

    own_rules = _rules(species)
    rules = own_rules
    paths = [files.pu, files.spec, files.puvspr]
    if files.blockdef:
        blocks = read_table(files.blockdef, columns, ("type",), role="blockdef", units=_PER_CENT)
        rules = _with_blocks(species, own_rules, blocks)
        if rules != own_rules:  # only then does a checkpoint's model depend on it
            paths.append(files.blockdef)
    else:
        species.leave("type")
        if not any(column in species for column in _TARGETS):
            raise species.lacks("target", why="nor prop or targetocc")

    names = [name or number for name, number in zip(species.text("name"), _ids(species, "id"), strict=True)]
    held = _amounts(files.puvspr, units, species)
    needs = [need for row in zip(names, rules, held, strict=True) for need in _needs(*row)]
    _warn_of_targets(species, names, rules, held)
    species.warn_unused(r"^(amount|goal|prop|targ(?!et2$))", "only prop, target and targetocc set a target")
    units.warn_unused(r"^prob$", "a unit is taken to be safe from threats")
    units.warn_unused(r"^(lock|protected|excluded)", "only status locks a unit in or out")

    statuses = _statuses(units)
    return Region(
        str(entry),
        _ids(units, "id"),
        needs,
        len(names),
        locked_in=frozenset(row for row, status in enumerate(statuses) if status == _LOCKED_IN),
        locked_out=frozenset(row for row, status in enumerate(statuses) if status == _LOCKED_OUT),
        coordinates=coordinates(units, list(range(len(statuses)))),
        files=paths,
        warnings=files.warnings,
    )


def _ids(table: Table, column: str) -> list[str]:
    names = table.ids(column)
    plain = {name: spelled_out(name.lower()) if "e+" in name.lower() else name for name in set(names)}
    return [plain[name] for name in names]


def _keys(table: Table, column: str) -> list[str]:
    """Ids as they are matched. To Marxan they are whole numbers, so 007 and 7.000 are 7."""
    names = _ids(table, column)
    plain = {name: _unpadded(name) for name in set(names)}
    return [plain[name] for name in names]


def _unpadded(name: str) -> str:
    number = _PADDED.fullmatch(name)
    if number is None:
        return name
    return number[1].lstrip("0") or "0"


def _index(table: Table, column: str = "id") -> dict[str, int]:
    index: dict[str, int] = {}
    for row, name in enumerate(_keys(table, column)):
        if index.setdefault(name, row) != row:
            raise table.error(row, f"two rows have the {column} {name}")
    return index


def _statuses(units: Table) -> list[int]:
    statuses = numbers(units, "status")
    for row, status in enumerate(statuses):
        if status not in (None, 0, 1, _LOCKED_IN, _LOCKED_OUT):
            raise units.error(row, f"status is {status}; it is 0 or 1 (free), 2 (locked in) or 3 (locked out)")
    return [int(status or 0) for status in statuses]


def _rules(table: Table) -> list[Rules]:
    rules: list[Rules] = [{} for _ in table.rows]
    for column in _RULES:
        for row, value in enumerate(numbers(table, column)):
            if column == "prop" and (value or 0) > 1:
                raise table.error(row, f"prop is {value}; a proportion lies between 0 and 1")
            if value is not None and value >= 0:
                rules[row][column] = float(value)
    for column in _SPATIAL:
        table.leave(column)
    return rules


def _with_blocks(species: Table, rules: list[Rules], blocks: Table) -> list[Rules]:
    defaults = _rules(blocks)
    by_type = {name: defaults[row] for name, row in _index(blocks, "type").items()}

    def completed(own: Rules, kind: str) -> Rules:
        block = {column: value for column, value in by_type.get(kind, {}).items() if value > 0}
        if "target" in own:  # even a target of 0 stands against the block's proportion
            block.pop("prop", None)
        own_set = {column: value for column, value in own.items() if column != "prop" or value or "prop" not in block}
        return block | own_set

    kinds = ["" if kind is None else f"{kind.normalize():f}" for kind in numbers(species, "type")]
    return list(map(completed, rules, kinds))


def _needs(name: str, rules: Rules, held: Held) -> list[Need]:
    zones = np.array(list(held), np.int32)
    amounts = np.array(list(held.values()), np.float64)
    # A proportion is of the amount in all units, locked or not.
    wanted = rules["prop"] * amounts.sum() if rules.get("prop") else rules.get("target", 0.0)
    return [Need(name, zones, amounts, wanted), Need(name, zones, np.sign(amounts), rules.get("targetocc", 0.0))]


def _warn_of_targets(species: Table, names: list[str], rules: list[Rules], held: list[Held]) -> None:
    rows = list(zip(names, rules, held, strict=True))
    if absent := [name for name, own, amounts in rows if own.get("prop") and not any(amounts.values())]:
        species.warn(f"no unit holds {some(absent)}; as in Marxan, a proportion of nothing is always met")
    if unset := [name for name, own, _ in rows if not own.keys() & _TARGETS]:
        species.warn(f"no target is set for {some(unset)}, here or in a block definition; as in Marxan, it is 0")
    for column, meaning in _SPATIAL.items():
        harmless = 1 if column == "sepnum" else 0
        if asking := [name for name, own, _ in rows if own.get(column, 0) > harmless]:
            species.warn(f"{column}, {meaning}, is set for {some(asking)} but not used; the count may be too high")


def _amounts(path: Path, units: Table, species: Table) -> list[Held]:
    """For each species. The file lists triples, or has a row for each unit and a column for each species."""
    columns = {"species": ["feature", "species id"], "pu": ["puid", "planning unit", "id"], "amount": []}
    table = read_table(path, columns, ("pu",), role="puvspr", headerless=("species", "pu", "amount"))
    zones = _index(units)
    features = _index(species)
    held: list[Held] = [{} for _ in features]

    strangers: dict[Path, list[int]] = {species.path: [], units.path: []}
    repeats = []
    for row, feature, unit, amount in _triples(table, features):
        if amount < 0:
            raise table.error(row, f"an amount is {amount:g}; it must be 0 or more")
        if feature not in features or unit not in zones:
            strangers[units.path if feature in features else species.path].append(row)
            continue
        if zones[unit] in held[features[feature]]:
            repeats.append(row)
        held[features[feature]][zones[unit]] = amount

    for source, rows in strangers.items():
        if rows and not any(held):
            raise table.error(rows[0], f"this row, like all others, names an id that {source.name} does not have")
        if rows:
            cause = f"an id is not in {source.name} ({len(rows):,} in all)"
            table.warn(f"{cause}; as in Marxan, such amounts are ignored", rows[0])
    if repeats:
        cause = f"a species and a unit are repeated ({len(repeats):,} in all)"
        table.warn(f"{cause}; as in Marxan 4, the last amount holds, and they are not added", repeats[0])
    table.warn_unused(r"^prob$", "every amount is taken to be there for certain")
    return held


def _triples(table: Table, features: dict[str, int]) -> list[tuple[int, str, str, float]]:
    """The row, the species, the unit and the amount."""
    units = _keys(table, "pu")
    if "species" in table and "amount" in table:
        amounts = numbers(table, "amount")
        if "" in table.text("amount"):
            raise table.error(table.text("amount").index(""), "amount is empty; it must be 0 or more")
        if None in amounts:
            table.warn(f"amount is {table.text('amount')[amounts.index(None)]}, which counts as 0", amounts.index(None))
        values = [float(amount or 0) for amount in amounts]
        return list(zip(range(len(units)), _keys(table, "species"), units, values, strict=True))

    places = table.unused()
    if "species" in table or not any(_unpadded(table.header[place]) in features for place in places):
        raise table.lacks(*(column for column in ("species", "amount") if column not in table))
    table.use(places, "species")
    return [
        (row, _unpadded(table.header[place]), units[row], float(amount))
        for place in places
        for row, amount in enumerate(table.numbers(place))
        if amount
    ]
