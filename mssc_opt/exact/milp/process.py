"""Runs an outside solver in a child process that cannot overrun its limit or outlive us.

The libraries overrun time limits, take Ctrl-C for themselves and can clash in one process. A child that
ends its job in time is kept for the next one; any other is killed with its whole process group.
"""

import atexit
import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from mssc_opt.exact.milp.program import Job, News
from mssc_opt.model.errors import SolverError
from mssc_opt.runtime.clock import untimed
from mssc_opt.runtime.run import Run

_GRACE = 0.8
"""Seconds that a solver gets to hand in its best, once it has been told to stop."""
_idle: dict[tuple[int, str], list["_Child"]] = defaultdict(list)


def solve_job(job: Job, run: Run) -> Iterator[News]:
    """What the solver finds within the run's limits. Without a final item, it had to be killed."""
    if run.cut_short():
        return
    library = "pulp" if job.backend == "cbc" else "ortools"
    idle = _idle[os.getpid(), library]
    child = _take(idle) or _Child(library)
    clean = False
    try:
        for news in child.solve(job._replace(seconds=min(max(run.remaining(), 0.01), 1e8)), run):
            if news.error:
                raise SolverError(f"{job.backend} failed: {news.error}")
            clean = news.final
            yield news
    finally:
        if clean and not run.cut_short():
            idle.append(child)
        else:
            child.kill()


def _take(idle: list["_Child"]) -> "_Child | None":
    with contextlib.suppress(IndexError):
        while (child := idle.pop()).process.poll() is not None:
            child.kill()
        return child
    return None


class _Child:
    def __init__(self, library: str) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="mssc-"))
        self._inbox: queue.SimpleQueue[News | None] = queue.SimpleQueue()
        # The child sees the packages that we see, but not the user's working folder.
        paths = [str(Path(__file__).parents[3]), *(p for p in sys.path if Path(p).resolve() != Path.cwd())]
        with (self._folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "mssc_opt.exact.milp.child", library, str(self._folder)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self._folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        threading.Thread(target=self._listen, daemon=True).start()
        with untimed():
            greeting = self._inbox.get()  # Sent once the child has imported its library.
        if greeting is None:
            words = self._last_words()
            self.kill()
            raise SolverError(f"the process for {library} did not start: {words}")

    def solve(self, job: Job, run: Run) -> Iterator[News]:
        self._send(job)
        give_up = None
        while give_up is None or run.elapsed() < give_up:
            if give_up is None and run.cut_short():
                give_up = run.elapsed() + _GRACE + (0 if run.interrupted else 0.05 * run.limits.time_limit)
                self._send(None)
            try:
                news = self._inbox.get(timeout=0.05)
            except queue.Empty:
                continue
            if news is None and give_up is not None:
                return
            yield news or News(error=self._last_words())
            if news and news.final:
                return

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if sys.platform == "win32":
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self.process.pid)], capture_output=True)
            else:
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        with contextlib.suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _send(self, job: Job | None) -> None:
        """None asks the solver to stop. If the child has died, the listener reports it."""
        assert self.process.stdin
        with contextlib.suppress(OSError):
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._inbox.put(pickle.load(self.process.stdout))
        self._inbox.put(None)

    def _last_words(self) -> str:
        lines = (self._folder / "log").read_text(errors="replace").strip().splitlines()
        said = f": {lines[-1]}" if lines else "; it may have run out of memory"
        return f"its process ended with code {self.process.wait()}{said}"


@atexit.register
def _dismiss_idle() -> None:
    for (owner, _), children in _idle.items():
        while owner == os.getpid() and children:
            children.pop().kill()
