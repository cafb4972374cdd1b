"""Odd uses of the API that once crashed. Each runs in a process of its own."""

import os
import subprocess
import sys


def run(program):
    env = os.environ | {"PYTHONMALLOC": "debug"}
    subprocess.run([sys.executable, "-c", program], env=env, timeout=60, check=True)


def test_a_handler_may_make_room_for_transcoded_input_byte_by_byte():
    run("""if True:
        import hardexpat
        parser, texts = hardexpat.ParserCreate("cp1251"), []
        def make_room(text):
            texts.append(text)
            parser.set_feature("max_document_size", parser.get_feature("max_document_size") + 1)
        parser.Parse(b"<document>")
        parser.set_feature("max_document_size", 11)
        parser.CharacterDataHandler = make_room
        parser.Parse(b"x" * 130_000)
        assert "".join(texts) == "x" * 130_000
    """)


def test_a_parser_may_end_while_its_sub_parser_is_interrupted_in_another_thread():
    run("""if True:
        import contextlib, sys, threading, hardexpat
        from hardexpat._turns import pause
        made, may_end, entities = threading.Event(), threading.Event(), []
        def read_document():
            parser = hardexpat.ParserCreate()
            def hand_over(context, *names):
                parser.ExternalEntityRefHandler = None
                entities.append(parser.ExternalEntityParserCreate(context))
                made.set()
                return may_end.wait(30)
            parser.ExternalEntityRefHandler = hand_over
            parser.Parse('<!DOCTYPE r [<!ENTITY e SYSTEM "e">]><r>&e;</r>', True)
        def interrupt(frame, event, argument):
            if frame.f_code is pause.__code__:
                may_end.set()
                thread.join()
                raise KeyboardInterrupt
        thread = threading.Thread(target=read_document)
        thread.start()
        made.wait()
        sys.setprofile(interrupt)
        with contextlib.suppress(KeyboardInterrupt):
            entities[0].Parse(b'<a b="c" d="&amp;"/>' * 3000, True)
        assert may_end.is_set()
    """)


def test_a_parser_cannot_be_fed_while_it_starts_again():
    run("""if True:
        from hardexpat import MappingResolver, etree
        refusals = []
        class Feeding(MappingResolver):
            def __del__(self):
                try:
                    parser.feed("<early>")
                except RuntimeError as error:
                    refusals.append(error)
        parser = etree.XMLParser(resolver=Feeding({}))
        parser.entity["e"] = Feeding({})
        parser.feed("<old>")
        parser.__init__()
        assert len(refusals) == 2
        parser.feed("<new/>")
        assert parser.close().tag == "new"
    """)


def test_a_feature_is_its_number_whatever_its_arithmetic():
    run("""if True:
        import hardexpat
        answers = iter([0, 1 << 30])
        class Fickle(int):
            def __sub__(self, other):
                return next(answers)
        parser = hardexpat.ParserCreate()
        feature = next(iter(hardexpat.Feature))
        assert parser.get_feature(Fickle(feature)) == parser.get_feature(feature)
    """)
