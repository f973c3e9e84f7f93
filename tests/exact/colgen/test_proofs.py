"""Whatever route `colgen` takes, and wherever it is stopped, the checker verifies the proof of its bound."""

import random
from collections import Counter

import pytest

from mssc_opt import InputError, Instance, check, generate, read_instance, solve
from mssc_opt.exact.colgen import solver
from tests.exact.colgen.test_mechanisms import BY_TEAMS, crowded, odd_cycles
from tests.exact.tuned import ANY_SIZE, solve_tuned
from tests.proofs import kinds_in
from tests.support import ROOT, awkward_instance, brute_force, ruled_instance, task, worker

ROUTES = {
    "default": ({}, {"prices", "list", "parts"}),
    "root cuts": (BY_TEAMS | {"first_enumeration": 1}, {"list", "close"}),
    "tree": (BY_TEAMS | {"branching_teams": 0, "without": {"root_cuts"}}, {"parts", "fix", "branch"}),
    "pair LP": (ANY_SIZE | {"single_skill_share": 0}, {"prices", "list"}),
}


def cases():
    yield from map(odd_cycles, range(4))
    yield from map(crowded, range(100, 112))
    for seed in range(25):
        for instance in (awkward_instance(seed, 5, 8), ruled_instance(2 * seed, 5, 8)):
            if (optimum := brute_force(instance)) >= 0:
                yield instance, optimum


def assert_verified(instance, result, path):
    verdict = check(instance, result, proof=path)
    assert (result.proof, verdict.violations, verdict.proof_bound) == ("written", (), result.bound), instance.name
    assert verdict.optimal == (result.status == "optimal")
    assert result.details["proof_bytes"] == path.stat().st_size


def kinds_of_steps_under(tuning, path):
    kinds = Counter()
    for instance, optimum in cases():
        for steps in (1, 4, 9, None):
            result = solve_tuned(instance, tuning, proof=path, work_limit=steps)
            assert_verified(instance, result, path)
            assert result.bound >= optimum - 1e-9
            kinds.update(kinds_in(path))
        assert result.status == "optimal", instance.name
    return set(kinds)


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_writes_a_proof_at_every_stop(route, tmp_path):
    tuning, expected = ROUTES[route]
    assert kinds_of_steps_under(tuning, tmp_path / "proof") >= expected


def test_branch_and_price_takes_over_where_the_teams_are_too_many(monkeypatch, tmp_path):
    monkeypatch.setattr(solver, "enumerate_teams", lambda root, most: None)
    assert kinds_of_steps_under({"enumeration_before_pairs": 0}, tmp_path / "proof") >= {"branch", "prices"}


def test_tasks_of_over_64_skills_are_proven(tmp_path):
    rng = random.Random(0)
    skills = [f"s{number}" for number in range(70)]
    workers = [worker(f"w{at}", rng.sample(skills, 18), x=rng.random()) for at in range(40)]
    instance = Instance(workers, [task(name, skills) for name in "ab"])
    result = solve(instance, proof=tmp_path / "proof")
    assert (result.status, result.score > 0) == ("optimal", True)
    assert_verified(instance, result, tmp_path / "proof")


@pytest.mark.parametrize("folder", sorted(path.parent.name for path in ROOT.glob("instances/*/tasks.csv")))
def test_the_stored_instances_are_proven(folder, tmp_path):
    instance = read_instance(ROOT / "instances" / folder)
    result = solve(instance, proof=tmp_path / "proof")
    assert result.status == "optimal"
    assert_verified(instance, result, tmp_path / "proof")


def test_the_same_seed_writes_the_same_proof_on_any_number_of_threads(tmp_path):
    instance = generate(400, 400, family="dense", seed=3)
    for threads in (1, 2):
        solve(instance, proof=tmp_path / str(threads), threads=threads)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"objective": "served"}, "for the objective served"), ({"solver": "greedy"}, "only colgen writes one")],
)
def test_the_result_says_why_no_proof_is_written(options, reason, tmp_path):
    assert reason in solve(odd_cycles(0)[0], proof=tmp_path / "proof", **options).proof
    assert not list(tmp_path.iterdir())


def test_a_proof_that_cannot_be_written_is_refused_before_the_work(tmp_path):
    with pytest.raises(InputError, match="folder"):
        solve(odd_cycles(0)[0], proof=tmp_path)
