"""What the names of columns say. These are the rules of the program's readers, in distributed/io/table."""

import re
from typing import NamedTuple


class Angles(NamedTuple):
    """The two coordinates of a point on a sphere, and the keyword that asks for it."""

    keyword: str
    names: tuple[str, str]
    latitude_axis: int


GLOBE = Angles("latlon", ("latitude", "longitude"), 0)
SKY = Angles("sky", ("right ascension", "declination"), 1)

_PATTERNS = {
    "latitude": r"(latitude|lat|decimallatitude)(deg|degrees|dd)?",
    "longitude": r"(longitude|lon|long|lng|decimallongitude)(deg|degrees|dd)?",
    "right ascension": r"(ra|rightascension)(deg|j2000|icrs)?",
    "declination": r"(dec|de|declination)(deg|j2000|icrs)?",
}
ROW_INDEXES = {"id", "index", "idx", "row", "rowid", "fid", "objectid", "unnamed: 0", "rownames"}
POSITIONS = {"pos", "position", "positions", "xyz", "coords", "coordinates"}

_UNITS = {
    spelling: spellings.split()[0]
    for spellings in [
        "m meter meters metre metres",
        "km kilometer kilometers kilometre kilometres",
        "cm centimeter centimeters centimetre centimetres",
        "mm millimeter millimeters millimetre millimetres",
        "um \u00b5m \u03bcm micron microns micrometer micrometers micrometre micrometres",
        "nm nanometer nanometers nanometre nanometres",
        "angstrom angstroms ang a å",
        "ft foot feet",
        "in inch inches",
        "px pix pixel pixels",
        "rad radian radians",
        "deg ° °n °e dd degn dege deg_n deg_e",
    ]
    for spelling in spellings.split()
}
_WITH_BRACKETS = re.compile(r"(.*?)[\[(](.*)[\])]")


def split_unit(name: str) -> tuple[str, str]:
    """("X", "nm") for "X [nm]". A number in brackets, as in "pos[0]", is part of the name."""
    parts = _WITH_BRACKETS.fullmatch(name.strip())
    if parts is None or parts[2].strip().isdigit():
        return name.strip(), ""
    return parts[1].strip(), parts[2].strip()


def meaning(name: str) -> str:
    """The same for "X [nm]" and "x", or for "Lat_deg" and "latitude". Empty for a mere number."""
    bare = split_unit(name)[0].lower()
    joined = bare.replace("_", "").replace(" ", "")
    for angle, pattern in _PATTERNS.items():
        if re.fullmatch(pattern, joined):
            return angle
    return "" if bare.isdigit() else bare


def units_differ(one: str, other: str) -> bool:
    return bool(one and other) and _unit_meant(one) != _unit_meant(other)


def _unit_meant(unit: str) -> str:
    lower = "megametre" if unit == "Mm" else unit.lower()
    return "deg" if "degree" in lower else _UNITS.get(lower, lower)
