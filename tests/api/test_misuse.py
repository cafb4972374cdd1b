"""No misuse may crash the interpreter."""

import subprocess
import sys

import misuse
import pytest


@pytest.mark.parametrize("name", misuse.SCENARIOS)
def test_misuse(name):
    command = [sys.executable, "-X", "dev", misuse.__file__, name]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
