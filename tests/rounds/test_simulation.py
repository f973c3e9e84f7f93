import json
import math
from dataclasses import replace

import pytest

from mssc_opt import Dispatcher, InputError, Instance, generate, read_instance, simulate, write_instance
from mssc_opt.model.version import VERSION
from tests.support import task, worker


def replay(instance, run, interval):
    """Follows the rounds with nothing but the rules, and gives the score."""
    workers, tasks = ({record.id: record for record in side} for side in (instance.workers, instance.tasks))
    place, free_at = {name: w.place for name, w in workers.items()}, dict.fromkeys(workers, 0.0)
    first = min([w.available_from for w in workers.values()] + [t.release for t in tasks.values()])
    served, score, loose = set(), 0.0, 1 + 2e-9
    for planned in run.rounds:
        now, members = planned.time, [name for team in planned.teams.values() for name in team]
        assert (now - first) / interval == pytest.approx(round((now - first) / interval), abs=1e-6)
        assert len(set(members)) == len(members), "in two places"
        for name, team in planned.teams.items():
            job, trips = tasks[name], {w: math.dist(place[w], tasks[name].place) for w in team}
            there = max(now + trips[w] / workers[w].speed for w in team)
            cost = sum(trips[w] * workers[w].unit_cost for w in team)
            assert name not in served, "twice"
            assert job.release <= now * loose, "early"
            assert there <= job.deadline * loose, "late"
            assert cost <= job.budget * loose
            assert set(job.skills) <= {skill for w in team for skill in workers[w].skills}
            for w in team:
                assert max(free_at[w], workers[w].available_from) <= now * loose, "in two places"
                assert now <= workers[w].available_until * loose
                assert trips[w] <= workers[w].max_distance * loose
                place[w], free_at[w] = job.place, there + job.duration
            served.add(name)
            score += job.budget - cost
    assert (run.served, run.served + run.expired + run.still_open) == (len(served), len(tasks))
    return score


@pytest.mark.parametrize("solver", ["random", "greedy", "gdc", "adaptive", "colgen", "highs"])
def test_an_independent_replay_confirms_a_generated_stream(solver):
    instance = generate(300, 200, family="dense", horizon=6, budget=(10, 15))
    run = simulate(instance, 0.25, solver)
    assert run.score == pytest.approx(replay(instance, run, 0.25))
    members = [name for planned in run.rounds for team in planned.teams.values() for name in team]
    assert len(members) > len(set(members)), "some workers serve more than once"


@pytest.mark.parametrize("solver", ["greedy", "gdc", "adaptive", "colgen"])
def test_an_independent_replay_confirms_gmission(shared, solver):
    instance = read_instance(shared / "streams/gmission")
    run = simulate(instance, 60, solver)
    assert run.score == pytest.approx(replay(instance, run, 60))
    assert run.served > 100


@pytest.mark.parametrize("solver", ["greedy", "random", "colgen"])
def test_passing_over_idle_rounds_changes_nothing(solver, monkeypatch):
    streams = [generate(14, 14, family="dense", horizon=3, side=0.3, seed=seed, budget=(8, 12)) for seed in range(12)]
    quick = [simulate(stream, 0.1, solver) for stream in streams]
    monkeypatch.setattr(
        Dispatcher,
        "next_change",
        property(
            lambda d: (
                min(d._workers.next_start(), d._tasks.next_start())
                if not d._index.grid
                else 0
                if d._now < 6
                else math.inf
            )
        ),
    )
    slow = [simulate(stream, 0.1, solver) for stream in streams]
    for ours, theirs in zip(quick, slow, strict=True):
        assert [(r.time, r.teams.keys()) for r in ours.rounds if r.teams] == [
            (r.time, r.teams.keys()) for r in theirs.rounds if r.teams
        ]
        assert len(ours.rounds) < len(theirs.rounds)
    assert sum(run.served for run in quick) > 10


