"""Workers inherit the patch, or the parent is told that they do not."""

import multiprocessing
import pickle
import sys
from pathlib import Path

import pytest
from patch.patching import TESTS, run_python, run_script

import hardexpat


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_workers_follow_the_parent(method):
    assert run_python("-W", "error", TESTS / "patch" / "worker_program.py", method) == ""


def test_limits_that_changed_since_the_main_module_set_them(tmp_path):
    """Only the program's own change of sys.path leads to hardexpat, too."""
    (tmp_path / "main.py").write_text(f"""if True:
        import multiprocessing, sys
        sys.path.append({str(Path(hardexpat.__file__).parents[1])!r})
        import hardexpat
        hardexpat.monkey_patch(hardexpat.Limits(max_depth=5), children=True)
        if __name__ == "__main__":
            hardexpat.monkey_patch(hardexpat.Limits(max_depth=6))
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                print(pool.apply(hardexpat.get_default_limits))
    """)
    assert run_python("-I", "-S", "-W", "error", tmp_path / "main.py") == "Limits(max_depth=6)\n"


def test_where_the_warning_is_an_error_no_worker_starts():
    run_script("""
        import multiprocessing
        hardexpat.monkey_patch()
        for attempt in 1, 2:
            worker = multiprocessing.get_context("spawn").Process()
            try:
                worker.start()
            except RuntimeWarning:
                pass
            assert worker.pid is None
    """)


def test_children_is_a_flag():
    with pytest.raises(TypeError, match="children must be"):
        hardexpat.monkey_patch(children="no")


def test_our_resolvers_pickle(tmp_path):
    (tmp_path / "e").write_bytes(b"file")
    chain = hardexpat.ChainResolver(
        [
            hardexpat.MappingResolver({"m": b"mapped"}),
            hardexpat.FilesystemResolver([tmp_path]),
            hardexpat.NetworkResolver(["example.invalid"]),
        ]
    )
    copy = pickle.loads(pickle.dumps(chain))
    assert copy.resolve("m", None, None).data == b"mapped"
    assert copy.resolve(str(tmp_path / "e"), None, None).data == b"file"


@pytest.mark.skipif(sys.version_info < (3, 14), reason="needs InterpreterPoolExecutor")
def test_isolated_interpreters_get_a_warning():
    run_script("""
        from concurrent import futures, interpreters
        for children in None, True:
            hardexpat.monkey_patch(children=children)
            for start in futures.InterpreterPoolExecutor, interpreters.create:
                try:
                    start()
                except RuntimeWarning as warning:
                    assert "isolated interpreter" in str(warning)
                else:
                    sys.exit("no warning")
        hardexpat.monkey_patch(children=False)
        with futures.InterpreterPoolExecutor(1) as pool:
            assert pool.submit(abs, -1).result() == 1
    """)
