"""SciPy's normal quantile into a reused array. Arguments: VALUES PASSES."""

import sys

import numpy as np
from driver import serve
from scipy.special import ndtri  # type: ignore[import-untyped, unused-ignore]


def main() -> None:
    """Serve the row `normal-quantile-scipy`."""
    values, passes = map(int, sys.argv[1:])
    inputs = np.arange(1, values + 1) * ((np.sqrt(5) - 1) / 2) % 1
    outputs = np.empty_like(inputs)

    def work() -> float:
        for _ in range(passes):
            ndtri(inputs, out=outputs)
        return float(outputs.sum())

    serve(work)


if __name__ == "__main__":
    main()
