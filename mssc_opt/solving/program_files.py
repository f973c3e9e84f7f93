"""The files that a user's solver consists of, so that a study can tell when it has changed.

They are a command's program, its arguments that are files or folders, and whatever the study lists. A wrapper hides
the real program, so the text of each script is searched for the names of further code. Only code is taken from there,
since a script also names the logs that it writes.
"""

# Any word may be tried as a path here. pathlib raises for one that is too long, and os.path does not.
# ruff: noqa: PTH110, PTH111, PTH112, PTH113, PTH118

import hashlib
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os.path import exists, expanduser, expandvars, isdir, isfile, join, normpath
from pathlib import Path

from mssc_opt.model.errors import InputError
from mssc_opt.solving.names import PROGRAM
from mssc_opt.solving.program import command_of

Digests = frozenset[tuple[str, str]]
"""Each file's name and the digest of its content. They are the same wherever the files lie."""

_CODE = {".py", ".sh", ".bat", ".jl", ".r", ".js", ".rb", ".pl", ".m", ".c", ".cc", ".cpp", ".rs", ".go", ".java"}
_CODE |= {".jar", ".class", ".so", ".dylib", ".dll", ".exe"}
_PROGRAM_STARTS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_DEVICES = ("/dev/", "/proc/", "/sys/")
_INSTALLED: tuple[str | Path, ...] = (
    *_DEVICES,
    *("/bin", "/sbin", "/lib", "/usr/bin", "/usr/sbin", "/usr/lib"),
    *map(sysconfig.get_path, ("scripts", "stdlib", "purelib", "platlib")),
    Path(sys.base_prefix, "bin"),
    Path(__file__).parents[1],
)
_NAMES = (r"[\w.+@~/*-]+", r'"([^"\n]+)"', r"'([^'\n]+)'")
_MODULES = r"(?:\b(?:import|from) |-m\b)([\w.,\"'\t ]+)"
_COMMENT = r"(?m)(?:^|\s)#\s.*"
_TELLING_IN_PYTHON = r"""(?m)^\s*(?:import|from) .*|"[^"\n]*"|'[^'\n]*'"""
"""Only imports and strings name files there. A variable may be called like any program on the PATH."""
_MOST_SCRIPT_BYTES = 1_000_000
_MOST_FILES = 20_000


@dataclass(frozen=True)
class SolverFiles:
    """Finds and digests the files of users' solvers."""

    depends_on: tuple[str, ...] = ()
    """Further files and folders, which count for every such solver."""
    ignore: tuple[str, ...] = ()
    """Patterns of files and folders that do not count."""

    def digests(self, spec: str) -> Digests:
        """Digest the solver's files. A "module:function" must be loaded, and the module's own text is left out."""
        given = [Path(path) for path in self.depends_on]
        named: list[Path] = []
        module = None
        if spec.startswith(PROGRAM):
            program, *arguments = command_of(spec)
            given += [Path(program), *_paths_in(arguments)]
            named += _code_named(" ".join(arguments), Path.cwd())
        else:
            module = getattr(sys.modules[spec.partition(":")[0]], "__file__", None)
            given += [Path(module)] if module else []
        try:
            files = self._with_named_code([*named, *(file for path in given for file in self._files_at(path))])
            return frozenset((file.name, _digest(file)) for file in files if not module or not file.samefile(module))
        except OSError as error:
            raise InputError(f"solver {spec!r}: {error.filename} cannot be read: {error.strerror}") from None

    def _with_named_code(self, waiting: list[Path]) -> set[Path]:
        found: set[Path] = set()
        while waiting:
            file = Path(normpath(waiting.pop().absolute()))
            if file not in found and not self._is_ignored(file):
                found.add(file)
                waiting += _code_named(_script_text(file), file.resolve().parent)
        return found

    def _files_at(self, path: Path) -> list[Path]:
        """Return the file, or the folder's files. Of one that holds the working folder, only the code counts."""
        if not path.is_dir():
            return [path] if path.is_file() else []
        if self._is_ignored(path):
            return []
        files: list[Path] = []
        for folder, inner, names in os.walk(path):
            inner[:] = [name for name in inner if not self._is_passed_over(Path(folder, name))]
            files += [Path(folder, name) for name in names if not name.startswith(".")]
            if len(files) > _MOST_FILES:
                raise InputError(f"{path} has over {_MOST_FILES:,} files to watch for changes: list it under ignore")
        counts = _is_code if Path.cwd().is_relative_to(path.resolve()) else isfile
        return [file for file in files if counts(file)]

    def _is_passed_over(self, folder: Path) -> bool:
        is_made = any((folder / mark).exists() for mark in ("runs.jsonl", "report.html", "pyvenv.cfg"))
        return is_made or folder.name.startswith((".", "__pycache__")) or self._is_ignored(folder)

    def _is_ignored(self, path: Path) -> bool:
        return any(path.absolute().match(pattern) for pattern in self.ignore)


