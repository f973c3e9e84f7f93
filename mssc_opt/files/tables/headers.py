"""The tables that are read, and the names that people give their columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mssc_opt.model.errors import InputError
from mssc_opt.model.size import MOST_DISTANCES, MOST_RECORDS


@dataclass(frozen=True)
class Schema:
    name: str
    aliases: dict[str, str]
    """For each field, its other names, without case or punctuation. After "|" come the weaker ones."""
    most_rows: int = MOST_RECORDS

    def ranked(self, header: Any) -> tuple[int, str] | None:
        """How well a header fits (0 is best) and the field that it names."""
        key = plain(header)
        for field, names in self.aliases.items():
            for rank, group in enumerate([plain(field), *names.split("|")]):
                if key in group.split():
                    return rank, field
        return None

    def fields_in(self, row: Sequence[Any]) -> int:
        return len({found[1] for cell in row[:200] if (found := self.ranked(cell))})

    def columns(self, where: str, row: Sequence[Any]) -> dict[str, int]:
        """Each field's position. Of "id" and "name", "id" wins; two equally good headers are refused."""
        fits = sorted((*found, at) for at, cell in enumerate(row) if (found := self.ranked(cell)))
        chosen: dict[str, tuple[int, int]] = {}
        for rank, field, at in fits:
            best, first = chosen.setdefault(field, (rank, at))
            if best == rank and first != at:
                raise InputError(f"{where}: both {row[first]!r} and {row[at]!r} could be {field}: rename one")
        return {field: at for field, (_, at) in chosen.items()}


def plain(header: Any) -> str:
    """A header without its case, punctuation, or unit in brackets."""
    text = unicodedata.normalize("NFKC", str(header)[:200]).casefold()
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", text)


def unit_of(header: str) -> str:
    found = re.search(r"[(\[](.*)[)\]]", header)
    return found[1].strip().casefold() if found else ""


_PLACE = {
    "x": "xcoord xcoordinate easting",
    "y": "ycoord ycoordinate northing",
    "lat": "latitude",
    "lon": "lng long longitude",
}
_WORKER, _TASK = "workerid worker employeeid employee technician", "taskid task jobid job"

WORKERS = Schema(
    "workers",
    {
        "id": "workerid employeeid staffid | worker employee technician | name workername",
        **_PLACE,
        "skills": "skill skillset abilities qualifications | tags",
        "speed": "velocity speedkmh travelspeed",
        "max_distance": "maxdist maximumdistance maxdistancekm maxrange maxtravel | range radius",
        "unit_cost": "unitprice costperkm priceperkm costperunit costperdistance",
        "available_from": "shiftstart | start",
        "available_until": "availableto availabletill shiftend | end",
    },
)
TASKS = Schema(
    "tasks",
    {
        "id": "taskid jobid orderid | task job | name taskname jobname",
        **_PLACE,
        "skills": "skill skillset requiredskills skillsrequired skillsneeded | requirements needs tags",
        "deadline": "due duedate duetime dueby | expiry expires expiration",
        "budget": "maxbudget | payoff reward",
        "release": "releasetime releasedate released",
        "duration": "servicetime",
    },
)
DISTANCES = Schema(
    "distances",
    {"worker": f"{_WORKER} | from", "task": f"{_TASK} | to", "distance": "dist distancekm | km"},
    MOST_DISTANCES,
)
PLAN = Schema("plan", {"task": _TASK, "worker": _WORKER, "departure": "", "start": "", "end": ""})
