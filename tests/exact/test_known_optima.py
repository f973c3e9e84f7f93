import csv

import pytest

from mssc_opt import check, read_instance, solve
from mssc_opt.solving.names import EXACT, HEURISTICS, PAIR_MILP
from tests.support import ROOT


def table(path):
    return {row["instance"]: row for row in csv.DictReader(path.read_text().splitlines())}


OPTIMA = {name: float(row["optimum"]) for name, row in table(ROOT / "instances/optima.csv").items()}


def test_every_instance_has_an_optimum():
    assert {path.parent.name for path in ROOT.glob("instances/*/tasks.csv")} == OPTIMA.keys()


@pytest.mark.parametrize("name", OPTIMA)
def test_the_instances_made_here(name):
    instance = read_instance(ROOT / "instances" / name)
    for solver in EXACT:
        result = solve(instance, solver)
        assert (result.status, result.score) == ("optimal", pytest.approx(OPTIMA[name], rel=1e-6))
    for solver in HEURISTICS:
        assert solve(instance, solver).score <= OPTIMA[name] + 1e-8


@pytest.mark.parametrize(
    ("name", "solver", "score"),
    [
        ("greedy-strands", "greedy-literal", 0),
        ("greedy-myopic", "greedy", 9),
        ("greedy-myopic", "team-greedy", 9),
        ("gdc-set-cover", "gdc", 3),
        ("gdc-one-substitute", "gdc", 9),
        ("random-crowd", "random-literal", 0),
    ],
)
def test_each_trap_catches_its_heuristic(name, solver, score):
    assert solve(read_instance(ROOT / "instances" / name), solver).score == score < OPTIMA[name]


@pytest.mark.parametrize("factors", [(1e-9, 1), (1, 1e-9)])
def test_adaptive_is_caught_whichever_way_it_decides(factors):
    instance = read_instance(ROOT / "instances/adaptive-either-way")
    assert solve(instance, "adaptive", adaptive_costs=factors).score < OPTIMA[instance.name]


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        *((name, solver) for name in ("dense-200", "homecare", "scp41") for solver in PAIR_MILP),
        *((name, "highs") for name in ("dense-400", "gmission", "meetup-montana")),
        *((name, "colgen") for name in ("dense-200", "dense-400", "dense-600", "tags-5000", "gmission", "homecare")),
        *((name, "colgen") for name in ("meetup-montana", "meetup-london", "scp41", "scp61", "scpa1")),
    ],
)
def test_the_shared_instances(shared, name, solver):
    optimum = float(table(shared / "instances/optima.csv")[name]["best_known"])
    instance = read_instance(shared / "instances" / name)
    result = solve(instance, solver, time_limit=300)
    assert (result.status, result.score) == ("optimal", pytest.approx(optimum, rel=1e-6))
    if solver == "colgen" and name != "scpa1":  # The checker's own cover of scpa1 takes a while.
        assert optimum * (1 - 1e-8) <= check(instance, result).price_bound <= result.price_bound * (1 + 1e-9)
