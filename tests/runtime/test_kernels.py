import json
import os
import subprocess
import sys

import pytest

from mssc_opt import generate, solve
from mssc_opt.solvers import NAMES

PROGRAM = "import logging, mssc_opt as m; logging.basicConfig(level='INFO'); m.valid_pairs(m.Instance([], []), 'scan')"


def compiles(cache):
    env = os.environ | {"NUMBA_CACHE_DIR": os.fspath(cache)}
    return (
        b"compiling" in subprocess.run([sys.executable, "-c", PROGRAM], env=env, capture_output=True, check=True).stderr
    )


def test_only_the_first_run_compiles_and_a_damaged_cache_is_made_anew(tmp_path):
    assert [compiles(tmp_path), compiles(tmp_path)] == [True, False]
    for pattern, damage in [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[:100]),
        ("*.nbc", lambda data: data[:2000] + bytes(500) + data[2500:]),
    ]:
        for path in tmp_path.rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert compiles(tmp_path)
    assert not compiles(tmp_path)


@pytest.mark.parametrize("options", [{"family": "paper"}, {"worker_skills": ["a"], "task_skills": ["a"]}])
def test_kernels_give_the_same_plans_uncompiled(options):
    options = options | {"tasks": 25, "workers": 60, "budget": [15, 20], "side": 0.5}
    names = [name for name in NAMES if name not in ("cbc", "scip", "cpsat")]
    code = (
        f"import json, mssc_opt as m; print(json.dumps([m.solve(m.generate(**{options}), n).teams for n in {names}]))"
    )
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-W", "error", "-c", code], env=env, capture_output=True, text=True)
    assert done.stderr == ""
    assert json.loads(done.stdout) == json.loads(json.dumps([solve(generate(**options), name).teams for name in names]))
