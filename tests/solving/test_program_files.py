"""Which changes on the disk make a user's solver another solver."""

import os
import sys
from pathlib import Path

import pytest

from mssc_opt.solving.own import stored_text
from mssc_opt.solving.program_files import SolverFiles

pytestmark = pytest.mark.skipif(os.name != "posix", reason="names POSIX programs")

BINARY = "\x7fELF\0"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path / 'on-path'}{os.pathsep}{os.environ['PATH']}")
    yield
    sys.modules.pop("wrapper", None)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    Path(name).chmod(0o755)


def notices(spec, name, **options):
    """Whether a change of the file, which keeps its size and its time, changes the solver's digests."""
    start = "" if name.endswith((".txt", ".toml", ".jsonl")) else BINARY
    digests = []
    for version in "12":
        write(name, start + version)
        os.utime(name, (1e9, 1e9))
        digests.append(SolverFiles(**options).digests(spec))
    return digests[0] != digests[1]


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("./solver", "solver"),
        ("solver", "on-path/solver"),
        ("env solver", "on-path/solver"),
        ("true -jar 'my solver.jar'", "my solver.jar"),
        ("true --weights=weights.txt", "weights.txt"),
        ("true model", "model/deep/weights.txt"),
        ("true -cp a.jar:classes org.Main", "classes/org/Helper.class"),
        ("true -cp 'lib/*' Main", "lib/a.jar"),
        ("true -cp . Main", "Helper.class"),
        ("true -m mine", "mine.py"),
        ("sh -c 'cat | ./solver'", "solver"),
    ],
)
def test_a_commands_program_and_arguments_count(command, name):
    assert notices(f"exec:{command}", name)


@pytest.mark.parametrize(
    ("script", "name"),
    [
        ("exec ./solver 2> log.txt", "solver"),
        ('exec "$(dirname "$0")/solver"', "tools/solver"),
        ('"$HERE/../build/solver" "$@"', "build/solver"),
        ("cd build && ./solver", "build/solver"),
        ("solver", "on-path/solver"),
        ("sh inner.sh", "behind-inner"),
        ("java -cp classes Main", "classes/Helper.class"),
    ],
)
def test_the_program_behind_a_shell_script_counts(script, name):
    write("tools/run", f"#!/bin/sh\n{script}\n")
    write("inner.sh", "./behind-inner; tools/run")
    write("classes/Main.class", BINARY)
    assert notices("exec:tools/run", name)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("subprocess.run(['./solver'])", "solver"),
        ("subprocess.run([Path(__file__).parent / 'build' / 'my solver'])", "build/my solver"),
        ("ctypes.CDLL('./libsolver.so')", "libsolver.so"),
        ("import os, helper", "helper.py"),
        ("from parts import helper", "parts/helper.py"),
        ("subprocess.run([sys.executable, '-m', 'helper'])", "helper.py"),
        ("os.system('solver --fast')", "on-path/solver"),
    ],
)
def test_the_program_behind_a_python_function_counts(line, name):
    write("wrapper.py", f"def solve(instance):\n    {line}\n")
    stored_text("wrapper:solve")
    assert notices("wrapper:solve", name)


@pytest.mark.parametrize("name", ["log.txt", "study.toml", "out/runs.jsonl"])
def test_what_a_run_writes_does_not_count(name):
    write("run.sh", f"sort {'long' * 99} > log.txt")
    assert not notices("exec:sh run.sh -cp . /dev/null", name)


def test_a_variable_or_a_comment_names_no_program():
    write("wrapper.py", "def solve(instance):\n    idle = {}  # All are 'idle'.\n    return idle\n")
    stored_text("wrapper:solve")
    assert not notices("wrapper:solve", "on-path/idle")


def test_a_study_can_add_files_and_leave_some_out():
    assert notices("exec:true", "weights.txt", depends_on=("weights.txt",))
    assert not notices("exec:true --log log.txt", "log.txt", ignore=("*.txt",))


def test_the_digests_do_not_depend_on_the_folder(monkeypatch):
    digests = []
    for folder in ("here", "there"):
        write(f"{folder}/solver", BINARY)
        with monkeypatch.context() as patch:
            patch.chdir(folder)
            digests.append(SolverFiles().digests("exec:./solver"))
    assert digests[0] == digests[1] != frozenset()
