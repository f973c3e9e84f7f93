"""The server that a page may get its streets from, and the projection that those are in."""

import math
import re
from typing import NamedTuple

from mssc_opt.model.errors import InputError

FURTHEST_LATITUDE = 85.0
"""Tiles end a little beyond."""


class Tiles(NamedTuple):
    address: str = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    credit: str = "© OpenStreetMap contributors"
    link: str = "https://www.openstreetmap.org/copyright"


def tiles_from(address: str | None, credit: str | None) -> Tiles:
    """OpenStreetMap's, unless another server is given with its credit."""
    if address is None and credit is None:
        return Tiles()
    if not address or not credit:
        raise InputError("another tile server needs both its address and its credit: give --tiles and --tiles-credit")
    if not re.fullmatch(r"https?://[^\s/{}]+/\S*", address) or sorted(re.findall("{.*?}", address)) != [
        "{x}",
        "{y}",
        "{z}",
    ]:
        raise InputError(f"the tiles' address must be such as {Tiles().address}, not {address!r}")
    return Tiles(address, credit, "")


def mercator(latitude: float) -> float:
    """In the unit of a degree of longitude."""
    return math.degrees(math.asinh(math.tan(math.radians(latitude))))
