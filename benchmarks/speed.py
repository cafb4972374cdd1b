"""Times hardexpat, with the default limits on, against its peers in one interleaved run."""

import argparse
import gc
import os
import platform
import pyexpat
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import chart
import contenders
import documents
from contenders import CONTENDERS

import hardexpat
import hardexpat.etree

MB = 10**6


class Job(NamedTuple):
    title: str
    ours: str
    peer: str
    must: float


JOBS = [
    Job("check / pyexpat", "check", "pyexpat", 2.0),
    Job("handlers / pyexpat", "handlers", "pyexpat handlers", 1.6),
    Job("fromstring / ElementTree", "etree", "ElementTree", 1.6),
    Job("fromstring / defusedxml", "etree", "defusedxml", 3.0),
    Job("fromstring and read / lxml", "etree, read", "lxml, read", 1.0),
    Job("check: DEFAULT / UNLIMITED", "check", "check, unlimited", 1 / 1.05),
    Job("fromstring: DEFAULT / UNLIMITED", "etree", "etree, unlimited", 1 / 1.05),
]
WEIGHED = ["check", "pyexpat", "etree", "ElementTree", "defusedxml", "lxml, read"]


def race(runs: Mapping[str, Callable[[], object]], seconds: float) -> dict[str, float]:
    """The best time of each, taking turns for about `seconds` and at least three rounds."""
    best = dict.fromkeys(runs, float("inf"))
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < deadline:
        for name, run in runs.items():
            gc.collect()
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
        rounds += 1
    return best


def ratio(ours: Callable[[], object], peer: Callable[[], object], seconds: float) -> float:
    times = race({"ours": ours, "peer": peer}, seconds)
    return times["peer"] / times["ours"]


def accepts(name: str, path: Path, data: bytes) -> bool:
    try:
        CONTENDERS[name](data)
    except (pyexpat.ExpatError, SyntaxError, ValueError, LookupError) as error:
        print(f"{path.name}: {name} refuses it: {str(error)[:100]}")
        return False
    return True


def time_file(path: Path, seconds: float) -> dict[str, float]:
    """MB/s for each contender that reads the file."""
    data = path.read_bytes()
    if not accepts("check", path, data):
        return {}
    names = [name for name in CONTENDERS if "iterparse" not in name and accepts(name, path, data)]
    speeds = {}
    # Apart, as a job that takes a hundredth of the time needs many more rounds to settle.
    for group in (names[:3], names[3:]):
        times = race({name: partial(CONTENDERS[name], data) for name in group}, seconds / 2)
        speeds.update({name: len(data) / MB / taken for name, taken in times.items()})
    return speeds


def peak_memory(name: str, path: Path) -> float:
    command = [sys.executable, contenders.__file__, name, str(path)]
    return int(subprocess.run(command, capture_output=True, check=True).stdout) / MB


