"""hardexpat doctor, and hardexpat run --lxml."""

import importlib.util
import sys
from pathlib import Path

import pytest

import hardexpat
from hardexpat._cli import _doctor

READERS = ["pyexpat", "ElementTree", "minidom", "SAX", "pulldom", "plistlib", "xmlrpc"]
needs_lxml = pytest.mark.skipif(not importlib.util.find_spec("lxml"), reason="needs lxml")

DOCTOR = """
import sys, hardexpat, hardexpat._cli
{}
sys.exit(hardexpat._cli.main(["doctor"]))
"""
PARSE_WITH_LXML = """
import hardexpat, lxml.etree
try:
    lxml.etree.fromstring("<a><b/></a>")
except hardexpat.LimitExceeded as error:
    print(error.limit)
"""


def readers_with(outcome, result):
    return [line.split()[0] for line in result.out.splitlines() if f" {outcome}" in line]


def install(write, name, *requirements):
    lines = [f"Name: {name}", "Version: 1.0", *(f"Requires-Dist: {each}" for each in requirements)]
    write(f"{name}-1.0.dist-info/METADATA", "\n".join(["Metadata-Version: 2.1", *lines]))


@needs_lxml
def test_every_reader_refuses(python, write):
    install(write, "letters", "lxml")
    result = python("-m", "hardexpat", "doctor")
    assert (result.status, result.err) == (0, "")
    assert result.out.startswith(f"hardexpat {hardexpat.__version__}\nlibexpat ")
    assert readers_with("refused (max_attributes)", result) == [*READERS, "lxml"]
    assert "\n  letters 1.0\n" in result.out and "--lxml" in result.out


def test_without_lxml(python):
    result = python("-c", DOCTOR.format("sys.modules['lxml'] = None"))
    assert (result.status, result.err) == (0, "")
    assert readers_with("refused (max_attributes)", result) == READERS
    assert "lxml is not installed" in result.out and "--lxml" not in result.out


def test_a_patch_that_does_nothing_is_found_out(python):
    sabotage = "sys.modules['lxml'] = None; hardexpat.monkey_patch = lambda *_, **__: None"
    result = python("-c", DOCTOR.format(sabotage))
    assert result.status == 1
    assert readers_with("NOT REFUSED: it read", result) == READERS


def test_a_broken_reader_does_not_count_as_a_refusal(python):
    result = python("-c", DOCTOR.format("sys.modules['plistlib'] = None"))
    assert result.status == 1 and readers_with("BROKEN", result) == ["plistlib"]


def test_packages_that_depend_on_lxml(write, folder, monkeypatch):
    install(write, "always", "LXML>=4; python_version > '3'", "lxml; extra == 'fast'")
    install(write, "sometimes", "lxml (>=4) ; extra == 'xml'", 'lxml[html]; extra == "html"')
    install(write, "never", "lxml-stubs", "lxml_html_clean", "other")
    install(write, "hardexpat", "lxml; extra == 'test'")
    write("broken-1.0.dist-info/RECORD", "")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", [str(folder), *filter(has_no_distributions, sys.path)])
        found = _doctor.lxml_dependents()
    assert found == ["always 1.0", "sometimes 1.0 (optional extra: html, xml)"]


def has_no_distributions(path):
    return not any(Path(path).glob("*.*-info"))


def test_doctor_takes_no_files(cli):
    assert cli("doctor", "a.xml").status == 2


@needs_lxml
@pytest.mark.parametrize(
    ("options", "printed"), [(["--lxml"], "max_depth\n"), (["--no-lxml"], ""), ([], "")]
)
def test_run_guards_lxml_only_if_asked(python, write, options, printed):
    program = write("program.py", PARSE_WITH_LXML)
    result = python("-m", "hardexpat", "run", "--limit=max_depth=1", *options, program)
    assert (result.status, result.out) == (0, printed)
    assert ("without limits" in result.err) if not options else result.err == ""


@needs_lxml
def test_run_lxml_reaches_subprocesses(python, write):
    write("program.py", PARSE_WITH_LXML)
    parent = write(
        "parent.py", "import subprocess, sys; subprocess.run([sys.executable, 'program.py'])"
    )
    result = python("-m", "hardexpat", "run", "--limit=max_depth=1", "--children", "--lxml", parent)
    assert (result.status, result.out, result.err) == (0, "max_depth\n", "")
