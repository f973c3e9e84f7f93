"""Finds an instance's tables: in a folder, a JSON file or a workbook, or given one by one."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mssc_opt.files.atomic import PathLike
from mssc_opt.files.tables import workbook
from mssc_opt.files.tables.headers import DISTANCES, TASKS, WORKERS, Schema, plain
from mssc_opt.files.tables.table import Table, csv_table, record_table
from mssc_opt.files.tables.text import decode, parse_json, read_bytes, read_text
from mssc_opt.model.errors import InputError

SCHEMAS = {schema.name: schema for schema in (WORKERS, TASKS, DISTANCES)}


def tables_at(path: PathLike, encoding: str | None) -> dict[str, Table]:
    """By the name of the schema. Distances are there only if they are given."""
    suffix = Path(path).suffix.lower()
    if Path(path).is_dir():
        return tables_from(files_in(Path(path)), encoding)
    if not Path(path).exists():
        raise InputError(f"{path}: no such file or folder")
    if suffix in workbook.SUFFIXES:
        book = workbook.Workbook(path)
        wanted = [schema for schema in SCHEMAS.values() if schema is not DISTANCES or book.sheet_for(schema)]
        return {schema.name: book.table(schema, alone=False) for schema in wanted}
    if suffix == ".json":
        document = parse_json(str(path), read_text(path, encoding))
        lists = {plain(key): value for key, value in document.items()} if isinstance(document, dict) else {}
        if "workers" not in lists or "tasks" not in lists:
            raise InputError(f'{path}: an instance is an object with the lists "workers" and "tasks"')
        given = [name for name in SCHEMAS if name != "distances" or lists.get(name) is not None]
        return {name: record_table(f"{path}, {name}", lists[name], SCHEMAS[name]) for name in given}
    raise InputError(
        f"{path}: an instance is a folder, a .json or an .xlsx file; for separate files, give --workers and --tasks"
    )


def files_in(folder: Path) -> dict[str, Path]:
    found = {}
    for name in SCHEMAS:
        fits = [f for f in folder.iterdir() if f.name.lower() in (f"{name}.csv", f"{name}.tsv", f"{name}.xlsx")]
        if len(fits) > 1:
            raise InputError(
                f"{folder}: has both {fits[0].name} and {fits[1].name}: choose with --{name}, or remove one"
            )
        if fits:
            found[name] = fits[0]
        elif name != "distances":
            raise InputError(f"{folder}: has no {name}.csv; for files of other names, give --workers and --tasks")
    return found


def tables_from(
    sources: Mapping[str, Any], encoding: str | None, schemas: Mapping[str, Schema] = SCHEMAS
) -> dict[str, Table]:
    """Each source is a file, a data frame or a list of mappings."""
    tables, plain_files = {}, {}
    for name, source in sources.items():
        if not isinstance(source, str | os.PathLike):
            tables[name] = record_table(name, source, schemas[name])
        elif Path(source).suffix.lower() in workbook.SUFFIXES:
            tables[name] = workbook.Workbook(source).table(schemas[name], alone=True)
        else:
            plain_files[name] = (os.fspath(source), read_bytes(source))
    for (name, (path, _)), text in zip(plain_files.items(), decode(list(plain_files.values()), encoding), strict=True):
        if path.lower().endswith(".json"):
            document = parse_json(path, text)
            tables[name] = record_table(
                path, document.get(name) if isinstance(document, dict) else document, schemas[name]
            )
        else:
            tables[name] = csv_table(path, text, schemas[name])
    return tables
