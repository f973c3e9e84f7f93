"""Calls in another process, so that a hard crash costs one row and not the whole run."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from mssc_opt.model.errors import InputError, SolverError

T = TypeVar("T")


class Isolated:
    """One process, started on the first call and again after a crash. It ends with its parent."""

    def __init__(self) -> None:
        self._process: Any = None

    def call(self, function: Callable[..., T], *args: Any) -> T:
        """Raises the function's InputError, or SolverError if the process dies."""
        if self._process is None:
            context = multiprocessing.get_context("spawn")
            self._pipe, theirs = context.Pipe()
            self._process = context.Process(target=_serve, args=(theirs,))
            self._process.start()
            theirs.close()
        process = self._process
        try:
            self._pipe.send((function, args))
            outcome: T | InputError = self._pipe.recv()
        except (EOFError, OSError):
            process.join(5)
            self.close()
            raise SolverError(f"its process died with code {process.exitcode}") from None
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.join()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C means.
    os.dup2(2, 1)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            function, args = pipe.recv()
        except EOFError:
            return
        try:
            pipe.send(function(*args))
        except InputError as error:
            pipe.send(error)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)
