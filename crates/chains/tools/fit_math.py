"""Fit the coefficients of `quasichain_chains::math` and print them as Rust.

Needs mpmath. Each fit is a weighted least-squares problem on Chebyshev nodes,
reweighted (Lawson's iteration) towards the smallest largest relative error.
"""

from collections.abc import Callable
from typing import Any

from mpmath import mp  # type: ignore[import-untyped, unused-ignore]

Real = Any
mp.dps = 120


def nodes(low: Real, high: Real, count: int) -> list[Real]:
    """Return Chebyshev nodes strictly inside (low, high)."""
    angles = (mp.pi * (i + 0.5) / count for i in range(count))
    return [low + (high - low) * (1 - mp.cos(a)) / 2 for a in angles]


def fit(
    f: Callable[[Real], Real], xs: list[Real], top: int, bottom: int
) -> tuple[list[Real], list[Real], Real]:
    """Return P and Q of the given degrees, with Q(0) = 1, and the error of P/Q."""
    ys = [f(x) for x in xs]
    powers = [[x**k for k in range(max(top, bottom) + 1)] for x in xs]
    columns = [[p[k] / y for p, y in zip(powers, ys)] for k in range(top + 1)]
    columns += [[-p[k] for p in powers] for k in range(1, bottom + 1)]
    lawson = [mp.one] * len(xs)
    qs = [(1 + x) ** bottom for x in xs]
    for iteration in range(12):
        weights = [w / q**2 for w, q in zip(lawson, qs)]
        weighted = [[w * c for w, c in zip(weights, column)] for column in columns]
        gram = mp.matrix([[mp.fdot(a, b) for b in columns] for a in weighted])
        solution = list(mp.lu_solve(gram, mp.matrix([mp.fsum(a) for a in weighted])))
        p, q = solution[: top + 1], [mp.one, *solution[top + 1 :]]
        qs = [mp.fdot(q, row) for row in powers]
        errors = [
            abs(mp.fdot(p, row) / (d * y) - 1) for row, d, y in zip(powers, qs, ys)
        ]
        if iteration >= 4:
            lawson = [w * e / max(errors) for w, e in zip(lawson, errors)]
    return p, q, max(errors)


def ln_tail(z: Real) -> Real:
    """Return (2 atanh(s) - 2s) / s^3, where z = s^2."""
    s = mp.sqrt(z)
    return 2 * (mp.atanh(s) - s) / s**3


def exp_tail(r: Real) -> Real:
    """Return (exp(r) - 1 - r) / r^2."""
    return (mp.expm1(r) - r) / r**2


def normal_ratio(t: Real) -> Real:
    """Return x / y, where the normal tail beyond x has mass exp(-y) / 2 = exp(-t^2)."""
    y = t * t - mp.ln2
    return (
        mp.findroot(lambda x: mp.log(mp.erfc(x / mp.sqrt(2))) + y, mp.sqrt(2 * y)) / y
    )


def show(name: str, coefficients: list[Real], error: Real) -> None:
    """Print one constant."""
    values = ", ".join(repr(float(c)) for c in coefficients)
    print(f"// Relative error of the fit: {float(error):.1e}")
    print(f"const {name}: [f64; {len(coefficients)}] = [{values}];")


def main() -> None:
    """Print every constant."""
    p, _, error = fit(ln_tail, nodes(0, mp.mpf("0.02944"), 60), 6, 0)
    show("LN_TAIL", p, error)
    p, _, error = fit(exp_tail, nodes(mp.mpf("-0.3466"), mp.mpf("0.3466"), 60), 9, 0)
    show("EXP_TAIL", p, error)
    logs = nodes(mp.log(mp.ln2) / 2, mp.log(745) / 2, 120)
    p, q, error = fit(normal_ratio, [mp.exp(v) for v in logs], 11, 12)
    show("NUMERATOR", p, error)
    show("DENOMINATOR", q, error)


if __name__ == "__main__":
    main()
