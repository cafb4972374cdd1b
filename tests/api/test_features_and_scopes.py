"""Features, defusedexpat's names, and which limits a new parser gets."""

import asyncio
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import hardexpat
from hardexpat import Feature, LimitExceeded, Limits, ParserCreate, using

FIELDS = Limits.DEFAULT.as_dict()
THREE = ["max_entity_indirections", "max_entity_expansions", "reset_dtd"]


def other_value(name):
    return not FIELDS[name] if isinstance(FIELDS[name], bool) else 7


def depth():
    return ParserCreate().limits.max_depth


def test_one_feature_for_each_field():
    assert [feature.name.lower() for feature in Feature] == list(FIELDS)
    assert pickle.loads(pickle.dumps(Feature.MAX_DEPTH)) is Feature.MAX_DEPTH


@pytest.mark.parametrize("name", FIELDS)
@pytest.mark.parametrize("spelling", [str, lambda name: Feature[name.upper()]], ids=["str", "enum"])
def test_features(name, spelling):
    feature, value = spelling(name), other_value(name)
    changed, untouched = ParserCreate(), ParserCreate()
    assert changed.get_feature(feature) == hardexpat.get_feature_default(feature) == FIELDS[name]

    changed.set_feature(feature, value)
    assert changed.get_feature(feature) == value
    assert changed.limits == Limits(**{name: value})
    assert hardexpat.get_default_limits() == Limits.DEFAULT

    hardexpat.set_feature_default(feature, value)
    assert hardexpat.get_feature_default(feature) == value
    assert hardexpat.get_default_limits() == ParserCreate().limits == changed.limits
    assert untouched.limits == Limits.DEFAULT


@pytest.mark.parametrize("feature", ["nonsense", 0, -1, 2**70, None, 1.0, b"max_depth", True])
def test_an_unknown_feature(feature):
    for get in (ParserCreate().get_feature, hardexpat.get_feature_default):
        with pytest.raises((TypeError, ValueError), match="feature"):
            get(feature)


@pytest.mark.parametrize("name", THREE)
def test_defusedexpats_names(name):
    feature = getattr(hardexpat, f"XML_FEATURE_{name.upper()}")
    get, set_ = getattr(hardexpat, f"get_{name}"), getattr(hardexpat, f"set_{name}")
    parser, value = ParserCreate(), other_value(name)
    assert feature is Feature[name.upper()]
    assert get() == getattr(parser, name) == FIELDS[name]
    assert dict(hardexpat.features)[f"XML_FEATURE_{name.upper()}"] == FIELDS[name]

    set_(value)
    assert get() == getattr(ParserCreate(), name) == value
    assert getattr(hardexpat, f"XML_DEFAULT_{name.upper()}") == FIELDS[name]

    setattr(parser, name, value)
    assert parser.get_feature(feature) == value
    with pytest.raises(ValueError, match=name):
        setattr(parser, name, -1)


def test_defusedexpats_other_names():
    assert hardexpat.XML_BOMB_PROTECTION is True
    assert hardexpat.XML_FEATURE_IGNORE_DTD is hardexpat.XML_FEATURE_RESET_DTD
    parser = ParserCreate()
    parser.reset_dtd = 1
    assert parser.reset_dtd is True


def test_an_argument_beats_using_which_beats_the_default():
    hardexpat.set_default_limits(Limits(max_depth=1))
    assert depth() == 1
    with using(Limits(max_depth=2)):
        assert depth() == 2
        assert ParserCreate(limits=Limits(max_depth=3)).limits.max_depth == 3
        assert hardexpat.get_default_limits().max_depth == 1
        hardexpat.check(b"<a><b/></a>")
        with pytest.raises(LimitExceeded):
            hardexpat.check(b"<a><b><c/></b></a>")
        hardexpat.check(b"<a><b><c/></b></a>", limits=Limits(max_depth=3))
    assert depth() == 1


def test_a_parser_takes_its_limits_when_it_is_created():
    before = ParserCreate()
    with using(Limits(max_depth=1)):
        inside = ParserCreate()
        assert before.Parse(b"<a><b/></a>", True) == 1
    with pytest.raises(LimitExceeded):
        inside.Parse(b"<a><b/></a>", True)


def test_a_sub_parser_has_its_parents_limits():
    parent = ParserCreate(limits=Limits(max_depth=3))
    with using(Limits.UNLIMITED):
        child = parent.ExternalEntityParserCreate("")
    assert child.limits == parent.limits == Limits(max_depth=3)
    child.max_entity_expansions = 5
    assert parent.max_entity_expansions == 5


def test_using_nests_and_unwinds():
    outer = using(Limits(max_depth=1))
    with outer as limits:
        with pytest.raises(KeyError), using(Limits(max_depth=2)):
            with outer:
                assert depth() == 1
            assert depth() == 2
            raise KeyError
        assert depth() == limits.max_depth == 1
    assert depth() == 256


def test_using_is_for_one_thread_and_the_default_for_all():
    barrier = threading.Barrier(2, timeout=30)

    def work(value):
        with using(Limits(max_depth=value)):
            barrier.wait()
            inside = depth()
            barrier.wait()
        return inside, depth()

    hardexpat.set_default_limits(Limits(max_depth=9))
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, [1, 2])) == [(1, 9), (2, 9)]


def test_using_is_for_one_task_and_those_that_it_starts():
    async def look():
        await asyncio.sleep(0)
        return depth()

    async def work(value):
        with using(Limits(max_depth=value)):
            return await look(), await asyncio.create_task(look())

    async def main():
        return await asyncio.gather(work(1), look(), work(2))

    assert asyncio.run(main()) == [(1, 1), 256, (2, 2)]


def test_every_exported_name_exists():
    for name in hardexpat.__all__:
        assert name in dir(hardexpat)
        getattr(hardexpat, name)
    assert not hasattr(hardexpat, "nonsense")
