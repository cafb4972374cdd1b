"""A program with workers. Usage: worker_program.py START_METHOD. It fails if they misbehave."""

import multiprocessing
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from xml.etree import ElementTree

import hardexpat
from hardexpat import Limits

DOCUMENT = '<!DOCTYPE a [<!ENTITY e SYSTEM "e">]><a>&e;</a>'


class Own:
    """Its class is in the main module, which a worker imports late."""

    def resolve(self, system_id, public_id, base):
        return hardexpat.ResolvedEntity(b"own", "e")


def state():
    parser = ElementTree.XMLParser()
    depth = parser.limits.max_depth if hasattr(parser, "limits") else "unguarded"
    try:
        return depth, ElementTree.fromstring(DOCUMENT).text
    except ElementTree.ParseError:
        return depth, None


AT_IMPORT = state()


def at_import_and_now():
    return AT_IMPORT, state()


def in_worker(function=state):
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function).result()


def both_generations():
    return state(), in_worker()


def main(method):
    multiprocessing.set_start_method(method)
    forked = method == "fork"
    warnings.simplefilter("ignore", DeprecationWarning)  # of forking with threads
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)

        # This also starts the fork server, without the patch.
        hardexpat.monkey_patch(Limits(max_depth=5))
        assert in_worker() == (5 if forked else "unguarded", None)
        hardexpat.monkey_patch()
        with multiprocessing.Pool(2):
            pass
        assert len(caught) == (not forked)
        if not forked:
            warning = caught.pop()
            assert "children=True" in str(warning.message) and warning.filename == __file__

        hardexpat.monkey_patch(resolver=Own(), children=True)
        assert in_worker(both_generations) == ((5, "own"), (5, "own"))

        hardexpat.set_default_limits(Limits(max_depth=7))
        hardexpat.monkey_patch(resolver=hardexpat.MappingResolver({"e": b"mapped"}))
        with multiprocessing.Pool(1) as pool:
            at_import, now = pool.apply(at_import_and_now)
        assert now == (7, "mapped") and (method != "spawn" or at_import == now)
        assert not caught

        unpicklable = Own()
        unpicklable.part = lambda: None
        hardexpat.monkey_patch(resolver=unpicklable)
        assert in_worker() == (7, "own" if forked else None)
        assert forked or "does not pickle" in str(caught.pop().message)

        hardexpat.unmonkey_patch()
        assert in_worker() == ("unguarded", None)
        hardexpat.monkey_patch(children=False)
        assert in_worker() == (256 if forked else "unguarded", None)
        assert not caught


if __name__ == "__main__":
    main(sys.argv[1])
