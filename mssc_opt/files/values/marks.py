"""Cells that mark a row: required or not, and the level of its skills."""

import re
from typing import Any

from mssc_opt.files.values.skills import is_yes_or_no, read_yes

_REQUIRED = dict.fromkeys(("required", "mandatory", "must", "must do", "compulsory"), True)
_REQUIRED |= dict.fromkeys(("optional", "not required"), False)
_LEVEL = re.compile(r"(?:level|lvl|l)? ?(\d{1,2})(?:[.,]0+)?")


def is_required_mark(cell: Any) -> bool:
    return is_yes_or_no(cell) or _word(cell) in _REQUIRED


def read_required(cell: Any) -> bool:
    return _REQUIRED[_word(cell)] if _word(cell) in _REQUIRED else read_yes(cell)


def is_level(cell: Any) -> bool:
    return bool(_LEVEL.fullmatch(_word(cell)))


def read_level(cell: Any) -> int:
    if not (found := _LEVEL.fullmatch(_word(cell))) or not int(found[1]):
        raise ValueError(f"{cell!r} is not a level: those are whole numbers from 1 to 99")
    return int(found[1])


def _word(cell: Any) -> str:
    return " ".join(str(cell).casefold().split())
