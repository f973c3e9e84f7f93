import pytest

from mssc_opt import InputError, compare, generate
from mssc_opt.report.claims import claims_sheet
from mssc_opt.report.losses import loss_sheet
from mssc_opt.report.sweeps import sweeps_in
from mssc_opt.study.compare import failures_in
from mssc_opt.study.gaps import gap_rows
from mssc_opt.study.rows import INDEX, Row
from mssc_opt.study.tables import gap_cell
from tests.support import crowded_instance


def row(solver, score, instance="a", **fields):
    return Row(instance=instance, solver=solver, status="feasible", score=score, **{"seconds": 1} | fields)


def test_against_a_bound_the_gap_is_a_range():
    heuristic, _ = gap_rows([row("greedy", 45), row("colgen", 90, bound=100)])
    assert (heuristic.reference, heuristic.reference_kind, gap_cell([heuristic]).text) == (
        100,
        "bound",
        "50.00 to 55.00",
    )


def test_exact_solvers_that_disagree_are_a_failure_and_the_false_bound_is_not_used():
    rows = [row("highs", 80, bound=80), row("colgen", 90, bound=90)]
    [failure] = failures_in(rows)
    assert (failure.solver, "SOLVERS DISAGREE" in failure.reason, failure.reference) == ("highs", True, 90)


def test_a_function_is_a_solver_and_instances_of_one_name_stay_apart():
    def nothing(instance, limits):
        assert limits.seed == 5
        return {}

    rows = compare([crowded_instance(seed).replace(name="a") for seed in (0, 1)], [nothing], seed=5).rows
    assert [(r.instance, r.solver, r.gap) for r in rows] == [("a", "nothing", 1), ("a (2)", "nothing", 1)]
    assert rows[0].reference != rows[1].reference
    with pytest.raises(InputError, match="also named '<lambda>'"):
        compare(crowded_instance(0), [lambda _: {}, lambda _: {}])


def test_a_comparison_that_is_interrupted_keeps_its_rows():
    def impatient(instance):
        raise KeyboardInterrupt

    comparison = compare(generate(60, 90, family="dense"), ["greedy", impatient, "gdc"])
    assert (comparison.interrupted, [(r.solver, r.reference_kind) for r in comparison.rows]) == (
        True,
        [("greedy", "optimum")],
    )


def test_losses_add_up_to_the_gap():
    rows = [
        row("colgen", 100, bound=100, completed=10, travel=20),
        row("greedy", 40, completed=5, travel=15, stranded=3, workers=30),
    ]
    [(_, *parts)] = loss_sheet(gap_rows(rows)).rows
    assert [part.value for part in parts] == pytest.approx([60, 50, 5, 5, 10])


def test_claims_follow_the_rows():
    rows = [
        row(
            solver,
            score,
            f"at {value}",
            sweeps={"s": "budget", "t": "unit_cost"},
            parameters={"budget": value, "unit_cost": value},
        )
        for value in (1, 2, 3)
        for solver, score in (("greedy", 2 * value), ("gdc", 3 * value), ("adaptive", value))
    ]
    index = [row(INDEX, None, tasks=1, workers=5, seconds=1, details={"scan_seconds": 10})]
    gapped = gap_rows([*rows, *(row("colgen", 9, f"at {value}", bound=9) for value in (1, 2, 3))])
    verdicts = {claim: verdict for claim, _, verdict in claims_sheet(gapped, sweeps_in(gapped), index).rows}
    expected = {
        "g-D&C scores above GREEDY": "held",
        "ADAPTIVE scores above GREEDY": "did not hold",
        "GREEDY scores above RANDOM": "not tested",
        "The score rises with budget": "held",
        "The score falls with the unit price": "did not hold",
        "The grid saves up to 79% of pair retrieval at n = 5m": "held",
        "The optimum is infeasible to compute": "did not hold",
    }
    assert {claim: verdicts[claim] for claim in expected} == expected