def test_a_team_is_busy_until_its_last_member_has_arrived_and_the_work_is_done():
    workers = [worker("quick", "a", 0, max_distance=3), worker("slow", "b", 0, speed=0.5, max_distance=3)]
    tasks = [
        task("first", "a;b", 2, duration=1.5),
        task("next", "a", 5),
        task("never", "c"),
        task("much later", "a", 5, release=1e9),
    ]
    run = simulate(Instance(workers, tasks), 1, "greedy")
    assert [(r.time, r.teams) for r in run.rounds if r.teams] == [
        (0, {"first": ("quick", "slow")}),
        (6, {"next": ("quick",)}),
        (1e9, {"much later": ("quick",)}),
    ]
    assert (len(run.rounds) < 9, run.still_open, run.expired) == (True, 1, 0)


def test_round_gaps():
    instance = Instance(
        [worker("w", "a")], [task("big", "a;b", budget=30, deadline=1), task("small", "a", 1, deadline=1)]
    )
    run = simulate(instance, 5, "greedy-literal", round_gaps=True)
    assert (run.rounds[0].reference, run.rounds[0].reference_kind, run.gap, run.expired) == (9, "optimum", 1, 2)


@pytest.fixture
def dispatcher():
    dispatcher = Dispatcher()
    for record in (worker("near", "a", 1), worker("far", "a", 3), worker("mate", "b")):
        dispatcher.add_worker(record)
    dispatcher.add_task({"id": "t", "x": 0, "y": 0, "skills": "a;b", "budget": 10})
    assert dispatcher.plan_round(0).teams == {"t": ("near", "mate")}
    return dispatcher


def test_a_rejection_reopens_the_task_for_others(dispatcher):
    assert dispatcher.plan_round(1).teams == {}
    dispatcher.reject("near")
    assert (dispatcher.busy, dispatcher.plan_round(2).teams) == ({}, {"t": ("far", "mate")})


def test_removing_a_busy_worker_reopens_the_task_and_a_move_counts(dispatcher):
    dispatcher.move_worker("far", x=0, y=2)
    dispatcher.remove_worker("near")
    assert dispatcher.plan_round(1).score == 8


@pytest.mark.parametrize(("finished", "score"), [(True, 10), (False, 9)])
def test_a_worker_is_free_at_the_tasks_place_only_after_finishing(dispatcher, finished, score):
    dispatcher.finish("near") if finished else dispatcher.cancel_task("t")
    dispatcher.add_task(task("u", "a"))
    assert dispatcher.plan_round(1).score == score


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda d: d.finish("far"), "has no task"),
        (lambda d: d.reject("nobody"), "no worker 'nobody'"),
        (lambda d: d.cancel_task("u"), "no task 'u'"),
        (lambda d: d.add_worker(worker("near", "a")), "already been added"),
        (lambda d: d.add_task(replace(task("u", "a"), x=None, y=None, lat=0, lon=0)), "same kind"),
        (lambda d: d.move_worker("far", lat=0, lon=0), "as x and y"),
        (lambda d: (d.plan_round(5), d.plan_round(4)), "backwards"),
    ],
)
def test_misuse_is_refused_and_changes_nothing(dispatcher, misuse, words):
    with pytest.raises(InputError, match=words):
        misuse(dispatcher)
    assert dispatcher.busy == {"near": "t", "mate": "t"}


def test_the_command_gives_json_a_table_and_a_chart(mssc, tmp_path):
    write_instance(generate(60, 60, family="dense", horizon=3, budget=(15, 20), seed=6), tmp_path / "s")
    done = mssc(
        "simulate", "s", "--interval", 0.5, "--solver", "gdc,colgen", "--round-gaps", "--format", "json", "--out", "out"
    )
    document = json.loads(done.stdout)
    assert document["score"] == pytest.approx(sum(r["score"] for r in document["rounds"]))
    assert [run["gap"] > 1e-6 for run in document["runs"]] == [True, False]
    report = (tmp_path / "out/report.md").read_text()
    assert "not the best over the whole horizon" in report
    assert f"Versions: mssc-opt {VERSION}, python" in report
    assert (tmp_path / "out/charts/over-time.png").exists()
