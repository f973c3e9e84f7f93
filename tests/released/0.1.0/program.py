"""A program written against release 0.1.0. It uses each public name, and must run unchanged in every later release."""

import pickle
from dataclasses import replace
from pathlib import Path

import mssc_opt
from mssc_opt import (
    Comparison,
    Dispatcher,
    InputError,
    Instance,
    Limits,
    Pairs,
    Plan,
    Reason,
    Result,
    Round,
    Simulation,
    SolverError,
    Task,
    Verdict,
    Worker,
    check,
    compare,
    explain,
    generate,
    read_instance,
    simulate,
    solve,
    valid_pairs,
    write_instance,
    write_map,
    write_plan,
)

ann = Worker(id="ann", x=0, y=0, skills="pipes", speed=1, unit_cost=1, max_distance=9, available_until=50)
bo = {"id": "bo", "x": 6, "y": 4, "skills": ["tiles", "paint"], "speed": 1, "unit_cost": 1, "available_from": 0}
bath = Task(id="bath", x=3, y=4, skills=["pipes", "tiles"], budget=20, deadline=6, release=0, duration=1)
hall = Task(id="hall", x=6, y=5, skills="paint", budget=8)
instance = Instance([ann, bo], [bath, hall], None, now=0, pins=None, name="flat", epoch=None)
assert (instance.worker_index["bo"], instance.task_index["hall"], instance.available(), ann.place) == (
    1,
    1,
    instance,
    (0, 0),
)
assert (instance.geographic, instance.time_text(2), pickle.loads(pickle.dumps(instance))) == (False, "2", instance)

limits = Limits(time_limit=20, gap=0, work_limit=None, seed=1, threads=1, adaptive_costs=(1, 2))
seen = []
result = solve(instance, "colgen", limits, on_progress=seen.append, seed=2)
assert isinstance(result, Result) and result.plan == Plan({"bath": ["ann", "bo"]})
assert (result.status, result.stop_reason, result.score, result.bound_source) == ("optimal", "proof", 12, "prices")
assert (round(result.bound, 4), round(result.price_bound, 4), round(result.gap, 5), result.pairs) == (12, 12, 0, 3)
assert (result.solver, result.stranded, result.unavailable_workers, result.unavailable_tasks) == ("colgen", 0, 0, 0)
assert result.seconds > 0 and "steps" in result.details and seen[-1] == result.history[-1]
assert len(seen[-1]) == 3 and seen[-1].score == 12 <= seen[-1].bound and seen[-1].seconds > 0
for name in ("random", "greedy", "gdc", "adaptive", "cbc", "cpsat", "highs", "scip"):
    assert solve(instance, name).score in (7, 12)
assert solve(instance.replace(pins={"bo": "hall"})).teams == {"hall": ("bo",)}

verdict = check(instance, result)
assert isinstance(verdict, Verdict) and (verdict.valid, verdict.score, round(verdict.price_bound, 4)) == (True, 12, 12)
assert check(instance, result.plan, result.prices).violations == ()
assert check(instance, {"hall": ["bo"]}) == Verdict(7, (), None)
assert check(instance.replace(tasks=[replace(bath, budget=30), hall]), result).valid
reason, message = found = explain(instance, result, ["hall"])["hall"]
assert isinstance(found, Reason) and reason == found.reason == "workers_taken" and "'bo'" in message

start, worker, cost = pairs = valid_pairs(instance, "scan", threads=1)
assert isinstance(pairs, Pairs) and pairs.of_task(1) == [(1, 1)] and start.tolist() == [0, 2, 3]


def own(instance, pairs, limits):
    return Plan({"hall": [instance.workers[pairs.of_task(1)[0][0]].id]})


comparison = compare([instance], ["gdc", own], limits, on_progress=lambda *_: None, isolate=True, time_limit=9)
assert isinstance(comparison, Comparison) and (comparison.failures, comparison.interrupted) == ([], False)
assert [(row.solver, row.score, row.reference, row.reference_kind) for row in comparison.rows] == [
    ("gdc", 12, 12, "optimum"),
    ("own", 7, 12, "optimum"),
]
assert comparison.solvers == ("gdc", "own") and comparison.runs and comparison.notes == ()
assert all("own" in comparison.text(kind) for kind in ("table", "markdown", "latex", "csv", "json"))

for path in ("folder", "flat.json", "flat.xlsx"):
    write_instance(instance, path)
    assert read_instance(path, now=0, encoding="utf-8").tasks == instance.tasks
assert read_instance(workers="folder/workers.csv", tasks="folder/tasks.csv", stream=True).workers == instance.workers
for path in ("plan.json", "plan.csv", "plan.xlsx", "map.svg", "map.geojson"):
    (write_plan if path.startswith("plan") else write_map)(instance, result, path)
    assert Path(path).stat().st_size

made = generate(6, 9, seed=3, family="dense", distribution="skewed", budget=(9, 10), side=2, horizon=4)
assert made.name == "dense-skewed-6x9-budget9to10-side2-horizon4-seed3"
assert generate(1, 1, worker_skills=[["a"]], task_skills=[["b"]]).tasks[0].skills == ("b",)

played = simulate(instance, 1, "colgen", limits, round_gaps=True, on_round=seen.append, seed=0)
assert isinstance(played, Simulation) and isinstance(played.rounds[0], Round) and seen[-1] == played.rounds[-1]
assert (played.served, played.expired, played.still_open, played.gap, played.mean_wait > 0) == (2, 0, 0, 0, True)
dispatcher = Dispatcher("gdc", limits, time_limit=2)
dispatcher.add_worker(ann)
dispatcher.add_worker(bo)
dispatcher.add_task(hall)
dispatcher.add_task(bath)
dispatcher.cancel_task("bath")
dispatcher.move_worker("bo", x=6, y=3)
first = dispatcher.plan_round(0, with_gap=True)
assert (first.teams, first.score, first.arrivals, first.gap, first.expired) == (
    {"hall": ("bo",)},
    6,
    {"hall": 2},
    0,
    (),
)
assert dispatcher.busy == {"bo": "hall"}
dispatcher.reject("bo")
dispatcher.add_task(replace(hall, id="again"))
assert dispatcher.next_change == 0 and dispatcher.plan_round(1).teams == {"again": ("bo",)}
dispatcher.finish("bo")
dispatcher.remove_worker("ann")

for call, kind, base in (
    (lambda: solve(instance, "nothing"), InputError, ValueError),
    (lambda: solve(instance, lambda instance: {"bath": ["ann"]}), SolverError, RuntimeError),
):
    try:
        call()
    except base as error:
        assert isinstance(error, kind)
    else:
        raise AssertionError("no error")
assert mssc_opt.__version__ >= "0.1.0"
