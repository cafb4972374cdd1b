"""The same events, positions and errors as the installed pyexpat, on real and conformance files."""

import pyexpat

import pytest
from comparing import CONTENT, SETUPS, Setup, both, first_difference, run
from support import shared_data

import hardexpat

LARGE = 100_000
# The small files take every setup. Recording the large ones with every setup would take minutes.
FOR_LARGE_FILES = ("triplets", "buffered", "expanding default")
ONLY_WE_DECODE = ("euc-jp", "iso-2022-jp", "shift_jis")
# Well-formed since the fifth edition, which pyexpat does not follow.
NEW_NAMES = ("xmltest/not-wf/sa/140.xml", "xmltest/not-wf/sa/141.xml")


def difference(path, setup):
    return first_difference(*both(path.read_bytes(), setup, path))


@shared_data.needed
@pytest.mark.parametrize("name", SETUPS)
def test_conformance_suite(name):
    paths = [
        path
        for path in shared_data.files("xmlconf")
        if not path.stem.endswith(ONLY_WE_DECODE)
        and not path.as_posix().endswith(NEW_NAMES)
        and (name in FOR_LARGE_FILES or path.stat().st_size < LARGE)
    ]
    assert len(paths) > 1000
    assert not {path: found for path in paths if (found := difference(path, SETUPS[name]))}


@shared_data.needed
@pytest.mark.parametrize("name", NEW_NAMES)
def test_names_that_only_we_read(name):
    ours, theirs = both((shared_data.ROOT / "xmlconf" / name).read_bytes(), Setup(CONTENT))
    assert (ours[-1][0], theirs[-1][0]) == ("EndElementHandler", "error")


@shared_data.needed
@pytest.mark.parametrize("encoding", ONLY_WE_DECODE)
def test_japanese_files_that_pyexpat_cannot_read(encoding):
    data = (shared_data.ROOT / "xmlconf" / "japanese" / f"weekly-{encoding}.xml").read_bytes()
    setup = Setup(CONTENT, options=("buffer_text",))
    assert "error" in run(pyexpat, data, setup)[-1][0]
    ours, theirs = run(hardexpat, data, setup), run(pyexpat, data.decode(encoding), setup)
    assert [event[:-1] for event in ours] == [event[:-1] for event in theirs]


@shared_data.each_file("corpus")
@pytest.mark.parametrize("name", FOR_LARGE_FILES)
def test_corpus(path, name):
    assert difference(path, SETUPS[name]) is None


@shared_data.each_file("corpus")
def test_corpus_through_parse_file(path):
    def texts(module):
        parser, seen = module.ParserCreate(), []
        parser.CharacterDataHandler = seen.append
        with open(path, "rb") as file:
            parser.ParseFile(file)
        return seen

    assert texts(hardexpat) == texts(pyexpat)


@shared_data.each_file("corpus")
def test_the_default_limits_accept_the_corpus(path):
    for namespaces in (False, True):
        assert hardexpat.check(path, limits=hardexpat.Limits.DEFAULT, namespaces=namespaces) is None
