import os
import signal
import subprocess
import sys

import pytest
from hypothesis import settings

from mssc_opt.cli.main import main
from tests.support import ROOT

# A shell's background job ignores Ctrl-C, and so would the programs that the tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    """The folder of large and real instances, which is not part of the repository."""
    folder = ROOT.parent / "shared"
    if not (folder / "instances").is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture
def mssc(tmp_path):
    """Runs the program as a user would, in a scratch folder."""

    def run(*args, cwd=tmp_path, env=None):
        command = [sys.executable, "-m", "mssc_opt", *map(str, args)]
        done = subprocess.run(
            command, cwd=cwd, env=os.environ | (env or {}), capture_output=True, text=True, timeout=500
        )
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """The program in this process, which is quicker than the `mssc` fixture: (exit code, output, messages)."""
    monkeypatch.chdir(tmp_path)
    return lambda *args: (main([str(arg) for arg in args]), *capsys.readouterr())
