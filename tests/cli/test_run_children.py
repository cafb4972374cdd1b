"""hardexpat run --children and --no-children"""

import json
import os
import venv

import pytest

from hardexpat._patch._subprocesses import _skips_startup

RUN = ["-m", "hardexpat", "run", "--limit", "max_depth=5"]
CHILD = """
import builtins, pyexpat, sys
parser = pyexpat.ParserCreate()
text = []
parser.CharacterDataHandler = text.append
parser.Parse('<!DOCTYPE a [<!ENTITY e SYSTEM "e.ent">]><a>&e;</a>', True)
print(
    parser.limits.max_depth if hasattr(parser, "limits") else "unguarded",
    *text,
    *getattr(builtins, "customized", []),
)
assert not any("_startup" in entry for entry in sys.path)
assert hasattr(parser, "limits") or "hardexpat" not in sys.modules
"""
PARENT = """
import hardexpat, json, os, shlex, subprocess, sys, warnings
def said(*command, **options):
    return subprocess.check_output(command, text=True, **options).strip()

child = sys.executable, "child.py"
# A build with sanitizers cannot be loaded without these.
needed = {name: os.environ[name] for name in ("LD_PRELOAD", "ASAN_OPTIONS") if name in os.environ}
relay = f"import subprocess, sys; subprocess.run([sys.executable, 'child.py'], env={needed})"
found = {
    "child": said(*child),
    "own environment, twice": said(
        sys.executable, "-c", relay, env={**needed, "PYTHONPATH": "other"}
    ),
    "another Python": said(sys.argv[1], "child.py"),
    "no Python": said("/usr/bin/env", env={"A": "1"}),
}
with warnings.catch_warnings(record=True) as caught:
    found["isolated"] = said(sys.executable, "-I", "child.py"), str(caught[0].message)
hardexpat.monkey_patch(hardexpat.Limits(max_depth=6))
found["shell"] = os.popen(shlex.join(child)).read().strip()
hardexpat.unmonkey_patch()
found["unpatched"] = said(*child), os.environ["PYTHONPATH"]
print(json.dumps(found))
"""
POOL = """
import multiprocessing, subprocess, sys
def guarded():
    import pyexpat
    return hasattr(pyexpat.ParserCreate(), "limits")
if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.apply(guarded))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
def test_subprocesses_of_this_python_inherit_the_patch(python, write, folder, monkeypatch):
    write("child.py", CHILD)
    write("e.ent", "loaded")
    write(
        "site/sitecustomize.py",
        "import builtins; vars(builtins).setdefault('customized', []).append('site')",
    )
    path = os.pathsep.join(filter(None, [str(folder / "site"), os.environ.get("PYTHONPATH")]))
    monkeypatch.setenv("PYTHONPATH", path)
    venv.create("venv", symlinks=True)
    result = python(
        *RUN, "--children", "--allow-dir=.", write("parent.py", PARENT), "venv/bin/python"
    )
    assert (result.status, result.err) == (0, "")
    assert json.loads(result.out) == {
        "child": "5 loaded site",
        "own environment, twice": "5 loaded",
        "another Python": "unguarded site",
        "no Python": "A=1",
        "isolated": [
            "unguarded",
            "a Python that is started with -E, -I or -S is not guarded by hardexpat",
        ],
        "shell": "6 loaded site",
        "unpatched": ["unguarded site", path],
    }


@pytest.mark.parametrize(
    ("options", "guarded", "warned"),
    [([], False, True), (["--no-children"], False, False), (["--children"], True, False)],
)
def test_workers(python, write, options, guarded, warned):
    result = python(*RUN, *options, write("pool.py", POOL))
    assert result.out == f"{guarded}\n"
    assert (
        "RuntimeWarning" in result.err and "--children" in result.err if warned else not result.err
    )


def test_the_workers_of_pytest_xdist(python, write, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    test = """if True:
        import pyexpat
        def test_guarded(worker_id):
            assert worker_id == "gw0" and pyexpat.ParserCreate().limits.max_depth == 5
    """
    pytest_call = "-m", "pytest", "-p", "xdist.plugin", "--assert=plain", "--basetemp=t", "-n1"
    result = python(*RUN, "--children", *pytest_call, write("test_it.py", test))
    assert result.status == 0 and "1 passed" in result.out


@pytest.mark.parametrize("arguments", ["-I x", "-uE x", "-W error -S", "-Xdev -sS -c x"])
def test_options_that_skip_the_startup(arguments):
    assert _skips_startup(arguments.split())


@pytest.mark.parametrize("arguments", ["", "x -I", "-c -I", "-umX -E", "-WI x", "-X -I", "- -S"])
def test_options_that_do_not(arguments):
    assert not _skips_startup(arguments.split())
