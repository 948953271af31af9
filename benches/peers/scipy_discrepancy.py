"""SciPy's centred discrepancy. Arguments: POINTS DIMENSION."""

import math
import sys

import numpy as np
from driver import serve
from scipy.stats import qmc  # type: ignore[import-untyped, unused-ignore]


def main() -> None:
    """Serve the row `centered-discrepancy-scipy`."""
    points, dimension = map(int, sys.argv[1:])
    coordinates = np.sqrt(np.arange(1, points * dimension + 1)) * 1000 % 1
    sample = coordinates.reshape(points, dimension)
    # SciPy returns the square.
    serve(lambda: math.sqrt(qmc.discrepancy(sample, method="CD", workers=1)))


if __name__ == "__main__":
    main()
