"""The Python side of the protocol between `cargo xtask speed` and a peer.

A driver takes its sizes from `sys.argv`, does any setup that should not be timed,
and calls `serve`. Do not name a driver after the package that it imports.
"""

import sys
import time
from collections.abc import Callable


def serve(work: Callable[[], object]) -> None:
    """Time `work` once for each line of input. If it returns a float, pass that on."""
    while sys.stdin.readline():
        start = time.perf_counter_ns()
        result = work()
        elapsed = time.perf_counter_ns() - start
        value = repr(float(result)) if isinstance(result, float) else ""
        del result
        # The leading newline ends any line that the peer left open.
        print(f"\ntimed {elapsed} {value}", flush=True)
