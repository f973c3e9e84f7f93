"""Puts a user's own function or online policy behind the solver interface.

The function takes the instance, and also `pairs` and `limits` if it has parameters of those names. It returns
a mapping from task ids to worker ids, or a `Plan`. A policy is a class whose method `plan_round` takes a `View`, and
returns the same.
"""

import contextlib
import hashlib
import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import partial, reduce
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar

from mssc_opt.model.errors import InputError, SolverError
from mssc_opt.model.instance import Instance
from mssc_opt.model.plan import Plan
from mssc_opt.model.result import Answer
from mssc_opt.pairs.table import Pairs
from mssc_opt.policies.view import Policy, View
from mssc_opt.runtime.run import Run
from mssc_opt.runtime.streams import printing_aside

_changing_path = threading.RLock()


def adapt(spec: str | Callable[..., Any]) -> tuple[str, Callable[[Instance, Pairs, Run], Answer]]:
    """The solver's name, and the solver."""
    name = name_of(spec)
    function = _load(spec) if isinstance(spec, str) else spec
    folder = str(Path.cwd()) if isinstance(spec, str) else None

    def solve(instance: Instance, pairs: Pairs, run: Run) -> Answer:
        with _users_code(name, folder), run.raising_interrupt():
            wanted = inspect.signature(function).parameters
            offered = {"pairs": pairs, "limits": run.limits}
            return _answer(function(instance, **{key: value for key, value in offered.items() if key in wanted}))

    return name, solve


def adapt_policy(spec: str | Callable[..., Any]) -> Callable[[], Callable[[View, Run], Answer]] | None:
    """Return what makes the policy's object for one stream, or None if the solver is no online policy."""
    name = name_of(spec)
    kind = _load(spec) if isinstance(spec, str) else spec
    folder = str(Path.cwd()) if isinstance(spec, str) else None
    _refuse_policy_object(kind)
    if not _is_policy(kind):
        return None

    def plan(policy: Policy, view: View, run: Run) -> Answer:
        with _users_code(name, folder), run.raising_interrupt():
            return _answer(policy.plan_round(view))

    def new_policy() -> Callable[[View, Run], Answer]:
        with _users_code(name, folder):
            return partial(plan, kind())

    return new_policy


def _is_policy(kind: Callable[..., Any]) -> bool:
    """A class whose objects are plans themselves is a function of one round, whatever methods it has."""
    if isinstance(kind, partial):
        return _is_policy(kind.func)
    return isinstance(kind, type) and hasattr(kind, "plan_round") and not issubclass(kind, Mapping | Plan | Answer)


def _refuse_policy_object(spec: object) -> None:
    """Refuse an object of a policy's class, which would carry its state from one stream to the next."""
    if hasattr(spec, "plan_round") and not callable(spec):
        name = type(spec).__name__
        raise InputError(f"give the policy as its class {name}, not as an object: each stream needs one of its own")


@contextlib.contextmanager
def _users_code(name: str, folder: str | None) -> Iterator[None]:
    """Keep what the code prints out of the results, and report its errors as the solver's."""
    try:
        with printing_aside(), _importing_from(folder):
            yield
    except (Exception, SystemExit) as error:
        raise SolverError(f"{name} failed: {_described(error)}") from error


def _answer(found: Any) -> Answer:
    if isinstance(found, Answer):
        return Answer(plan=found.plan)
    return Answer(plan=found if isinstance(found, Plan) else Plan(found))


def name_of(spec: str | Callable[..., Any]) -> str:
    return spec if isinstance(spec, str) else getattr(spec, "__name__", type(spec).__name__)


def stored_text(spec: str) -> str:
    """A digest of the file that defines the function, so that a study can tell when it has changed."""
    _load(spec)
    path = getattr(sys.modules[spec.partition(":")[0]], "__file__", None)
    return hashlib.sha256(Path(path).read_bytes() if path else b"").hexdigest()


def running_text(spec: str) -> str:
    """`stored_text`, as it was when this process imported the file."""
    _load(spec)
    return _FromSource.texts.get(spec.partition(":")[0]) or stored_text(spec)


class _FromSource(SourceFileLoader):
    """Python trusts cached bytecode if the file's size and second are unchanged, which a quick edit can leave them."""

    texts: ClassVar[dict[str, str]] = {}

    def get_code(self, fullname: str) -> CodeType:
        text = self.get_data(self.path)
        self.texts[fullname] = hashlib.sha256(text).hexdigest()
        return self.source_to_code(text, self.path)


class _Finder(MetaPathFinder):
    """Has one module loaded `_FromSource`, also if its package imports it."""

    def __init__(self, module: str) -> None:
        self._module = module

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        others = (finder for finder in sys.meta_path if finder is not self and fullname == self._module)
        spec = next(filter(None, (finder.find_spec(fullname, path, target) for finder in others)), None)
        if spec and type(spec.loader) is SourceFileLoader:
            spec.loader = _FromSource(fullname, spec.loader.path)
        return spec


def _load(spec: str) -> Callable[..., Any]:
    module, _, attribute = spec.partition(":")
    if not all(part.isidentifier() for part in (*module.split("."), *attribute.split("."))) or module.endswith(".py"):
        raise InputError(f"solver {spec!r}: write module:function, as in my_module:solve for a file my_module.py")
    try:
        with _changing_path, printing_aside():
            loaded = import_module(module) if module in sys.modules else _import_from_here(module)
            function: Any = reduce(getattr, attribute.split("."), loaded)
    except (Exception, SystemExit) as error:
        raise InputError(f"solver {spec!r} cannot be loaded: {_described(error)}") from None
    _refuse_policy_object(function)
    if not callable(function):
        raise InputError(f"solver {spec!r}: {attribute} is not a function")
    return function


def _import_from_here(module: str) -> ModuleType:
    """The current folder comes first, as `python -m` has it, so that `mssc` finds the same file."""
    folder = str(Path.cwd())
    finder = _Finder(module)
    sys.path.insert(0, folder)
    sys.meta_path.insert(0, finder)
    try:
        return import_module(module)
    finally:
        sys.meta_path.remove(finder)
        sys.path.remove(folder)


@contextlib.contextmanager
def _importing_from(folder: str | None) -> Iterator[None]:
    """Have the folder last on the path, for what a function imports as it runs. Each call has an entry of its own."""
    if folder is None:
        yield
        return
    with _changing_path:
        sys.path.append(folder)
    try:
        yield
    finally:
        with _changing_path:
            places = [at for at, entry in enumerate(sys.path) if entry == folder]
            if places:
                del sys.path[places[-1]]


def _described(error: BaseException) -> str:
    """The error, with the last line of the user's own code that it passed through."""
    importlib = str(Path(inspect.__file__).parent / "importlib")
    ours = (str(Path(__file__).parents[1]), "<frozen", importlib, contextlib.__file__)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(ours)]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
