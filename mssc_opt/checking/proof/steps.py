"""Reads a proof file: gzipped lines of JSON, of which the first is a header and each other is a step.

This tests only the form. A file that passes has finite numbers of a size that no sum can overflow, and no list of
rows in it names a row twice or one that does not exist.
"""

import gzip
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from mssc_opt.model.errors import InputError

VERSION = 1
MOST_STEPS = 2_000_000
MOST_TEAMS = 2_000_000
MOST_BYTES_A_LINE = 32_000_000
LARGEST_NUMBER = 1e200


class Header(NamedTuple):
    bound: float
    steps: int
    tasks: list[str]
    workers: list[str]
    """The file numbers its rows from 0: these tasks, and then these workers."""


class Duals(NamedTuple):
    """A row that is not listed has the dual 0."""

    rows: np.ndarray
    of_rows: np.ndarray
    cuts: list[np.ndarray]
    """Each cut is given by the set of rows from which it is derived."""
    of_cuts: np.ndarray


class Step:
    """One line of the file. Each accessor tests the form of what it returns."""

    def __init__(self, fields: dict[str, Any], place: str, row_count: int) -> None:
        self._fields = fields
        self._row_count = row_count
        self.place = place
        self.kind = fields.get("step")

    def duals(self) -> Duals:
        rows = self._rows("rows", self._fields.get("rows"))
        cuts = self.row_sets("cuts") if "cuts" in self._fields else []
        of_cuts = self.numbers("cut_duals", len(cuts)) if cuts or "cut_duals" in self._fields else np.zeros(0)
        return Duals(rows, self.numbers("duals", len(rows)), cuts, of_cuts)

    def row_pair(self) -> tuple[int, int]:
        """Give the two rows of a branch. One row alone stands for both."""
        rows = self._rows("rows", self._fields.get("rows")).tolist()
        if len(rows) not in (1, 2):
            raise self.malformed("rows must be one row or two")
        return rows[0], rows[-1]

    def row_sets(self, key: str) -> list[np.ndarray]:
        sets = self._fields.get(key)
        if not isinstance(sets, list) or len(sets) > 10 * self._row_count + 100:
            raise self.malformed(f"{key} must be a list of lists of rows, and at most ten times as long as the rows")
        return [self._rows(key, rows) for rows in sets]

    def numbers(self, key: str, count: int) -> np.ndarray:
        values = self._fields.get(key)
        if not isinstance(values, list) or len(values) != count:
            raise self.malformed(f"{key} must be a list of {count} numbers")
        return np.array([self._number(key, value) for value in values], float)

    def number(self, key: str) -> float:
        return self._number(key, self._fields.get(key))

    def count(self, key: str, most: int) -> int:
        value = self._fields.get(key)
        if type(value) is not int or value < 0:
            raise self.malformed(f"{key} must be a whole number that is not negative")
        if value > most:
            raise InputError(f"{self.place}: the proof is too large: {key} may be at most {most:,}")
        return value

    def ids(self, key: str) -> list[str]:
        ids = self._fields.get(key)
        if not isinstance(ids, list) or not all(isinstance(each, str) for each in ids) or len(set(ids)) < len(ids):
            raise self.malformed(f"{key} must be a list of distinct ids, as text")
        return ids

    def malformed(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def _number(self, key: str, value: Any) -> float:
        if type(value) not in (int, float) or not abs(value) <= LARGEST_NUMBER:  # NaN fails this comparison too.
            raise self.malformed(f"{key} takes only finite numbers of at most {LARGEST_NUMBER:g} in size")
        return float(value)

    def _rows(self, key: str, rows: Any) -> np.ndarray:
        if not isinstance(rows, list) or not all(type(row) is int and 0 <= row < self._row_count for row in rows):
            raise self.malformed(f"{key} takes only lists of rows, which are numbered from 0 to {self._row_count - 1}")
        if len(set(rows)) < len(rows):
            raise self.malformed(f"{key} names a row twice")
        return np.array(rows, np.int64)


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[tuple[Header, Iterator[Step]]]:
    """Give the header, and the steps as they are read. A fault of form raises `InputError`."""
    try:
        with gzip.open(path) as file:
            header = _header(file, os.fspath(path))
            yield header, _steps(file, os.fspath(path), header)
    except gzip.BadGzipFile:
        raise InputError(f"{path}: is not a proof as `solve --proof` writes it, or is damaged") from None
    except (EOFError, zlib.error):
        raise InputError(f"{path}: the proof is cut off or damaged") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def _header(file: gzip.GzipFile, path: str) -> Header:
    place = f"{path}, line 1"
    fields = _next_object(file, place) or {}
    if fields.get("format") != "mssc-proof":
        raise InputError(f"{path}: is not a proof as `solve --proof` writes it")
    line = Step(fields, place, row_count=0)
    version = line.count("version", 2**31)
    if version != VERSION:
        raise InputError(f"{path}: the proof has version {version}, and this release reads version {VERSION}")
    return Header(line.number("bound"), line.count("steps", MOST_STEPS), line.ids("tasks"), line.ids("workers"))


def _steps(file: gzip.GzipFile, path: str, header: Header) -> Iterator[Step]:
    for number in range(2, header.steps + 2):
        place = f"{path}, line {number}"
        fields = _next_object(file, place)
        if fields is None:
            raise InputError(f"{path}: the proof is cut off: it has {number - 2:,} of its {header.steps:,} steps")
        yield Step(fields, place, len(header.tasks) + len(header.workers))
    if file.read(1):
        raise InputError(f"{path}: the proof goes on after its {header.steps:,} steps")


def _next_object(file: gzip.GzipFile, place: str) -> dict[str, Any] | None:
    """Read one line, or give None at the end of the file."""
    line = file.readline(MOST_BYTES_A_LINE + 1)
    if not line:
        return None
    if len(line) > MOST_BYTES_A_LINE:
        raise InputError(f"{place}: the proof is too large: a line may have at most {MOST_BYTES_A_LINE:,} bytes")
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise InputError(f"{place}: is not a JSON object")
    return fields
