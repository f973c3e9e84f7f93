"""The solver's process: jobs come in on standard input, and news goes out on standard output.

When standard input closes, the parent is gone, however it ended; the whole process group then ends too.
"""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import threading
from importlib import import_module

from mssc_opt.exact.milp.program import Job, News

_MODULES = {
    "pulp": {"cbc": "via_pulp"},
    "ortools": {"cpsat": "via_cpsat", "highs": "via_mathopt", "scip": "via_mathopt"},
}


def serve(library: str, folder: str) -> None:
    """`folder` is the scratch folder that the parent made for this process."""
    # Solvers print, so move the channel away from standard output.
    channel, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, lambda *_: None)  # Meant for CBC, which shares the process group.
    backends = {name: import_module(f"{__package__}.{module}") for name, module in _MODULES[library].items()}
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()

    def tell(news: News) -> None:
        with lock, contextlib.suppress(BrokenPipeError):
            pickle.dump(news, channel)
            channel.flush()

    def listen() -> None:
        try:
            while True:
                if (job := pickle.load(sys.stdin.buffer)) is None:
                    for backend in backends.values():
                        backend.stop()
                else:
                    jobs.put(job)
        finally:
            _end_group(folder)

    threading.Thread(target=listen, daemon=True).start()
    tell(News())
    while True:
        job = jobs.get()
        try:
            tell(backends[job.backend].solve(job, tell)._replace(final=True))
        except Exception as error:  # MathOpt keeps its real message in the context.
            tell(News(error=repr(error.__context__ or error)))


def _end_group(folder: str) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(os.getpid())], capture_output=True)
    else:
        os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    serve(*sys.argv[1:])
