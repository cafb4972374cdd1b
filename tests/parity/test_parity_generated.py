"""The same events, positions and errors as the installed pyexpat, on generated documents."""

from comparing import Setup, both, first_difference
from hypothesis import assume, given
from hypothesis import strategies as st
from support import documents
from support.recording import ORDINARY

OPTIONS = ["buffer_text", "namespace_prefixes", "ordered_attributes", "specified_attributes"]

setups = st.builds(
    Setup,
    handlers=st.builds(
        lambda ordinary, default: (*sorted(ordinary), *default),
        st.just(ORDINARY) | st.sets(st.sampled_from(ORDINARY)),
        st.sampled_from([(), ("DefaultHandler",), ("DefaultHandlerExpand",)]),
    ),
    separator=st.sampled_from([None, " ", "}", ""]),
    options=st.lists(st.sampled_from(OPTIONS), unique=True).map(tuple),
    split=st.none() | documents.splits,
    external=st.booleans(),
)


@given(documents.well_formed(("utf-8", "UTF-8", "utf-16", "iso-8859-1", "us-ascii")), setups)
def test_well_formed_documents(data, setup):
    assert first_difference(*both(data, setup)) is None


@given(documents.damaged(), setups)
def test_damaged_documents(data, setup):
    # Whether pyexpat takes this start for UTF-16 depends on the split.
    assume(not data.startswith(b"\n\0"))
    assert first_difference(*both(data, setup)) is None


def test_a_stream_of_new_names():
    """hardexpat drops names that it no longer needs, which must not show."""
    head = (
        "<!DOCTYPE r [<!ENTITY e '<p:k/>'><!ENTITY x SYSTEM 'x'>"
        "<!ATTLIST p:k d CDATA 'v' q:t NMTOKENS ' a  b ' xmlns:q CDATA 'w' i ID #IMPLIED>]>"
        "<r xmlns='d' xmlns:p='u'><p:open xmlns:p='inner'>"
    )
    name = "n" * 200
    records = "".join(
        f"<s{n}:{name}{n} xmlns:s{n}='u{n}' {name}{n}=''>&e;<p:k i=' {n} '/></s{n}:{name}{n}>"
        for n in range(4000)
    )
    data = f"{head}{records}&x;</p:open><p:k/></r>".encode()
    for separator in (None, " "):
        setup = Setup(ORDINARY, separator, ("namespace_prefixes",), split=5000, external=True)
        assert first_difference(*both(data, setup)) is None
