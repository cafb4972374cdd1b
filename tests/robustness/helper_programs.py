"""Starts the programs of this folder, each in an interpreter of its own."""

import os
import subprocess
import sys
from pathlib import Path

import hardexpat

HERE = Path(__file__).resolve().parent
PACKAGES = Path(hardexpat.__file__).resolve().parents[1]


def environment(packages=PACKAGES, **variables):
    path = os.pathsep.join(map(str, (packages, HERE, HERE.parent, HERE.parents[1])))
    return {**os.environ, "PYTHONPATH": path, **variables}


def command(name, *arguments):
    return [sys.executable, "-X", "faulthandler", str(HERE / name), *arguments]


def output_of(arguments, **variables):
    done = subprocess.run(
        arguments, env=environment(**variables), capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stdout[-500:] + done.stderr[-3000:]
    return done.stdout
