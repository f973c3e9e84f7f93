import csv
import json
import os
import shutil
import subprocess
import sys

import pytest

import mssc_opt
from mssc_opt.cli.main import COMMANDS
from tests.support import ROOT

HOUSE, CYCLE = ROOT / "instances/house-repair", ROOT / "instances/odd-cycle"


def test_solve_json_has_the_keys_of_the_contract(run):
    code, out, _ = run("solve", HOUSE, "--format", "json")
    document = json.loads(out)
    assert (code, document["format"], document["solver"], document["status"]) == (0, 1, "colgen", "optimal")
    assert document.keys() >= {"stop_reason", "score", "bound", "gap", "seconds", "teams", "prices", "history"}
    heuristic = json.loads(run("solve", HOUSE, "--solver", "greedy", "--format", "json")[1])
    assert (heuristic["status"], heuristic["bound"], heuristic["gap"]) == ("feasible", None, None)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_check_and_explain_read_what_solve_writes(run, name):
    assert run("solve", HOUSE, "--out", name)[0] == 0
    code, out, _ = run("check", "--workers", HOUSE / "workers.csv", "--tasks", HOUSE / "tasks.csv", name)
    assert (code, "score 26.52" in out, "Optimal: the prices prove" in out) == (0, True, name == "plan.json")
    [reason] = json.loads(run("explain", HOUSE, name, "--format", "json")[1])["tasks"].values()
    assert reason["reason"] == "workers_taken"


def test_check_says_where_a_proof_rests_on_a_solver(run):
    run("solve", CYCLE, "--out", "plan.json")
    code, out, _ = run("check", CYCLE, "plan.json")
    assert (code, "also rests on cuts or branching" in out) == (0, True)


def test_pins(run, tmp_path):
    (tmp_path / "pins.csv").write_text("worker,task\nw2,t3\nw4,t3\n")
    run("solve", HOUSE, "--pin", "pins.csv", "--out", "plan.json")
    assert {"w2", "w4"} <= set(json.loads((tmp_path / "plan.json").read_text())["teams"]["t3"])
    assert "All 2 pins are kept" in run("check", HOUSE, "plan.json")[1]
    (tmp_path / "pins.csv").write_text("worker,task\nw6,t2\n")
    code, _, err = run("solve", HOUSE, "--pin", "pins.csv")
    assert (code, "impossible pin of worker 'w6' to task 't2': the worker is 10 away" in err) == (2, True)


def test_compare_in_each_format(run):
    words = ("compare", HOUSE, ROOT / "instances/gdc-set-cover", "--solvers", "gdc,cbc", "--format")
    document = json.loads(run(*words, "json")[1])
    row = document["rows"][2]
    assert (row["solver"], row["score"], row["reference"], row["reference_kind"]) == ("gdc", 3, 5.5, "optimum")
    assert row["gap"] == pytest.approx(2.5 / 5.5)
    assert [entry["same_pairs"] for entry in document["index"]] == [True, True]
    assert float(list(csv.DictReader(run(*words, "csv")[1].splitlines()))[2]["gap"]) == row["gap"]
    for format, part in (("table", " 45.45 "), ("markdown", " 45.45 |"), ("latex", " 45.45 &")):
        assert part in run(*words, format)[1]


