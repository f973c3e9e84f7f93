"""Child processes: they start in awkward installations, and nothing outlives them."""

import gc
import json
import os
import shlex
import signal
import subprocess
import sys
import sysconfig

import psutil
import pytest

from mssc_opt import InputError, SolverError, compare
from mssc_opt.runtime.process import Child
from tests.support import ROOT, gone, wait_until

CYCLE = ROOT / "instances/odd-cycle"

STUBBORN = """
import os, pathlib, re, subprocess, sys, tempfile
def solve(instance):
    tempfile.mkdtemp()
    sleeper = [sys.executable, "-c", "import time; time.sleep(600)"]
    started = [subprocess.Popen(sleeper, start_new_session=own).pid for own in (False, True)]
    pathlib.Path("pids.part").write_text(" ".join(map(str, [os.getpid(), *started])))
    os.rename("pids.part", "pids")
    re.match("(a+)+b", "a" * 99)  # Holds the GIL for good.
"""


def test_what_python_prints_as_it_starts_does_no_harm(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import sys; print('Welcome!', flush=True); sys.stdin.read()")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    child = Child()
    try:
        child.start(pow, 2, 5)
        assert child.receive(100).value == 32
    finally:
        child.close()


def test_a_backport_on_the_path_does_not_hide_the_standard_library(tmp_path, monkeypatch):
    for name in ("pathlib", "fractions"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the backport')")
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    child = Child(private=True)
    try:
        child.start(eval, "__import__('fractions').__file__")
        assert child.receive(100).value.startswith(sysconfig.get_path("stdlib"))
    finally:
        child.close()


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(
    ("command", "ending"),
    [
        *[("compare", "SIGINT"), ("compare", "SIGTERM"), ("compare", "SIGKILL"), ("study", "SIGINT")],
        *[("solve", "SIGINT"), ("solve", "SIGKILL")],
    ],
)
def test_nothing_that_a_users_solver_starts_outlives_the_program(tmp_path, command, ending):
    (tmp_path / "stubborn.py").write_text(STUBBORN)
    (tmp_path / "study.toml").write_text(f'instances = ["{CYCLE}"]')
    (scratch := tmp_path / "scratch").mkdir()
    as_a_program = "exec:" + shlex.join([sys.executable, "-c", "import stubborn; stubborn.solve(None)"])
    arguments = {
        "compare": [CYCLE, "--solvers", "stubborn:solve"],
        "study": ["study.toml", "--out", "out", "--solvers", "stubborn:solve"],
        "solve": [CYCLE, "--solver", as_a_program],
    }
    words = [sys.executable, "-m", "mssc_opt", command, *arguments[command]]
    with subprocess.Popen(words, cwd=tmp_path, env=os.environ | {"TMPDIR": str(scratch)}) as program:
        wait_until((tmp_path / "pids").exists)
        started = [psutil.Process(int(pid)) for pid in (tmp_path / "pids").read_text().split()]
        program.send_signal(getattr(signal, ending))
    assert wait_until(lambda: gone(started) and not any(scratch.iterdir()), seconds=30)


def test_a_solver_that_ignores_the_limit_is_killed_and_its_row_says_so(mssc, tmp_path):
    (tmp_path / "stubborn.py").write_text(STUBBORN)
    (tmp_path / "quick.py").write_text("def solve(instance):\n    return {}")
    solvers = ("--solvers", "stubborn:solve,quick:solve", "--kill-after", 2)
    done = mssc("compare", CYCLE, *solvers, "--format", "json")
    killed, fine = json.loads(done.stdout)["rows"]
    assert (done.returncode, killed["status"], killed["stop_reason"], fine["status"]) == (
        1,
        "failed",
        "killed",
        "feasible",
    )
    (tmp_path / "study.toml").write_text(f'instances = ["{CYCLE}"]')
    done = mssc("study", "study.toml", "--out", "out", *solvers)
    assert (done.returncode, done.stderr.count("error: "), "still running after 2 s" in done.stderr) == (1, 1, True)


def test_a_function_cannot_be_killed_so_that_is_refused():
    with pytest.raises(InputError, match="module:function"):
        compare(CYCLE, [lambda instance: {}], kill_after=1)


def test_a_child_in_a_cycle_of_garbage_stays_usable():
    """As that of a generator which was abandoned, and hands it on when it is collected."""
    kept = []

    def holder():
        child = Child()
        try:
            yield
        finally:
            kept.append(child)

    cycle = [holder()]
    next(cycle[0])
    cycle.append(cycle)
    del cycle
    gc.collect()
    kept[0].start(abs, -3)
    assert wait_until(lambda: kept[0].receive(0.1)).value == 3
    kept[0].close()


POOL = """
import multiprocessing, os, tempfile
from mssc_opt.runtime.process import Child

def work(private):
    child = Child(private)
    child.start(tempfile.mkdtemp)
    return child.receive(100).value

with multiprocessing.get_context("fork").Pool(2) as pool:
    print(*pool.map(work, [True, False]))
Child()
os._exit(0)
"""


@pytest.mark.skipif(os.name != "posix", reason="forks")
def test_processes_that_end_without_clearing_up_leave_no_folder(tmp_path):
    """A pool's workers run no exit handlers. Neither does a parent that ends while its child still starts."""
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    made = subprocess.run([sys.executable, "-c", POOL], env=environment, capture_output=True, text=True, timeout=500)
    assert ([name.startswith(str(tmp_path)) for name in made.stdout.split()], made.stderr) == ([True, True], "")
    assert wait_until(lambda: not any(tmp_path.iterdir()), seconds=30)


def test_the_last_words_of_a_child_outlive_its_folder():
    child = Child(private=True)
    child.start(exec, "import os; print('farewell', flush=True); os._exit(3)")
    with pytest.raises(SolverError, match="code 3: farewell"):
        child.receive(100)
