"""hardexpat check"""

from __future__ import annotations

import json
from typing import IO

import hardexpat

from ._arguments import Call
from ._reading import read_files


def check(call: Call) -> int:
    def read(name: str, file: IO[bytes]) -> None:
        hardexpat.check(
            file, limits=call.limits, resolver=call.resolver, namespaces=call.namespaces
        )

    verdicts, status = read_files(call, read)
    if call.json:
        print(json.dumps([vars(verdict) for verdict in verdicts], indent=2))
    return status
