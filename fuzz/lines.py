"""Sums up line coverage by folder: `python -m fuzz.lines LCOV_FILE UNREACHED_FILE FOLDER...`.

`llvm-cov report` does not join the lines that different builds of one function reach.
"""

import os
import sys
from collections import Counter
from pathlib import Path


def line_counts(lcov: Path) -> Counter[tuple[Path, int]]:
    counts: Counter[tuple[Path, int]] = Counter()
    for record in lcov.read_text().splitlines():
        kind, _, value = record.partition(":")
        if kind == "SF":
            source = Path(os.path.relpath(value))
        elif kind == "DA":
            number, count = map(int, value.split(",")[:2])
            counts[source, number] += count
    return counts


def summary(name: str, counts: list[int]) -> str:
    reached = len(counts) - counts.count(0)
    return f"{name:24}{reached:5} of {len(counts):5}{reached / len(counts):8.1%}"


def main(lcov: Path, unreached: Path, *folders: Path) -> None:
    counts = line_counts(lcov)
    ours = {line: counts[line] for line in counts if any(map(line[0].is_relative_to, folders))}
    with unreached.open("w") as file:
        for source, number in sorted(line for line, count in ours.items() if not count):
            print(f"{source}:{number}: {source.read_text().splitlines()[number - 1]}", file=file)
    for folder in folders:
        print(summary(str(folder), [ours[line] for line in ours if folder in line[0].parents]))
    print(summary("total", [*ours.values()]))
    print(f"The unreached lines are in {os.path.relpath(unreached)}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
