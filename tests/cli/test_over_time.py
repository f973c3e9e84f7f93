"""`schedule`, and streams in the other commands."""

import json

import openpyxl
import pytest

from mssc_opt import generate, write_instance

CREW = "id,x,y,skills,speed,max_distance,unit_cost,available_from,available_until\n=Ann,0,0,a,30,,1,08:00,16:00\n"
JOBS = "id,x,y,skills,release,deadline,budget,duration\nJ,3,0,a,08:00,16:00,100,1:00\nK,6,0,a,10:00,16:00,100,0:30\n"


@pytest.fixture
def day(tmp_path):
    (folder := tmp_path / "day").mkdir()
    (folder / "workers.csv").write_text(CREW)
    (folder / "tasks.csv").write_text(JOBS)
    return folder


@pytest.fixture
def stream(tmp_path):
    write_instance(generate(70, 55, family="dense", horizon=3, seed=1), tmp_path / "stream")
    return tmp_path / "stream"


@pytest.mark.parametrize("words", [("schedule", "--out"), ("simulate", "--visits", "--plan")])
def test_who_goes_where_and_when(mssc, day, tmp_path, words):
    files = tmp_path / "plan.xlsx", "--map", tmp_path / "map.geojson", "--timeline", tmp_path / "day.svg"
    done = mssc(words[0], day, "--interval", "0.25", "--format", "csv", *words[1:], *files)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == [
        "worker,task,departure,arrival,start,end,distance,cost",
        "'=Ann,J,08:00:00,08:06:00,08:06:00,09:06:00,3.0,3.0",
        "'=Ann,K,10:00:00,10:06:00,10:06:00,10:36:00,3.0,3.0",
    ]
    assert [cell.value for cell in openpyxl.load_workbook(files[0])["plan"][3]][:3] == ["=Ann", "K", "10:00:00"]
    shapes = [feature["geometry"] for feature in json.loads(files[2].read_text())["features"]]
    assert [s["coordinates"] for s in shapes if s["type"] == "LineString"] == [[[0, 0], [3, 0]], [[3, 0], [6, 0]]]
    assert "09:00" in files[4].read_text()


@pytest.mark.parametrize("words", [("schedule",), ("simulate", "--solver", "greedy,colgen", "--horizon-gap")])
def test_check_replays_the_json(mssc, day, tmp_path, words):
    (path := tmp_path / "plan.json").write_text(mssc(*words, day, "--interval", "0.25", "--format", "json").stdout)
    done = mssc("check", day, path)
    assert (done.returncode, "score 194, tasks served 2" in done.stdout) == (0, True)
    path.write_text(path.read_text().replace('"=Ann"', '"Bo"'))
    assert mssc("check", day, path).returncode == 1


def test_solve_points_to_schedule(mssc, day):
    assert "mssc schedule" in mssc("solve", day, "--now", "08:00").stdout
    assert "mssc schedule" not in mssc("solve", day, "--now", "17:00").stdout


def test_simulate_compare_and_study_agree_on_the_gap_to_hindsight(mssc, stream, tmp_path):
    common = "--interval", "0.25", "--format", "json"
    run = json.loads(
        mssc("simulate", stream, "--solver", "gdc", "--horizon-gap", "--out", tmp_path / "a", *common).stdout
    )
    assert run["horizon"]["status"] == "optimal"
    assert run["horizon"]["gap_to_best"] == pytest.approx(1 - run["score"] / run["horizon"]["score"])
    assert "by not looking ahead" in (tmp_path / "a/report.md").read_text()
    row = json.loads(mssc("compare", stream, "--solvers", "gdc", *common).stdout)["rows"][0]
    assert (row["solver"], row["reference_kind"]) == ("gdc", "optimum")
    assert 0 < row["gap"] == pytest.approx(run["horizon"]["gap_to_best"])
    (tmp_path / "study.toml").write_text('interval = 0.25\ninstances = ["stream"]\nsolvers = ["gdc"]\n')
    done = mssc("study", tmp_path / "study.toml", "--out", tmp_path / "b")
    assert done.returncode == 0, done.stderr
    assert f"{100 * row['gap']:.2f}" in (tmp_path / "b/report.md").read_text()


@pytest.mark.parametrize(
    "words", [("--solver", "gdc,greedy", "--visits"), ("--horizon-limit", "3"), ("--visits", "--horizon-gap")]
)
def test_options_that_would_be_ignored_are_refused(mssc, day, words):
    assert mssc("simulate", day, "--interval", "1", *words).returncode == 2