def _paths_in(arguments: Iterable[str]) -> Iterator[Path]:
    """Yield what exists of the arguments, of the values of options such as --model=FILE, and of a class path."""
    for argument in arguments:
        value = argument.partition("=")[2]
        for part in {argument, value, *argument.split(os.pathsep), *value.split(os.pathsep)}:
            if part.endswith("/*"):
                yield from _jars(Path(part))
            elif exists(part) and not part.startswith(_DEVICES):
                yield Path(part)


def _code_named(text: str, home: Path) -> list[Path]:
    """Return the code that the text names: in the working folder, in its own, in one that it names, or on the PATH."""
    words = _words_in(text)
    roots = {Path.cwd(), home}
    folders = roots | {root / word for root in roots for word in words if isdir(root / word)}
    imported = re.findall(r"\w[\w.]*", " ".join(re.findall(_MODULES, text)))
    modules = {module.replace(".", "/") for module in imported}
    folders |= {root / module for root in roots for module in modules if isdir(root / module)}
    files = words | {module + end for module in modules for end in (".py", "/__init__.py", "/__main__.py")}
    classes = [word.replace(".", "/") + ".class" for word in words]
    candidates = [Path(program) for program in map(shutil.which, words) if program]
    for folder in folders:
        candidates += [folder / file for file in files if isfile(join(folder, file))]
        candidates += [jar for word in words if word.endswith("/*") for jar in _jars(folder / word)]
        if any(isfile(join(folder, name)) for name in classes):
            candidates += folder.rglob("*.class")
    return [path for path in candidates if not _is_installed(path) and _is_code(path)]


def _words_in(text: str) -> set[str]:
    """Return whatever may be a path. What follows an unknown variable, as in "$HERE/solver", is taken as relative."""
    both_readings = text + "\n" + expandvars(text)
    plain = re.sub(r"\$\w+", " ", both_readings)
    words = {word for pattern in _NAMES for word in re.findall(pattern, plain)}
    words |= {word.lstrip("/") for word in words}
    return {expanduser(word) for word in words if word.strip("/*")}


def _jars(wildcard: Path) -> Iterable[Path]:
    """Return what Java makes of "folder/*" in a class path."""
    return wildcard.parent.glob("*.jar") if isdir(wildcard.parent) else ()


def _is_code(path: Path) -> bool:
    if not isfile(path) or not os.access(path, os.R_OK):
        return False
    if path.suffix.lower() in _CODE:
        return True
    with path.open("rb") as file:
        return file.read(4).startswith(_PROGRAM_STARTS)


def _is_installed(path: Path) -> bool:
    """Tell whether it belongs to the system, to Python or to us. Many a word of a script is the name of such a tool."""
    is_shim = path.parent.name == "shims"  # Of a version manager, such as pyenv.
    return is_shim or any(path.absolute().is_relative_to(folder) for folder in _INSTALLED)


def _script_text(path: Path) -> str:
    """Return the text of a script without its comments, and nothing for data, a binary or an installed tool."""
    is_script = (_is_code(path) or not path.suffix) and not _is_installed(path)
    if not is_script or path.stat().st_size > _MOST_SCRIPT_BYTES:
        return ""
    data = path.read_bytes()
    if b"\0" in data:
        return ""
    text = re.sub(_COMMENT, "", data.decode(errors="replace"))
    if path.suffix == ".py":
        return " ".join(re.findall(_TELLING_IN_PYTHON, text))
    return text


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
