"""Compare the `quasichain` command with Storm on random models.

Usage: compare.py COMMAND [MODELS [SIMULATED]]

Every property of MODELS models is solved exactly by both tools, and those of the first
SIMULATED are simulated too. It needs stormpy and SciPy, and exits with 1 on any disagreement.
"""

import json
import math
import random
import signal
import subprocess
import sys
import tempfile
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import stormpy  # type: ignore[import-untyped, import-not-found, unused-ignore]
from scipy.sparse.linalg import (  # type: ignore[import-untyped, unused-ignore]
    expm_multiply,
)


class Writer:
    """Writes a model with renaming, formulas, a global and synchronization."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.continuous = seed % 2 == 1

    def integer(self, depth: int = 2) -> str:
        """An integer expression that is never negative."""
        if depth == 0:
            return self.random.choice(["x", "y", "z", "g", "N", "1", "2"])
        a, b = self.integer(depth - 1), self.integer(0)
        return self.random.choice(
            [
                b,
                f"{a}+{b}",
                f"{b}*2+{a}",
                f"max({a}-{b},0)",
                f"min({a},{b},3)",
                f"mod({a},3)",
                f"floor(({a})/2)",
                f"ceil(({a})/3.0)",
                f"round(({a})*0.7)",
                f"pow({b},2)",
                f"({self.condition(0)} ? {a} : {b})",
            ]
        )

    def condition(self, depth: int = 1) -> str:
        """A Boolean expression."""
        if depth == 0:
            relation = self.random.choice(["<", "<=", "=", "!=", ">=", ">"])
            left, right = self.random.sample(["x", "y", "z", "g", "1", "x+z"], 2)
            return self.random.choice([f"{left}{relation}{right}"] * 3 + ["b", "!c"])
        a, b, c = (self.condition(depth - 1) for _ in range(3))
        return self.random.choice(
            [
                a,
                f"{a} | {b}",
                f"{a} | {b} & {c}",
                f"!({a}) | {b}",
                f"({a}) => ({b})",
                f"({a}) = ({b})",
                f"{self.integer(1)} > {self.integer(0)}",
            ]
        )

    def command(self, action: str, variable: str, flag: str) -> str:
        """A command of the module that owns `variable` and `flag`."""
        weights = self.random.choice([["1"], ["p", "1-p"], ["1/(2+y)", "1-1/(2+y)"]])
        if self.continuous:
            rates = ["0.5", "p*(1+x)", "3/(1+load)", "log(2+z,3)", "pow(1.5,g)"]
            weights = self.random.sample(rates, self.random.randint(1, 2))
        updates = []
        for weight in weights:
            parts = [f"({variable}'=mod({variable}+{self.integer()},N+1))"]
            if flag and self.random.random() < 0.5:
                parts.append(f"({flag}'={self.condition(0)})")
            if not action and self.random.random() < 0.5:
                parts.append(f"(g'=mod({self.integer(1)},3))")
            updates.append(f"{weight} : {' & '.join(parts)}")
        return f"  [{action}] {self.condition()} -> {' + '.join(updates)};"

    def model(self) -> str:
        """The whole model."""
        lines = ["ctmc" if self.continuous else "dtmc"]
        lines += ["const int N = 3;", "const double p = 1/3;", "const double q = 0.8;"]
        lines += ["formula load = x + 2*z;", "global g : [0..2] init 1;"]
        lines += ["module one", "  x : [0..N];", "  b : bool;"]
        lines += [self.command(a, "x", "b") for a in ["", "", "all", "all", "left"]]
        lines += ["endmodule"]
        lines += ["module two = one [x=y, y=x, b=c, c=b, p=q, left=right] endmodule"]
        lines += ["module three", "  z : [0..N] init 2;"]
        lines += [self.command(a, "z", "") for a in ["", "all", "left", "right"]]
        lines += ["endmodule", f'label "goal" = x=N & ({self.condition()});']
        lines += ['rewards "state"', f"  {self.condition()} : {self.integer()};"]
        lines += ["  true : load/4;", "endrewards", 'rewards "mixed"', "  b : 0.5;"]
        for action in ["", "all", "left"]:
            lines.append(f"  [{action}] {self.condition()} : 1 + {self.integer(1)};")
        return "\n".join([*lines, "endrewards", ""])

    def properties(self) -> list[str]:
        """One property of each kind."""
        t = "1.5" if self.continuous else "4"
        paths = ["X x>y | z=1", f'F<={t} "goal"', f'F[1,{t}] "goal"', "F[2,2] x>=z"]
        paths += ['F "goal"', 'y<N U "goal"', f"y<N U<={t} x=2", f"y<N U[1,{t}] x=2"]
        # Storm needs an upper bound beside a lower one in a DTMC.
        paths += ["y<N U>=1 x=2" if self.continuous else "F<3 x=2", 'G !"goal"']
        return [
            *(f"P=? [ {path} ]" for path in paths),
            f'R{{"state"}}=? [ I={t} ]',
            f'R{{"state"}}=? [ C<={t} ]',
            f'R{{"mixed"}}=? [ C<={t} ]',
            'R{"mixed"}=? [ F "goal" ]',
            'T=? [ F "goal" ]',
            "S=? [ x>y ]",
            'R{"mixed"}=? [ S ]',
            f"P=? [ F<={t} P>0.4321 [ X x>y ] ]",
            f'P=? [ y<N U P<0.4321 [ F<={t} "goal" ] ]',
            f"S=? [ P>0.4321 [ F<={t} x=2 ] ]",
        ]


def instant_reward(model: Any, time: float) -> float:
    """The reward "state" of a CTMC at `time`, by the exponential of Storm's generator."""
    generator = np.zeros((len(model.states), len(model.states)))
    for state in model.states:
        for transition in state.actions[0].transitions:
            generator[state.id, transition.column] += transition.value
    generator -= np.diag(generator.sum(axis=1))
    rewards = np.array(model.reward_models["state"].state_rewards)
    return float(expm_multiply(generator * time, rewards)[model.initial_states[0]])


