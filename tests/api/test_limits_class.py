"""Limits, its profiles, and threat=."""

import copy
import pickle

import pytest
from support.recording import parse

import hardexpat
from hardexpat import LimitExceeded, Limits, ParserCreate

KIB, MIB = 1 << 10, 1 << 20
# What programs may rely on. field: (threat key, DEFAULT, STRICT)
TABLE = {
    "max_entity_indirections": (None, 40, 40),
    "max_entity_expansions": (None, 8 * MIB, 1_000_000),
    "reset_dtd": (None, False, False),
    "max_amplification": (None, 100, 100),
    "allow_dtd": ("allowDTD", True, True),
    "allow_entities": (None, True, True),
    "max_depth": ("depth", 256, 50),
    "max_children": ("maxChildren", None, 100),
    "max_attributes": ("maxAttributes", 10_000, 100),
    "max_namespaces": ("maxNamespaces", 1000, 20),
    "max_document_size": ("document", None, 10 * MIB),
    "max_buffer_size": ("buffer", 128 * MIB, MIB),
    "max_record_size": (None, None, None),
    "max_comment_size": ("comment", 16 * MIB, KIB),
    "max_name_size": ("localName", 4 * KIB, KIB),
    "max_prefix_size": ("prefix", KIB, KIB),
    "max_namespace_uri_size": ("namespaceUri", 8 * KIB, KIB),
    "max_attribute_size": ("attribute", 64 * MIB, MIB),
    "max_text_size": ("text", 256 * MIB, MIB),
    "max_pi_target_size": ("PITarget", 8 * KIB, KIB),
    "max_pi_data_size": ("PIData", 16 * MIB, KIB),
    "max_entity_name_size": ("entityName", KIB, KIB),
    "max_entity_size": ("entity", 16 * MIB, KIB),
    "max_entity_property_size": ("entityProperty", 8 * KIB, KIB),
    "max_external_loads": (None, 1000, 100),
    "max_nodes": (None, None, None),
    "max_namespaces_in_scope": (None, 4096, 1000),
    "allow_comments": (None, True, True),
    "allow_pis": (None, True, True),
    "allow_undeclared_entities": (None, True, True),
    "max_added_nodes": (None, 160_000, 160_000),
    "max_declarations": (None, 250_000, 250_000),
}
FLAGS = ["reset_dtd", *(name for name in TABLE if name.startswith("allow_"))]
NUMBERS = [name for name in TABLE if name not in FLAGS]
THREAT_SIZES = {TABLE[name][0]: name for name in NUMBERS if TABLE[name][0]}


def typed(values):
    return {name: (type(value), value) for name, value in values.items()}


@pytest.mark.parametrize(("profile", "column"), [(Limits.DEFAULT, 1), (Limits.STRICT, 2)])
def test_profiles(profile, column):
    expected = typed({name: row[column] for name, row in TABLE.items()})
    assert typed({name: getattr(profile, name) for name in TABLE}) == expected
    assert list(typed(profile.as_dict()).items())[: len(TABLE)] == list(expected.items())


def test_unlimited():
    expected = {name: name.startswith("allow_") or None for name in Limits().as_dict()}
    assert Limits.UNLIMITED.as_dict() == {**expected, "reset_dtd": False}


