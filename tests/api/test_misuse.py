"""No misuse may crash the interpreter."""

import misuse
import pytest
from support import forking


@pytest.fixture(scope="module")
def python():
    with forking.Python("hardexpat contextlib random threading weakref", "-X", "dev") as python:
        yield python


@pytest.mark.parametrize("name", misuse.SCENARIOS)
def test_misuse(python, name):
    done = python.run(misuse.__file__, name)
    assert (done.returncode, done.stderr) == (0, "")
