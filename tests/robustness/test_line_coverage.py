"""The report that `make coverage` ends with."""

from pathlib import Path

from fuzz import lines


def test_a_folder_counts_the_files_of_its_subfolders(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    top, nested, foreign = Path("ours/top.c"), Path("ours/part/nested.c"), Path("ours_not/other.c")
    for source in top, nested, foreign:
        source.parent.mkdir(parents=True)
        source.write_text("first\nsecond\n")
    reports = [(top, 1, 1), (nested, 1, 0), (nested, 0, 0), (foreign, 0, 0)]
    Path("lcov").write_text("".join(f"SF:{s}\nDA:1,{a}\nDA:2,{b}\n" for s, a, b in reports))
    lines.main(Path("lcov"), Path("unreached"), Path("ours"))
    assert capsys.readouterr().out.split()[:5] == ["ours", "3", "of", "4", "75.0%"]
    assert Path("unreached").read_text() == f"{nested}:2: second\n"