def tree_size(fromstring: Callable[[bytes], object], data: bytes) -> int:
    tracemalloc.start()
    root = fromstring(data)
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del root
    return size


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    cells = [list(header), *map(list, rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    print()
    for row in cells:
        print("|", " | ".join(map(str.ljust, row, widths)), "|", flush=True)


def report_files(paths: list[Path], seconds: float, memory: bool) -> list[chart.Bar]:
    speeds = {path: found for path in paths if (found := time_file(path, seconds))}
    names = [name for name in CONTENDERS if any(name in found for found in speeds.values())]
    table(
        ["MB/s", *names],
        ([p.name, *(f"{s[n]:.0f}" if n in s else "-" for n in names)] for p, s in speeds.items()),
    )
    ratios = {
        job: {p: s[job.ours] / s[job.peer] for p, s in speeds.items() if {*job[1:3]} <= s.keys()}
        for job in JOBS
    }
    table(
        ["Ratio", *(job.title for job in JOBS)],
        ([p.name, *(f"{r[p]:.2f}" if p in r else "-" for r in ratios.values())] for p in speeds),
    )
    if memory:
        table(
            ["Peak MB", *WEIGHED, "tree size / ElementTree"],
            (memory_row(path, found) for path, found in speeds.items()),
        )
    return [
        chart.Bar(job.title, statistics.geometric_mean(found.values()), job.must)
        for job, found in ratios.items()
        if found
    ]


def memory_row(path: Path, readers: Iterable[str]) -> list[str]:
    row = [path.name, *(f"{peak_memory(n, path):.1f}" if n in readers else "-" for n in WEIGHED)]
    if not {"etree", "ElementTree"} <= {*readers}:
        return [*row, "-"]
    data = path.read_bytes()
    ours, stock = (tree_size(module.fromstring, data) for module in (hardexpat.etree, ElementTree))
    return [*row, f"{ours / stock:.2f}"]


def repeated(function: Callable[[bytes], object], data: bytes, count: int) -> Callable[[], None]:
    def run() -> None:
        for _ in range(count):
            function(data)

    return run


def other_jobs(seconds: float) -> list[chart.Bar]:
    large = documents.generate("records", 100 * MB)
    iterating = (
        partial(CONTENDERS[name], large) for name in ("iterparse", "ElementTree iterparse")
    )
    messages = (
        repeated(module.fromstring, documents.MESSAGE, 2000)
        for module in (hardexpat.etree, ElementTree)
    )
    with ThreadPoolExecutor(2) as pool:
        threads = ratio(
            lambda: list(pool.map(hardexpat.check, [large, large])),
            repeated(hardexpat.check, large, 2),
            5 * seconds,
        )
    return [
        chart.Bar("iterparse, 100 MB / ElementTree", ratio(*iterating, seconds), 1.3),
        chart.Bar("120-byte message / ElementTree", ratio(*messages, seconds), 1.3),
        chart.Bar("check: two threads / one", threads, 1.7),
    ]


def report_scaling(seconds: float) -> None:
    small, large = (documents.generate("records", size * MB) for size in (5, 50))
    rows = []
    for name in ("check", "handlers", "etree", "ElementTree"):
        # Ten small ones in a row, as a short run has a better chance to miss the machine's noise.
        read = CONTENDERS[name]
        growth = 10 * ratio(repeated(read, small, 10), partial(read, large), 3 * seconds)
        rows.append([name, f"{growth:.1f}"])
    table(["50 MB / 5 MB", "Time (at most 11)"], rows)


def import_time() -> float:
    program = (
        "import time; t = time.perf_counter(); import hardexpat; print(time.perf_counter() - t)"
    )
    command = [sys.executable, "-c", program]
    return statistics.median(float(subprocess.check_output(command)) for _ in range(9))


def usual_files(folder: Path) -> list[Path]:
    for shape in documents.SHAPES:
        (folder / f"{shape}.xml").write_bytes(documents.generate(shape, MB))
    command = [sys.executable, "-m", "vendor.libexpat.scripts", "release"]
    found = subprocess.run(
        command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, text=True
    )
    if found.returncode:
        print("Going on without libexpat's large test files.")
        return files_in([folder])
    return files_in([folder, *Path(found.stdout.strip()).glob("**/testdata/largefiles")])


def files_in(places: Iterable[Path]) -> list[Path]:
    found = (sorted(place.rglob("*")) if place.is_dir() else [place] for place in places)
    return [path for paths in found for path in paths if path.is_file() and path.suffix != ".txt"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="*", type=Path, help="files or folders of documents")
    parser.add_argument("--seconds", type=float, default=4, help="for each file or job")
    parser.add_argument("--quick", action="store_true", help="only the speed on the files")
    parser.add_argument("--chart", type=Path, help="write the summary as an SVG chart")
    arguments = parser.parse_args()
    print(
        f"Python {platform.python_version()} with {pyexpat.EXPAT_VERSION}, "
        f"{platform.machine()}, {os.cpu_count()} cores"
    )
    with tempfile.TemporaryDirectory() as folder:
        paths = files_in(arguments.places) if arguments.places else usual_files(Path(folder))
        if not paths:
            parser.error("found no files")
        bars = report_files(paths, arguments.seconds, memory=not arguments.quick)
    if not arguments.quick:
        bars += other_jobs(arguments.seconds)
        report_scaling(arguments.seconds)
        print(f"\nimport hardexpat: {import_time() * 1000:.1f} ms (at most 15)")
    table(
        ["Job", "Ratio", "Must reach", "Met"],
        ([b.title, f"{b.ratio:.2f}", f"{b.must:.2f}", "yes" if b.met else "NO"] for b in bars),
    )
    if arguments.chart:
        arguments.chart.write_text(chart.draw([bar for bar in bars if bar.must >= 1]))


if __name__ == "__main__":
    main()
