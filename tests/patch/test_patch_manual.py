import pytest
from patch.patching import TESTS, run_script


@pytest.mark.parametrize("page", ["monkey-patch", "etree", "encodings", "migrating"])
def test_the_examples_in_the_manual_run(page, tmp_path):
    path = str(TESTS.parent / "docs" / f"{page}.md")
    run_script(
        "import doctest",
        f"results = doctest.testfile({path!r}, module_relative=False, encoding='utf-8')",
        "assert results.attempted and not results.failed",
        cwd=tmp_path,
    )
