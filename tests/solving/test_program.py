"""Outside programs: what they read, what is made of their output, and how they fail."""

import math
import os
import re
import shlex
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import psutil
import pytest

from mssc_opt import (
    InputError,
    Instance,
    Limits,
    Pairs,
    SolverError,
    compare,
    generate,
    read_instance,
    simulate,
    solve,
    valid_pairs,
)
from mssc_opt.runtime import serving
from mssc_opt.runtime.run import Run
from mssc_opt.solving.program_input import write_input
from mssc_opt.solving.program_output import read_plan
from mssc_opt.study.entrants import solver_list
from mssc_opt.study.isolation import _Fuse
from tests.support import ROOT, gone, task, wait_until, worker

pytestmark = pytest.mark.skipif(os.name != "posix", reason="runs shell scripts")

SMALL = Instance(
    [worker("ann", "a", speed=1, unit_cost=1), worker("bo", "b", x=3, y=4, speed=1, unit_cost=1)],
    [task("one", "a", budget=9, deadline=8), task("two", "a;b", budget=20, deadline=8)],
)


def shell(script):
    return f"exec:sh -c {shlex.quote(script)}"


def lines_for(instance, tmp_path, pairs=None, **limits):
    write_input(instance, pairs or valid_pairs(instance), Limits(**limits), tmp_path / "input")
    return (tmp_path / "input").read_text().splitlines()


def test_the_input_is_that_of_the_contract(tmp_path):
    instance = Instance(
        [
            {"id": "ann", "x": 0, "y": -1.5, "skills": "b;c", "speed": 2, "unit_cost": 0.5},
            {"id": "bo", "x": 3, "y": 2.5, "skills": "a", "speed": 1, "unit_cost": 1, "max_distance": 7},
        ],
        [
            {"id": "one", "x": 3, "y": 2.5, "skills": "a;b", "deadline": 10, "budget": 20},
            {"id": "two", "x": 0, "y": 0.5, "skills": "b"},
        ],
        now=4,
    )
    assert lines_for(instance, tmp_path, seed=3, time_limit=math.inf) == [
        "2 2 3 3 -1",
        "0 -1.5 2 -1 0.5 2 1 2",
        "3 2.5 1 7 1 1 0",
        "3 2.5 6 20 2 0 1",
        "0 0.5 -1 -1 1 1",
        "0 0 2.5",
        "0 1 0",
        "1 0 1",
    ]


def test_costs_read_back_as_the_same_doubles(tmp_path, monkeypatch):
    monkeypatch.setattr("mssc_opt.solving.program_input._PAIRS_AT_ONCE", 999)
    costs = np.random.default_rng(0).integers(0, 0x7FF0 << 48, 3 * 999 + 1).view(float)
    costs[:5] = 0, 5e-324, 0.1 + 0.2, 10, 1.7976931348623157e308
    workers = np.arange(len(costs), dtype=np.int32) % 2
    lines = lines_for(SMALL, tmp_path, Pairs(np.array([0, 1000, len(costs)]), workers, costs))[5:]
    read = [(int(task), int(worker), float(cost)) for task, worker, cost in map(str.split, lines)]
    assert read == [(int(at >= 1000), at % 2, cost) for at, cost in enumerate(costs)]


@pytest.mark.parametrize("output", [b"1 0\n1 1\n", b"\xef\xbb\xbf1 1\r\n\r\n \t1\t 0 ", b"1 0\r1 1"])
def test_harmless_differences_in_the_output_give_the_same_plan(output):
    assert read_plan(SMALL, valid_pairs(SMALL), output).teams == {"two": ("ann", "bo")}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *[(line, "expected two whole numbers") for line in ("1 1 5.0", "1", "1.0 1", "1,1", "score 3", "1 ١", "1 0_1")],
        ("2 1", "there is no task 2"),
        ("1 2", "there is no worker 2"),
        ("1 -1", "there is no worker -1"),
        ("1 0", "worker 0 is already on line 1"),
        ("0 0", "worker 0 is already on line 1"),
        ("0 1", "task 0 and worker 1 (ids 'one' and 'bo') are not among the valid pairs"),
    ],
)
def test_a_bad_line_is_quoted(line, cause):
    with pytest.raises(SolverError, match=re.escape(f"line 3 of its output, {line!r}: {cause}")):
        read_plan(SMALL, valid_pairs(SMALL), f"1 0\n\n{line}\n".encode())


def test_each_way_to_fail_gives_a_clear_row_and_spoils_no_other():
    reasons = {
        shell("echo 0 0; echo first >&2; echo no licence >&2; exit 3"): "exited with code 3, after saying 'no licence'",
        shell("kill -KILL $$"): "died of signal 9",
        "exec:yes": "line 1 of its output, 'y'",
        "exec:yes ''": "far more than any plan takes",
        shell("exec yes >&2"): "over 100 MB to standard error",
        shell("echo 1 0"): "invalid plan: task 'two'",
    }
    chatty = shell("head -c 3000000 /dev/zero >&2; echo 1 0 > /dev/stdout; echo 1 1 > /dev/stdout")
    *failed, fine = compare(SMALL, [*reasons, chatty]).rows
    assert [row.reason for row in failed if row.status != "failed" or reasons[row.solver] not in row.reason] == []
    assert (len(failed), fine.score) == (len(reasons), 15)


def test_a_program_need_not_read_a_large_input():
    assert solve(generate(300, 300, family="dense"), "exec:true").teams == {}


