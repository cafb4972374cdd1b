"""examples/demo.py, which `make demo` runs."""

import shutil
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def test_the_demo_passes(python):
    result = python(str(EXAMPLES / "demo.py"))
    assert (result.status, result.err) == (0, "")
    assert "max_entity_indirections" in result.out


def test_the_demo_fails_if_the_bomb_is_accepted(python, write):
    shutil.copytree(EXAMPLES, "examples")
    write("examples/hostile/bomb.xml", "<harmless/>")
    result = python("examples/demo.py")
    assert result.status == 1 and "demo failed" in result.err
