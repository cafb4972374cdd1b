"""What the fuzzers have found, and their Python targets on their own seeds."""

import random

import pytest

import hardexpat
from fuzz import binding_fuzzer, decoding_fuzzer, seeds


@pytest.mark.parametrize("target", [binding_fuzzer, decoding_fuzzer], ids=["binding", "decoding"])
@pytest.mark.parametrize("name", seeds.SMALL)
def test_the_oracles_hold_on_the_seeds(target, name):
    draw = random.Random(name)
    for _ in range(20):
        header = seeds.header(draw.randrange(256), draw.randrange(256), draw.getrandbits(32))
        target.fuzz_one(header + seeds.SMALL[name])


@pytest.mark.parametrize("base", [None, "b" * 2000], ids=["encoding", "base"])
def test_an_allocation_refused_before_parsing_names_its_limit(base):
    parser = hardexpat.ParserCreate()
    parser.SetAllocTrackerActivationThreshold(0)
    if base:
        parser.SetBase(base)
    with pytest.raises(hardexpat.LimitExceeded) as caught:
        parser.Parse(b"\xef\xbb\xbf<r/>")
    assert caught.value.limit == "max_amplification"