def test_the_documented_table(request):
    def shown(field, limits):
        value = getattr(limits, field)
        for unit, name in ((MIB, "MiB"), (KIB, "KiB")):
            if field.endswith(("_size", "_expansions")) and value and value % unit == 0:
                return f"{value // unit} {name}"
        return f"{value:,}" if type(value) is int else str(value)

    page = (request.path.parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    for name in Limits.DEFAULT.as_dict():
        row = f"| `{name}` | {shown(name, Limits.DEFAULT)} | {shown(name, Limits.STRICT)} |"
        assert row in page
    for name, (key, _, _) in TABLE.items():
        assert key is None or f"| `{key}` | `{name}` |" in page


def test_fields_that_are_not_given_are_as_in_default():
    hardexpat.set_default_limits(Limits.STRICT)
    assert Limits() == Limits.DEFAULT
    assert Limits(max_depth=64).as_dict() == {**Limits.DEFAULT.as_dict(), "max_depth": 64}


def test_replace():
    changed = Limits.STRICT.replace(max_children=5000)
    assert changed.as_dict() == {**Limits.STRICT.as_dict(), "max_children": 5000}
    assert Limits.STRICT.max_children == 100


def test_is_frozen_and_keyword_only():
    limits = Limits()
    for name in ("max_depth", "anything"):
        with pytest.raises(AttributeError):
            setattr(limits, name, 1)
        with pytest.raises(AttributeError):
            delattr(limits, name)
    limits.as_dict()["max_depth"] = 1
    assert limits.max_depth == 256
    with pytest.raises(TypeError):
        Limits(64)


def test_is_a_value():
    assert len({Limits(), Limits.DEFAULT, Limits(max_depth=256), Limits.STRICT}) == 2
    assert Limits() != Limits.DEFAULT.as_dict()
    for limits in (Limits(), Limits.STRICT, Limits.UNLIMITED, Limits(allow_dtd=False)):
        assert eval(repr(limits)) == copy.copy(limits) == copy.deepcopy(limits) == limits
        for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
            assert pickle.loads(pickle.dumps(limits, protocol)) == limits


SETTERS = [
    lambda name, value: Limits(**{name: value}),
    lambda name, value: Limits.STRICT.replace(**{name: value}),
    lambda name, value: ParserCreate().set_feature(name, value),
    lambda name, value: hardexpat.set_feature_default(name, value),
]
each_setter = pytest.mark.parametrize("setter", SETTERS, ids=["new", "replace", "set", "default"])


@each_setter
@pytest.mark.parametrize(
    ("value", "error"),
    [
        *((value, ValueError) for value in (-1, -2, -(2**70), 2**63, 2**64 - 1, 10**5000)),
        *((value, TypeError) for value in ("10", 1.5, 10.0, float("inf"), True, False, [1])),
    ],
    ids=lambda value: "huge" if value == 10**5000 else None,
)
def test_a_bad_number_is_named(setter, value, error):
    for name in NUMBERS:
        with pytest.raises(error, match=name):
            setter(name, value)
    assert hardexpat.get_default_limits() == Limits.DEFAULT


@each_setter
@pytest.mark.parametrize("value", [None, "no", 2, -1, 1.0])
def test_a_bad_flag_is_named(setter, value):
    for name in FLAGS:
        with pytest.raises((TypeError, ValueError), match=name):
            setter(name, value)


@each_setter
def test_an_unknown_name_suggests_the_nearest(setter):
    with pytest.raises((TypeError, ValueError), match="'max_dept'.*'max_depth'"):
        setter("max_dept", 1)


@each_setter
def test_ranges(setter):
    for name in ("max_entity_indirections", "max_entity_expansions"):
        setter(name, 0)
        setter(name, 2**32 - 1)
        with pytest.raises(ValueError, match=name):
            setter(name, 2**32)
    setter("max_amplification", 1)
    with pytest.raises(ValueError, match="max_amplification"):
        setter("max_amplification", 0)


@pytest.mark.parametrize("split", [None, 1])
def test_the_greatest_values_refuse_nothing(split):
    greatest = {name: 2**32 - 1 if name in NUMBERS[:2] else 2**63 - 1 for name in NUMBERS}
    text = "<!DOCTYPE r [<!ENTITY e 'v'>]><r xmlns:p='u' p:a='&e;'>&e;<!--c--><?p d?></r>"
    assert parse(text, Limits(**greatest), namespaces=True, split=split).verdict is None


@pytest.mark.parametrize("limits", [{"max_depth": 1}, "strict", Limits, 5])
def test_limits_must_be_limits(limits):
    for use in (
        lambda: ParserCreate(limits=limits),
        lambda: setattr(ParserCreate(), "limits", limits),
        lambda: hardexpat.check(b"<r/>", limits=limits),
        lambda: hardexpat.set_default_limits(limits),
        lambda: hardexpat.using(limits),
    ):
        with pytest.raises(TypeError, match="limits"):
            use()


# ---- threat=


def from_threat(threat):
    return ParserCreate(namespace_separator=" ", threat=threat).limits


def test_missing_threat_keys_take_luaexpats_defaults():
    with hardexpat.using(Limits.UNLIMITED):
        assert from_threat({}) == ParserCreate(threat={}).limits == Limits.STRICT


@pytest.mark.parametrize(("key", "name"), THREAT_SIZES.items())
def test_threat_sizes(key, name):
    for given, meant in ((7, 7), (0, 0), (None, None), (False, None)):
        assert from_threat({key: given}) == Limits.STRICT.replace(**{name: meant})
    for bad, error in ((-1, ValueError), ("7", TypeError), (True, TypeError)):
        with pytest.raises(error, match=key):
            from_threat({key: bad})


def test_threat_is_enforced():
    assert from_threat({"allowDTD": False}) == Limits.STRICT.replace(allow_dtd=False)
    with pytest.raises(LimitExceeded, match="max_depth=1"):
        ParserCreate(threat={"depth": 1}).Parse(b"<r><c/></r>", True)


@pytest.mark.parametrize("key", ["maxNamespaces", "prefix", "namespaceUri"])
def test_namespace_keys_need_a_separator(key):
    for value in (5, None):
        with pytest.raises(ValueError, match=key):
            ParserCreate(threat={key: value})
    assert ParserCreate(None, "", threat={key: 5}).get_feature(THREAT_SIZES[key]) == 5


@pytest.mark.parametrize(
    ("key", "nearest"),
    [("maxchildren", "maxChildren"), ("max_depth", "depth"), ("pidata", "PIData")],
)
def test_an_unknown_threat_key_suggests_the_nearest(key, nearest):
    with pytest.raises(ValueError, match=f"'{key}'.*'{nearest}'"):
        from_threat({key: 1})


def test_wrong_uses_of_threat():
    with pytest.raises(TypeError, match="not both"):
        ParserCreate(limits=Limits(), threat={})
    with pytest.raises(TypeError, match="threat"):
        ParserCreate(threat=[("depth", 1)])
    with pytest.raises(ValueError, match="threat key 1"):
        ParserCreate(threat={1: 1})
