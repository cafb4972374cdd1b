"""Repeats a workload, and prints as JSON what grows with every round."""

import contextlib
import ctypes
import gc
import json
import sys
import tracemalloc
from array import array

import workloads

import hardexpat
from fuzz import binding_fuzzer, seeds

ROUNDS = 4
# CPython 3.10 gives each function a cache on its 1,024th call, so coming to rest can take long.
MOST_ROUNDS = 40
REPEATS = 3  # of a workload in one round
LEAST_LEAK = 16 * REPEATS  # the smallest block, each time


class MallocInfo(ctypes.Structure):
    NAMES = "arena ordblks smblks hblks hblkhd usmblks fsmblks uordblks fordblks keepcost"
    _fields_ = [(name, ctypes.c_size_t) for name in NAMES.split()]


def heap_meter():
    """Counts libexpat's memory as well as Python's, where the C library can tell."""
    # Without the GIL, Python's memory never comes from there.
    libc = None if sys.platform == "win32" or "t" in sys.abiflags else ctypes.CDLL(None)
    if sanitizer := getattr(libc, "__sanitizer_get_current_allocated_bytes", None):
        sanitizer.restype = ctypes.c_size_t
        return sanitizer
    if mallinfo := getattr(libc, "mallinfo2", None):
        mallinfo.restype = MallocInfo
        return lambda: (info := mallinfo()).uordblks + info.hblkhd
    tracemalloc.start()
    return lambda: tracemalloc.get_traced_memory()[0]


def lasting_objects():
    """All that the collector can see, and the strings that the binding caches."""
    results = []
    for case in workloads.CASES.values():
        for workload in workloads.handlers, workloads.fromstring:
            with contextlib.suppress(*workloads.REFUSALS):
                results.append(workload(case))
    found, pending = {}, gc.get_objects()
    while pending:
        new = {id(item): item for item in pending if id(item) not in found}
        found.update(new)
        pending = gc.get_referents(*new.values())
    return list(found.values())


def size_after_round(work, heap):
    for _ in range(REPEATS):
        work()
    gc.collect()
    getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
    return heap()


def growth(work, heap, watched):
    """A leak grows in every round, where a cache comes to rest."""
    sizes = array("q", [0] * (MOST_ROUNDS + 1))
    counts = [array("q", [0]) * len(watched) for _ in range(ROUNDS + 1)]
    least = sys.maxsize
    for number in range(MOST_ROUNDS + 1):
        sizes[number] = size_after_round(work, heap)
        if number <= ROUNDS:
            counts[number][:] = array("q", map(sys.getrefcount, watched))
        if number:
            least = min(least, sizes[number] - sizes[number - 1])
        if number >= ROUNDS and least < LEAST_LEAK:
            break
    leaks = [f"{least} bytes"] if least >= LEAST_LEAK else []
    for index, (first, last) in enumerate(zip(counts[0], counts[-1], strict=True)):
        if last > first and all(
            counts[number + 1][index] - counts[number][index] >= REPEATS for number in range(ROUNDS)
        ):
            leaks.append(f"references to {watched[index]!a:.80}")
    return leaks


def over_all_cases(workload):
    def work():
        for case in workloads.CASES.values():
            with contextlib.suppress(*workloads.REFUSALS):
                workload(case)

    return work


def misuse():
    for number, body in enumerate([*seeds.SMALL.values()] * 3):
        binding_fuzzer.fuzz_one(seeds.header(number * 37 % 256, seed=number) + body)


WORKS = {
    "a leaked block": lambda: ctypes.pythonapi.PyMem_Malloc(ctypes.c_size_t(16)),
    "a leaked reference": lambda: ctypes.pythonapi.Py_IncRef(ctypes.py_object(misuse)),
    "misuse": misuse,
    "standard_library": over_all_cases(workloads.standard_library),
    **{workload.__name__: over_all_cases(workload) for workload in workloads.DIRECT},
}
# Made on import, so that forks share them.
HEAP, WATCHED = heap_meter(), lasting_objects()


def main(name):
    gc.collect()
    gc.freeze()
    if name == "standard_library":
        hardexpat.monkey_patch(limits=workloads.LIMITS)
    json.dump(growth(WORKS[name], HEAP, WATCHED), sys.stdout)