@pytest.mark.parametrize("command", [("solve",), ("compare",), ("compare", "--solvers", "greedy")])
def test_nothing_to_serve_is_said_with_the_reason(run, command):
    assert (
        "Nothing can be served. Of the tasks: 2 out of reach" in run(*command, ROOT / "instances/nothing-in-reach")[1]
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("solve", "nowhere"), "nowhere: no such file or folder"),
        (("solve",), "give either an instance"),
        (("solve", HOUSE, "--solver", "gredy"), "did you mean greedy?"),
        (("solve", HOUSE, "--solver", "no_module:solve"), "cannot be loaded"),
        (("solve", HOUSE, "--time-limit", "-1"), "time_limit must be"),
        (("solve", HOUSE, "--out", "plan.doc"), "must end in .json, .csv or .xlsx"),
        (("solve", HOUSE, "--out", HOUSE / "tasks.csv"), "would be overwritten"),
        (("solve", ROOT / "instances/road-distances", "--map", "a.png"), "a map needs places"),
        (("check", HOUSE, HOUSE / "workers.csv"), "the column task is missing"),
        (("check", "plan.json"), "give the instance, and then the plan"),
        (("compare", "--now", "3"), "--now needs an instance"),
        (("simulate", ROOT / "instances/road-distances", "--interval", "1"), "cannot follow workers who move"),
        (("simulate", HOUSE, "--interval", "0"), "interval must be"),
        (("compare", HOUSE, "--solvers", "greedy,exec:./absent"), "there is no program ./absent"),
        (("compare", HOUSE, "--solvers", "greedy", "--name", "gdc=A"), "write SOLVER=NAME"),
        (("study", "fast", "--out", "out"), "not a preset"),
    ],
)
def test_bad_usage_exits_with_2(run, words, message):
    code, out, err = run(*words)
    assert (code, out, message in err) == (2, "", True)


def test_the_main_job_with_no_arguments(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "mssc_opt.compare", "--format", "json"], cwd=tmp_path, capture_output=True, check=True
    )
    rows = json.loads(done.stdout)["rows"]
    assert {row["solver"] for row in rows} == {"random", "greedy", "gdc", "adaptive", "team-greedy", "anneal", "colgen"}
    assert all(row["reference"] > 50 and row["gap"] > -1e-9 for row in rows)
    summary = json.loads(done.stdout)["summary"]
    assert [(entry["family"], entry["instances"]) for entry in summary] == [("paper", 3)] * 7


def test_a_users_own_heuristics_py_hides_nothing_and_can_be_a_solver(mssc, tmp_path):
    (tmp_path / "heuristics.py").write_text("def solve(instance):\n    print('mine')\n    return {}\n")
    done = mssc("compare", HOUSE, "--solvers", "greedy,heuristics:solve,highs", "--format", "json")
    assert [(row["status"], row["score"] > 0) for row in json.loads(done.stdout)["rows"]] == [
        ("feasible", True),
        ("feasible", False),
        ("optimal", True),
    ]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (own.py, line 3)"),
        ("return {'t1': ['w1']}", "invalid plan"),
        ("return 5", "a plan maps task ids"),
        ("os._exit(3)", "died with code 3"),
    ],
)
def test_a_failing_solver_spoils_no_other_row(mssc, tmp_path, body, reason):
    (tmp_path / "own.py").write_text(f"import os\ndef solve(instance, pairs):\n    {body}\n")
    done = mssc("compare", HOUSE, "--solvers", "own:solve,greedy", "--format", "json")
    failed, fine = json.loads(done.stdout)["rows"]
    assert (done.returncode, failed["status"], reason in failed["reason"], fine["gap"]) == (1, "failed", True, 0)


def test_a_closed_pipe_is_no_error_and_the_plan_is_still_written(tmp_path):
    words = [sys.executable, "-m", "mssc_opt", "solve", HOUSE, "--out", tmp_path / "plan.csv", "--solver", "greedy"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as program:
        program.stdout.close()
        assert b"Error" not in program.stderr.read()
    assert (program.returncode, (tmp_path / "plan.csv").exists()) == (0, True)


def test_paths_with_spaces_also_for_scratch_files(mssc, tmp_path):
    shutil.copytree(CYCLE, folder := tmp_path / "my folder")
    done = mssc("solve", folder, "--solver", "cbc", env={"TMPDIR": os.fspath(folder)})
    assert "Proven optimal" in done.stdout
    assert sorted(path.name for path in folder.iterdir()) == ["tasks.csv", "workers.csv"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_loads_no_heavy_library(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mssc_opt", command, "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert f"usage: mssc {command}" in done.stdout
    assert "numpy" not in done.stderr


def test_the_public_names_are_not_hidden_by_modules_of_the_same_name():
    __import__("mssc_opt.compare")
    assert all(callable(getattr(mssc_opt, name)) for name in mssc_opt.__all__)
