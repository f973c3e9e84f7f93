"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mssc_opt.model.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Gives a scratch path to write to, which takes the place of `path` if all goes well."""
    target = Path(path).resolve()
    require_writable(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(encoding, "backslashreplace"))


def require_writable(path: PathLike, suffixes: tuple[str, ...] = ()) -> str:
    """Refuse a path now, rather than after a long run. Returns its suffix, which must be one of `suffixes`."""
    target, suffix = Path(path).resolve(), Path(path).suffix.lower()
    if suffixes and suffix not in suffixes:
        raise InputError(f"{path}: the name must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}")
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is {'a folder' if target.is_dir() else 'not a regular file'}")
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot be written: {folder} is not a folder that you may write to")
    return suffix
