"""Reads costly documents with hardexpat and its peers, and prints the verdicts as Markdown.

A reader passes if it refuses a document within 2 s and 400 MB (a classic bomb within 10 ms), or
reads it at no more than three times the CPU time and peak memory that it needs for a plain
document of the same size. Each reading has a process of its own, under caps. Linux only.
"""

from __future__ import annotations

import argparse
import functools
import json
import math
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from costly_documents import CLASSIC, FAMILIES, Family, plain
from costly_readers import OURS, PEERS, check

MB = 1_000_000
MOST_SECONDS, MOST_BYTES, MOST_RATIO, CLASSIC_SECONDS = 2.0, 400 * MB, 3.0, 0.010
READERS = OURS | PEERS
USUAL_READERS = [name for name in READERS if name != "SAX"]
# One row for each well-known kind of attack.
BRIEF = re.compile(
    "^(classic bomb(, padded)?|bomb (in an attribute|in a default|of .* entities)|long entity chain"
    "|repeated large entity(, padded)?|large default|many defaults|10,000 declared attributes"
    "|long URI on distinct names|deep (elements|content model)|millions of attributes"
    "|huge (attribute|comment) in pieces)$"
)
PADDED_SHARE = 0.8
STEADY_SHARE = 0.2
RESOLUTION = 0.001  # seconds; a shorter time is mostly noise
# Address space that the interpreter and its libraries map without touching it.
UNTOUCHED_BYTES = 200 * MB


class Cost(NamedTuple):
    outcome: str  # "read", "refused", or what stopped the process
    seconds: float
    peak: float
    reason: str = ""


def peak_memory() -> int:
    # getrusage would count the parent's peak too.
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def read_once(reader: str, document: bytes, family: Family) -> Cost:
    start = time.thread_time()  # under a CPU cap, process_time moves in coarse ticks
    try:
        tree = READERS[reader](document, family)  # noqa: F841 (freeing it is not timed)
        outcome, reason = "read", ""
    except MemoryError:
        outcome, reason = "memory", ""
    except Exception as error:
        outcome, reason = failure(error), f"{type(error).__name__}: {error}"[:200]
    return Cost(outcome, time.thread_time() - start, 0, reason)


def failure(error: Exception) -> str:
    if re.search("out of memory|memory allocation", str(error), re.IGNORECASE):
        return "memory"
    refusals = {"ExpatError", "SyntaxError", "SAXException", "DefusedXmlException"}
    return "refused" if refusals & {kind.__name__ for kind in type(error).__mro__} else "error"


def work(reader: str, name: str, path: str, seconds: int, memory: int) -> None:
    """Runs in the capped process."""
    family = FAMILIES[name]
    READERS[reader](b"<r/>", family)  # imports are not timed
    document = Path(path).read_bytes()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
    resource.setrlimit(resource.RLIMIT_AS, (memory + UNTOUCHED_BYTES,) * 2)
    cost = read_once(reader, document, family)._replace(peak=peak_memory())
    repeats = min(int(0.1 / cost.seconds), 3)
    if repeats and cost.outcome != "memory":
        again = (read_once(reader, document, family).seconds for _ in range(repeats))
        cost = cost._replace(seconds=min(cost.seconds, *again))
    print(json.dumps(cost), flush=True)
    signal.raise_signal(signal.SIGKILL)  # quicker than collecting a large tree


