"""SciPy's scrambled points. Arguments: sobol|halton COUNT DIMENSION."""

import sys

import numpy as np
from driver import serve
from scipy.stats import qmc  # type: ignore[import-untyped, unused-ignore]


def main() -> None:
    """Serve the rows `sobol-reused-scipy`, `sobol-allocated-scipy` and `halton-scipy`."""
    engine = {"sobol": qmc.Sobol, "halton": qmc.Halton}[sys.argv[1]]
    count, dimension = map(int, sys.argv[2:])
    rng = np.random.default_rng(1)

    def work() -> float:
        # Releases before 1.15 know `seed` but not `rng`.
        points = engine(dimension, scramble=True, seed=rng).random(count)
        return float(points[:4096].mean())

    serve(work)


if __name__ == "__main__":
    main()