def storm(path: Path, texts: list[str]) -> list[float]:
    """Storm's values, with its sound solvers for the unbounded properties."""
    # On a few time-bounded properties Storm tightens its precision without end.
    signal.setitimer(signal.ITIMER_VIRTUAL, 1)
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    properties = stormpy.parse_properties(";".join(texts), program)
    model = stormpy.build_model(program, properties)
    values = []
    for text, formula in zip(texts, properties, strict=True):
        unbounded = any(operator in text for operator in ["F ", "U ", "G "])
        sound = unbounded or text == "S=? [ x>y ]" or text.endswith("[ S ]")
        settings = stormpy.environments.sound() if sound else None
        result = stormpy.model_checking(
            model, formula, only_initial_states=True, environment=settings
        )
        value = float(result.get_value(model.initial_states[0]))
        if text.endswith("I=1.5 ]"):
            # Storm's own instantaneous reward is wrong on some CTMCs.
            value = instant_reward(model, 1.5)
        # Storm pays no state reward in a deadlock. The manual makes no such exception.
        stuck = model.labeling.get_states("deadlock").get_number_of_set_bits() > 0
        timed_reward = text.startswith("R") and not unbounded
        values.append(math.nan if stuck and timed_reward else value)
    return values


def ours(command: str, path: Path, texts: list[str], flags: list[str]) -> list[Any]:
    """The command's results."""
    arguments = [command, "run", str(path), "--json", "--prop", ";".join(texts), *flags]
    output = subprocess.run(arguments, capture_output=True, check=False).stdout
    return list(json.loads(output)["results"])


def agrees(result: Any, expected: float) -> bool:
    """Whether `expected` is in the interval, give or take Storm's error and 3 of ours."""
    if result.get("error"):
        return False
    low, high = (math.inf if end is None else float(end) for end in result["ci"])
    margin = 2e-6 * max(1, min(expected, 1e300)) + 3 * (result["std_error"] or 0)
    return bool(low - margin <= expected <= high + margin)


def main() -> int:
    """Print each disagreement and the totals."""
    command, counts = sys.argv[1], [int(count) for count in sys.argv[2:]]
    models, simulated = [*counts, *[100, 10][len(counts) :]]
    compared = wrong = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.prism"
        for seed in range(models):
            writer = Writer(seed)
            path.write_text(writer.model())
            texts = writer.properties()
            try:
                with ProcessPoolExecutor(1) as child:
                    expected = child.submit(storm, path, texts).result()
            except BrokenProcessPool:
                print(f"model {seed}: Storm gave no answer")
                continue
            runs = [["--method", "exact"], ["-n", "2^10", "--step-limit", "2000"]]
            for flags in runs[: 1 + (seed < simulated)]:
                results = ours(command, path, texts, flags)
                for result, value in zip(results, expected, strict=True):
                    if math.isnan(value):
                        continue
                    compared += 1
                    if not agrees(result, value):
                        wrong += 1
                        print(f"model {seed}: Storm has {value}, we have {result}")
    print(f"{compared} values compared, {wrong} disagree")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
