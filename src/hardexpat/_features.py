"""The Feature enum, and defusedexpat's names for its three features."""

from __future__ import annotations

from enum import IntEnum

from ._hardexpat import get_feature_default, set_feature_default
from ._limits import FIELDS

Feature = IntEnum(
    "Feature", {name.upper(): field.code for name, field in FIELDS.items()}, module="hardexpat"
)
Feature.__doc__ = "One member for each field of Limits."

XML_BOMB_PROTECTION = True
XML_FEATURE_MAX_ENTITY_INDIRECTIONS = Feature["MAX_ENTITY_INDIRECTIONS"]
XML_FEATURE_MAX_ENTITY_EXPANSIONS = Feature["MAX_ENTITY_EXPANSIONS"]
XML_FEATURE_RESET_DTD = XML_FEATURE_IGNORE_DTD = Feature["RESET_DTD"]
XML_DEFAULT_MAX_ENTITY_INDIRECTIONS = FIELDS["max_entity_indirections"].default
XML_DEFAULT_MAX_ENTITY_EXPANSIONS = FIELDS["max_entity_expansions"].default
XML_DEFAULT_RESET_DTD = FIELDS["reset_dtd"].default


def get_max_entity_indirections() -> int | None:
    return get_feature_default(XML_FEATURE_MAX_ENTITY_INDIRECTIONS)


def set_max_entity_indirections(value: int | None, /) -> None:
    set_feature_default(XML_FEATURE_MAX_ENTITY_INDIRECTIONS, value)


def get_max_entity_expansions() -> int | None:
    return get_feature_default(XML_FEATURE_MAX_ENTITY_EXPANSIONS)


def set_max_entity_expansions(value: int | None, /) -> None:
    set_feature_default(XML_FEATURE_MAX_ENTITY_EXPANSIONS, value)


def get_reset_dtd() -> bool:
    return bool(get_feature_default(XML_FEATURE_RESET_DTD))


def set_reset_dtd(value: bool, /) -> None:
    set_feature_default(XML_FEATURE_RESET_DTD, value)
