"""`--proof` and `--verify`, as a user runs them."""

import json

import pytest

from mssc_opt import compare, write_instance
from mssc_opt.study import verification
from tests.exact.colgen.test_mechanisms import odd_cycles
from tests.proofs import read_proof, write_proof


@pytest.fixture
def solved(run, tmp_path):
    write_instance(odd_cycles(0)[0], tmp_path / "rings")
    code, out, _ = run("solve", "rings", "--out", "plan.json", "--proof", "proof.gz", "--format", "json")
    assert (code, json.loads(out)["proof"]) == (0, "written")


@pytest.mark.usefixtures("solved")
def test_only_the_proof_verifies_an_optimum_above_which_the_lp_lies(run):
    assert run("check", "rings", "plan.json", "--require-optimal")[0] == 1
    code, out, err = run("check", "rings", "plan.json", "--require-optimal", "--proof", "proof.gz", "--format", "json")
    assert (code, err) == (0, "")
    assert {"status", "bound", "gap", "proof"} <= set(json.loads(out)["verified"])


@pytest.mark.usefixtures("solved")
def test_a_wrong_proof_is_a_violation_and_a_malformed_one_is_bad_input(run, tmp_path):
    header, steps = read_proof(tmp_path / "proof.gz")
    write_proof(tmp_path / "short.gz", header, steps[:-1])
    code, out, _ = run("check", "rings", "plan.json", "--proof", "short.gz")
    assert (code, "the proof is wrong" in out) == (1, True)
    code, _, err = run("check", "rings", "plan.json", "--proof", "plan.json")
    assert (code, "plan.json: is not a proof" in err) == (2, True)


@pytest.mark.usefixtures("solved")
@pytest.mark.parametrize("command", [("solve", "--objective", "served"), ("schedule", "--interval", "1")])
def test_the_most_tasks_and_schedules_say_that_they_have_no_proof(run, tmp_path, command):
    code, out, _ = run(*command, "rings", "--proof", "other.gz", "--format", "json")
    assert (code, (tmp_path / "other.gz").exists()) == (0, False)
    assert json.loads(out)["proof"].startswith("no proof is written")


@pytest.mark.usefixtures("solved")
def test_a_comparison_says_which_references_are_verified(run):
    _, out, _ = run("compare", "rings", "--solvers", "greedy,scip", "--verify")
    assert "verified optimum" in out and "the proofs of 1 of the 1 references" in out
    assert "verified" not in run("compare", "rings", "--solvers", "greedy")[1]
    _, out, _ = run("compare", "rings", "--solvers", "greedy", "--verify", "--objective", "served")
    assert "verified optimum" not in out
    assert "Not verified, since no proof is written for the objective served: rings." in out
    _, out, _ = run("compare", "rings", "--solvers", "greedy", "--verify", "--objective", "served", "--format", "json")
    (row,) = json.loads(out)["rows"]
    assert (row["reference_verified"], row["why_not_verified"]) == (
        False,
        "no proof is written for the objective served",
    )


def test_a_lower_bound_without_a_proof_is_not_called_verified():
    rows = compare(odd_cycles(0)[0], ["scip"], verify=True, work_limit=1).rows
    assert [(row.reference_kind, row.reference_verified) for row in rows] == [("optimum", False)]


def test_a_wrong_proof_fails_the_comparison(monkeypatch):
    solve_compiled = verification.solve_compiled

    def cheating(*arguments):
        result = solve_compiled(*arguments)
        header, steps = read_proof(arguments[-1])
        write_proof(arguments[-1], header | {"bound": 1}, steps)
        return result

    monkeypatch.setattr(verification, "solve_compiled", cheating)
    (failure,) = compare(odd_cycles(0)[0], ["greedy"], verify=True).failures
    assert "the proof is wrong" in failure.reason


@pytest.mark.usefixtures("solved")
def test_a_study_runs_only_its_references_again_to_verify_them(run, tmp_path):
    (tmp_path / "study.toml").write_text('instances = ["rings"]\nsolvers = ["greedy"]\n')
    run("study", "study.toml", "--out", "out")
    code, _, err = run("study", "study.toml", "--out", "out", "--verify")
    assert (code, "1 of 2 runs are already done" in err) == (0, True)
    assert "verified optimum" in (tmp_path / "out/report.md").read_text()