def test_what_a_program_leaves_running_is_not_waited_for_but_ended(tmp_path):
    assert solve(SMALL, shell(f"sleep 600 & echo $! > {tmp_path}/pid; echo 0 0")).score == 9
    pid = int((tmp_path / "pid").read_text())
    assert wait_until(lambda: not psutil.pid_exists(pid) or gone([psutil.Process(pid)]), seconds=30)


def test_a_program_that_ignores_the_limit_is_killed():
    [row] = compare(SMALL, "exec:sleep 600", kill_after=0.5).rows
    assert (row.status, row.stop_reason) == ("failed", "killed")


def test_writing_the_input_counts_neither_as_its_time_nor_towards_the_kill(monkeypatch):
    now = [0.0]
    fuse = _Fuse(10)

    def slow_write(*arguments):
        now[0] += 1000
        write_input(*arguments)

    def hear(news):
        with monkeypatch.context() as patch:
            patch.setattr("time.monotonic", lambda: now[0])
            fuse.hear(news)

    monkeypatch.setattr("mssc_opt.runtime.run.clock", lambda: now[0])
    monkeypatch.setattr("mssc_opt.solving.program.write_input", slow_write)
    monkeypatch.setattr(serving, "tell", hear)
    hear("the solver starts")
    run = Run(Limits())
    now[0] += 4
    assert solve(SMALL, "exec:true").seconds == 0
    assert (run.elapsed(), fuse.deadline - now[0]) == (1004, 6)


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"required": True}, "required tasks"),
        ({"team_size": 2}, "head counts or team sizes"),
        ({"skills": "a x2"}, "head counts or team sizes"),
        ({"priority": 1, "budget": math.inf}, "priorities"),
        ({}, "pins"),
    ],
)
def test_a_rule_that_the_format_cannot_express_is_refused(changes, rule):
    tasks = [replace(SMALL.tasks[0], **changes), SMALL.tasks[1]]
    instance = Instance(SMALL.workers, tasks, pins=None if changes else {"ann": "one"})
    with pytest.raises(InputError, match=rule):
        solve(instance, "exec:true")
    [row] = compare(instance, "exec:true").rows
    assert (row.status, rule in row.reason) == ("skipped", True)


def test_commas_in_quotes_stay_in_the_command():
    commands = ['exec:echo \'1,2\' "a\\",b"', r"exec:echo 3\,4"]
    assert solver_list(f"greedy, {commands[0]},{commands[1]},gdc") == ["greedy", *commands, "gdc"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "write exec:COMMAND"),
        ("echo 'a,b", "no closing quotation"),
        ("no-such-program", "there is no program no-such-program on the PATH"),
        ("here", "write exec:./here"),
        ("./source.cpp", "is not executable"),
        ("./here | sort", "no shell runs the command"),
    ],
)
def test_a_command_that_cannot_run_is_refused_beforehand(tmp_path, monkeypatch, command, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "here").touch(0o755)
    (tmp_path / "source.cpp").touch()
    with pytest.raises(InputError, match=re.escape(words)):
        solver_list(f"exec:{command}")


def test_a_file_that_is_no_program_fails(tmp_path):
    (tmp_path / "empty").touch(0o755)
    with pytest.raises(SolverError, match="Exec format error"):
        solve(SMALL, f"exec:{tmp_path}/empty")


@pytest.fixture(scope="module")
def nearest(tmp_path_factory):
    """The manual's C++ example, as a solver."""
    if not shutil.which("c++"):
        pytest.skip("there is no C++ compiler")
    program = tmp_path_factory.mktemp("with spaces") / "nearest"
    subprocess.run(["c++", "-o", program, ROOT / "docs/example/nearest.cpp"], check=True)
    return f"exec:{shlex.quote(str(program))}"


@pytest.fixture(scope="module")
def in_python():
    """The manual's Python example, which is the same heuristic."""
    names = {}
    exec(re.search(r"```python\n(def solve.*?)```", (ROOT / "docs/studies.md").read_text("utf-8"), re.DOTALL)[1], names)
    return names["solve"]


@pytest.mark.parametrize("name", ["dense-80", "road-distances", "date-line-and-pole", "hundred-skills", "no-workers"])
def test_the_cpp_example_plans_as_its_python_twin_does(nearest, in_python, name):
    instance = read_instance(ROOT / "instances" / name)
    teams = [{task: set(team) for task, team in solve(instance, each).teams.items()} for each in (nearest, in_python)]
    assert teams[0] == teams[1]


def test_levels_wages_barred_pairs_and_tasks_without_skills_reach_the_program(nearest):
    crew = [
        worker("novice", "gas", unit_cost=1),
        worker("dear", "gas level 3", unit_cost=1, fixed_cost=5),
        worker("barred", "gas level 2", unit_cost=1),
        worker("master", "gas level 3", unit_cost=1, fixed_cost=1),
    ]
    jobs = [task("boiler", "gas level 2", budget=10), task("errand", "", budget=math.inf)]
    result = solve(Instance(crew, jobs, forbidden=[("barred", "boiler")]), nearest)
    assert result.teams == {"boiler": ("master",), "errand": ("novice",)}


def test_a_program_plans_a_stream_round_by_round(nearest, in_python):
    stream = generate(12, 30, family="dense", side=0.2, horizon=1)
    assert simulate(stream, 0.5, nearest).score == simulate(stream, 0.5, in_python).score > 0
