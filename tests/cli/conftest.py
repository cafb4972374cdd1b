import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import hardexpat
from hardexpat._cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working directory. Child processes import the same hardexpat from it."""
    if "PYTHONPATH" in os.environ:
        monkeypatch.setenv("PYTHONPATH", str(Path(hardexpat.__file__).resolve().parents[1]))
    monkeypatch.chdir(tmp_path)
    return tmp_path.resolve()


@pytest.fixture
def write(folder):
    def write(name, content):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write


@pytest.fixture
def cli(capsys):
    """Runs the command in this process."""

    def cli(*arguments):
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return cli


@pytest.fixture
def python():
    def python(*arguments, **options):
        done = subprocess.run(
            [sys.executable, *arguments], capture_output=True, text=True, timeout=60, **options
        )
        return SimpleNamespace(status=done.returncode, out=done.stdout, err=done.stderr)

    return python
