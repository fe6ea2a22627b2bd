"""Reads a region from a Marxan project, a zone x species matrix or a list of records."""

from pathlib import Path

from mcfkit import InputError
from mcfkit.inputs import Table, read_table
from mcfkit_zones.model import Region
from mcfkit_zones.readers import matrix, project, records
from mcfkit_zones.readers.cells import COORDINATES
from mcfkit_zones.readers.marxan import read_marxan

_COLUMNS = {
    "zone": (
        "zone id, site, site id, pu, planning unit, unit, plot, cell, area, location, puid, plot id, cell id, "
        "location id, site name, site code, plot name, station, station id, quadrat, releve, relevé, grid cell, "
        "transect, island, locality, locality id"
    ).split(", "),
    "species": (
        "species id, species name, taxon, feature, sp, scientific name, species code, taxon name, taxon id, "
        "latin name, common name, vernacular name"
    ).split(", "),
    **records.COLUMNS,
    **COORDINATES,
}


def read(path: Path, *, transpose: bool = False) -> Region:
    if path.is_dir() or project.is_parameter_file(path):
        if transpose:
            raise InputError(f"--transpose is for a matrix, and {path} is a Marxan project")
        return read_marxan(path)

    table = read_table(path, _COLUMNS)
    if len(table.header) < 2:
        raise table.refusal("there is one column; give ids and a column for each species, or zone and species")
    if {"cost", "spf", "prop"} & set(map(str.lower, table.header)) and project.is_part_of_one(path):
        raise InputError(f"{path} is one file of a Marxan project; give its folder or its input.dat")

    if transpose:
        return matrix.read_transposed(table)
    if "zone" in table and "species" in table:
        return records.read_records(table)
    if "species" in table:
        _refuse_species_without_zones(table)
    return matrix.read_matrix(table)


def _refuse_species_without_zones(table: Table) -> None:
    """A column of numbers that is titled like the species' may be one species, or their number."""
    place = table.places["species"]
    names = table.text(place)
    if place == 0 and len(set(names)) == len(names):
        why = "zones go down the rows and species across, unless you give --transpose"
        raise table.lacks("zone", why=why)
    if place == 0 or table.named("species") or table.is_text(place):
        raise table.lacks("zone", why="for a matrix with species in its rows, give --transpose")
