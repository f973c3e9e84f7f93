import json
import os
import subprocess
import sys

import pytest

from mssc_opt import Limits, generate
from mssc_opt.solving.names import NAMES
from mssc_opt.solving.running import solve_compiled
from tests.support import ROOT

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


@pytest.mark.parametrize("options", [{"family": family} for family in ("paper", "one-skill", "trades")])
def test_kernels_give_the_same_plans_uncompiled(options):
    options = options | {"tasks": 25, "workers": 60, "budget": [15, 20], "side": 0.5}
    names = [name for name in NAMES if name not in ("cbc", "scip", "cpsat")]
    code = (
        f"import json, mssc_opt as m; print(json.dumps([m.solve(m.generate(**{options}), n).teams for n in {names}]))"
    )
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-W", "error", "-c", code], env=env, capture_output=True, text=True)
    assert done.stderr == ""
    assert json.loads(done.stdout) == json.loads(
        json.dumps([solve_compiled(generate(**options), name, Limits(), None).teams for name in names])
    )


def test_a_small_first_solve_compiles_nothing(mssc, tmp_path):
    done = mssc("solve", ROOT / "instances/house-repair", env={"NUMBA_CACHE_DIR": os.fspath(tmp_path)})
    assert ("Proven optimal" in done.stdout, done.stderr, list(tmp_path.rglob("*.nbc"))) == (True, "", [])
