"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest
from support import forking

import hardexpat

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```pycon\n(.*?)^```", re.MULTILINE | re.DOTALL)

# In a process of its own, as examples change the defaults and patch the standard library.
RUN = """
import doctest, sys
sys.path.insert(0, sys.argv[1])
flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
result = doctest.testfile("examples.txt", False, optionflags=flags, encoding="utf-8")
sys.exit(result.failed or not result.attempted)
"""


def examples(page):
    return EXAMPLE.findall(page.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def python():
    with forking.Python("doctest") as python:
        yield python


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_examples_give_what_they_show(python, page, tmp_path):
    if page.name == "lxml.md":
        pytest.importorskip("lxml")
    (tmp_path / "examples.txt").write_text("\n".join(examples(page)), encoding="utf-8")
    done = python.run("-c", RUN, Path(hardexpat.__file__).resolve().parents[1], cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("index", "folder"), [("README.md", "docs"), ("docs/contributing/architecture.md", "")]
)
def test_an_index_lists_every_page(index, folder):
    index = ROOT / index
    linked = re.findall(r"\]\(([^)#]+)", index.read_text(encoding="utf-8"))
    pages = {*(index.parent / folder).glob("*.md")} - {index}
    assert len(pages) > 5
    assert pages - {index.parent / target for target in linked} == set()