def measure(reader: str, name: str, document: bytes, seconds: float, memory: float) -> Cost:
    with tempfile.NamedTemporaryFile(suffix=".xml") as file:
        file.write(document)
        file.flush()
        job = [reader, name, file.name, math.ceil(seconds) + 1, int(memory)]
        command = [sys.executable, __file__, "--work", json.dumps(job)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.stdout:
        return Cost(*json.loads(done.stdout))
    if done.returncode == -signal.SIGXCPU:
        return Cost("time", seconds, 0)
    if "MemoryError" in done.stderr:
        return Cost("memory", 0, memory)
    outcome = "crashed" if done.returncode < 0 else "error"
    return Cost(outcome, 0, 0, done.stderr[-200:] or f"exit status {done.returncode}")


@functools.cache
def measure_plain(reader: str, piece: int | None, size: int) -> Cost:
    fed_alike = next(name for name, family in FAMILIES.items() if family.piece == piece)
    cost = measure(reader, fed_alike, plain(size), 600, 8000 * MB)
    if cost.outcome != "read":
        sys.exit(f"{reader} did not read a plain document: {cost.outcome} {cost.reason}")
    return cost


def plain_cost(reader: str, family: Family, size: int, nominal: int) -> Cost:
    """Documents of nearly the nominal size share one measurement, which is scaled."""
    measured = nominal if size >= PADDED_SHARE * nominal else size
    cost = measure_plain(reader, family.piece, measured)
    return Cost("read", cost.seconds * size / measured, cost.peak * size / measured)


def accepts(family: Family, document: bytes) -> bool:
    import hardexpat

    try:
        check(document, family)
    except hardexpat.LimitExceeded:
        return False
    return True


def tuned(family: Family, most: int, padding: int) -> bytes | None:
    """To within 3%, the largest padded document that check accepts, if that sets a bound."""
    least = 1000
    if accepts(family, family.build(most, padding)):
        return None
    if not accepts(family, family.build(least, padding)):
        return None
    while most > 1.03 * least:
        middle = math.isqrt(least * most)
        if accepts(family, family.build(middle, padding)):
            least = middle
        else:
            most = middle
    return family.build(least, padding)


def variants(name: str, size: int, wanted: re.Pattern[str]) -> Iterator[tuple[str, bytes]]:
    family = FAMILIES[name]
    padding = int(PADDED_SHARE * size)
    if wanted.search(name):
        yield name, family.build(size)
    if family.paddable and wanted.search(label := f"{name}, padded"):
        yield label, family.build(size - padding, padding)
    if family.paddable and wanted.search(label := f"{name}, tuned"):
        if document := tuned(family, size - padding, padding):
            yield label, document


def duration(seconds: float) -> str:
    if seconds < RESOLUTION:
        return "<1 ms"
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def amount(size: float) -> str:
    unit, scale = ("MB", MB) if size >= MB / 2 else ("kB", 1000)
    return f"{round(size / scale, 2):.3g} {unit}"


def judge(label: str, cost: Cost, base: Cost) -> tuple[bool, str]:
    figures = f"{duration(cost.seconds)}, {cost.peak / MB:.0f} MB"
    if cost.outcome == "refused":
        most_seconds = CLASSIC_SECONDS if label == CLASSIC else MOST_SECONDS
        return cost.seconds <= most_seconds and cost.peak <= MOST_BYTES, f"refused ({figures})"
    if cost.outcome == "read":
        ratio = max(cost.seconds / max(base.seconds, RESOLUTION), cost.peak / base.peak)
        passed = ratio <= MOST_RATIO
        return passed, f"{ratio:.1f}×" + ("" if passed else f" ({figures})")
    stopped = {"time": f"over {cost.seconds:.0f} s", "memory": "out of memory"}
    return False, stopped.get(cost.outcome, cost.outcome)


def verdict(reader: str, name: str, label: str, document: bytes, size: int) -> tuple[bool, str]:
    base = plain_cost(reader, FAMILIES[name], len(document), size)
    # A peer is stopped once it has missed. Ours go on for longer, to show by how much.
    seconds, memory = (10.0, 3e9) if reader in OURS else (MOST_SECONDS, float(MOST_BYTES))
    seconds, memory = max(seconds, MOST_RATIO * base.seconds), max(memory, MOST_RATIO * base.peak)
    cost = measure(reader, name, document, seconds, memory)
    if cost.outcome == "error":
        print(f"{label}: {reader}: {cost.reason}", file=sys.stderr)
    return judge(label, cost, base)


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_table(readers: list[str], wanted: re.Pattern[str], size: int) -> bool:
    """Returns whether all of our readers passed."""
    print_row("Document", "Size", *readers)
    print_row("---", "--:", *["---"] * len(readers))
    misses, rows = dict.fromkeys(readers, 0), 0
    for name, family in FAMILIES.items():
        nominal = int(size * STEADY_SHARE) if family.steady else size
        for label, document in variants(name, nominal, wanted):
            cells = []
            for reader in readers:
                passed, text = verdict(reader, name, label, document, nominal)
                misses[reader] += not passed
                cells.append(text if passed else f"**{text}**")
            rows += 1
            print_row(label, amount(len(document)), *cells)
    bases = (measure_plain(reader, None, int(size * STEADY_SHARE)) for reader in readers)
    costs = (f"{duration(base.seconds)}, {base.peak / MB:.0f} MB" for base in bases)
    print_row("*plain*", amount(size * STEADY_SHARE), *costs)
    print_row(f"*misses, of {rows}*", "", *map(str, misses.values()))
    return not any(misses[reader] for reader in readers if reader in OURS)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    rows = parser.add_mutually_exclusive_group()
    rows.add_argument("--only", type=re.compile, default="", metavar="REGEX", help="which rows")
    rows.add_argument("--brief", action="store_true", help="only the well-known kinds")
    parser.add_argument("--readers", nargs="+", choices=READERS, default=USUAL_READERS)
    parser.add_argument("--size", type=float, default=25, metavar="MB", help="default: 25")
    parser.add_argument("--work", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.work:
        work(*arguments.work)
    wanted = BRIEF if arguments.brief else arguments.only
    return 0 if print_table(arguments.readers, wanted, int(arguments.size * MB)) else 1


if __name__ == "__main__":
    sys.exit(main())
