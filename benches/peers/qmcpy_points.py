"""QMCPy's scrambled Sobol' points. Arguments: sobol COUNT DIMENSION."""

import itertools
import sys

from driver import serve
from qmcpy import DigitalNetB2  # type: ignore[import-untyped, import-not-found, unused-ignore]


def main() -> None:
    """Serve the rows `sobol-reused-qmcpy` and `sobol-allocated-qmcpy`."""
    count, dimension = map(int, sys.argv[2:])
    seeds = itertools.count(1)

    def work() -> float:
        # Gray order is the faster of its two, and the default scramble is the same as ours.
        net = DigitalNetB2(dimension, seed=next(seeds), order="GRAY")
        return float(net.gen_samples(count)[:4096].mean())

    serve(work)


if __name__ == "__main__":
    main()
