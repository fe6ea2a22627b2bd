"""Reads a Marxan folder: pu.dat, spec.dat and puvspr.dat."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from mcfkit import InputError
from mcfkit.inputs import Table, read_table
from mcfkit_zones.model import Need, Region

_TARGETS = ("prop", "target", "targetocc")


def read_marxan(folder: Path) -> Region:
    paths = [_find(folder, name) for name in ("pu.dat", "spec.dat", "puvspr.dat")]
    units = read_table(paths[0], {"id": ["puid"], "status": []}, required=("id",))
    species = read_table(paths[1], {"id": [], "name": [], **{column: [] for column in _TARGETS}}, required=("id",))
    amounts = read_table(paths[2], {"species": [], "pu": [], "amount": []}, required=("species", "pu", "amount"))
    if not any(column in species for column in _TARGETS):
        raise InputError(f"{species.path}: no column is named prop, target or targetocc")

    zones, features = _index(units), _index(species)
    statuses = units.numbers("status")
    for row, status in enumerate(statuses):
        if status not in (None, 0, 1, 2, 3):
            raise units.error(row, f"status is {status}; it is 0 or 1 (free), 2 (locked in) or 3 (locked out)")
    held: list[dict[int, float]] = [defaultdict(float) for _ in features]
    for row, (feature, unit, amount) in enumerate(
        zip(amounts.ids("species"), amounts.ids("pu"), amounts.numbers("amount"), strict=True)
    ):
        for name, known, source in ((feature, features, species), (unit, zones, units)):
            if name not in known:
                raise amounts.error(row, f"{name} is no id of {source.path.name}")
        if amount is None or amount < 0:
            raise amounts.error(row, f"amount is {'empty' if amount is None else amount}; it must be 0 or more")
        held[features[feature]][zones[unit]] += float(amount)

    needs = []
    targets = zip(features, species.text("name"), *map(species.numbers, _TARGETS), strict=True)
    for row, (feature, name, prop, target, occurrences) in enumerate(targets):
        if not 0 <= (prop or 0) <= 1:
            raise species.error(row, f"prop is {prop}; a proportion lies between 0 and 1")
        where, values = np.array(list(held[row]), np.int32), np.array(list(held[row].values()))
        # As in Marxan, prop is of the amount in all units, locked or not, and replaces target.
        wanted = float(prop) * (values.sum() or 1.0) if prop else float(target or 0)
        needs.append(Need(name or feature, where, values, wanted))
        needs.append(Need(name or feature, where, np.sign(values), float(occurrences or 0)))

    unused = [
        f"{', '.join(map(t.title, t.unused()))} in {t.path.name}" for t in (units, species, amounts) if t.unused()
    ]
    unused += [path.name for path in sorted(paths[0].parent.iterdir()) if path.name.lower() == "bound.dat"]
    locked_in, locked_out = (frozenset(row for row, status in enumerate(statuses) if status == code) for code in (2, 3))
    notes = [f"{folder}: not used: {'; '.join(unused)}"] if unused else []
    return Region(str(folder), list(zones), needs, locked_in, locked_out, paths, notes)


def _find(folder: Path, name: str) -> Path:
    """The file in the folder or in its input folder, in any letter case."""
    for path in sorted([*folder.glob("*"), *folder.glob("[iI][nN][pP][uU][tT]/*")], key=lambda p: (len(p.parts), p)):
        if path.name.lower() == name:
            return path
    raise InputError(f"{folder}: there is no {name}; a Marxan folder holds pu.dat, spec.dat and puvspr.dat")


def _index(table: Table) -> dict[str, int]:
    index: dict[str, int] = {}
    for row, name in enumerate(table.ids("id")):
        if index.setdefault(name, row) != row:
            raise table.error(row, f"two rows have the id {name}")
    return index
