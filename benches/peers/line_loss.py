"""LINE on the four-link star. Arguments: SAMPLES, or 0 for its exact solver."""

import sys
from itertools import combinations

import numpy as np
from driver import serve
from line_solver.api.lossn import (  # type: ignore[import-untyped, unused-ignore]
    lossn_manjunath,
    lossn_mci,
)


def main() -> None:
    """Serve the rows against LINE. Each run returns the blocking of class 1."""
    samples = int(sys.argv[1])
    capacities = np.array([20, 30, 40, 50])
    pairs = list(combinations(range(4), 2))
    routes = np.array([[link in pair for pair in pairs] for link in range(4)])
    bandwidths = np.hstack([1 * routes, 5 * routes])
    loads = np.repeat([5.0, 1.0], 6)
    gamma = np.repeat([5.48, 1.58], 6)

    def work() -> float:
        if samples == 0:
            return float(lossn_manjunath(loads, bandwidths, capacities)[1][0])
        result = lossn_mci(loads, bandwidths, capacities, samples, gamma, seed=1)
        return float(result[1][0])

    serve(work)


if __name__ == "__main__":
    main()
