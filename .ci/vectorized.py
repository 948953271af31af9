#!/usr/bin/env python3
"""Fails if the step of a model in the manual, the benches or the examples is not vectorized.

Each source is built as a user's release program, and the object code of its steps is read at every
SIMD level. Nothing is run, so any x86-64 machine checks all levels. It needs objdump.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
PACKAGE = TARGET / "vectorized"

SOURCES = [
    "README.md",
    "docs/*.md",
    "benches/src/models.rs",
    "crates/engines/examples/*.rs",
    "crates/chains/tests/block/plain.rs",
]

# The register that holds a whole vector, and the doubles in it.
LEVELS = {"baseline": ("%xmm", 2), "avx2": ("%ymm", 4), "avx512": ("%zmm", 8)}

# Steps that are scalar, with the levels and the reason. One that vectorizes must leave this list.
SCALAR = {
    "tau_leaping Network": (list(LEVELS), "a Poisson quantile is a search"),
    "plain Absorbed": (["baseline"], "two lanes do not pay for the work that a return skips"),
}

MANIFEST = f"""\
[workspace]

[package]
name = "vectorized"
edition = "2024"

[dependencies]
libm = "*"
num-complex = "*"
quasichain-chains = {{ path = '{ROOT}/crates/chains', default-features = false }}
"""

MODEL = re.compile(r"(?:^impl Model for |^model!\(\s*)(\w+)", re.MULTILINE)
# What would need the engines: imports, tests and `main`. The steps build sooner without them.
NOT_NEEDED = re.compile(
    r"^(?://!.*?$|mod \w+;|use quasichain.*?;|(?:fn main|#\[test\]|#\[cfg\(test\)\]).*?^\})",
    re.MULTILINE | re.DOTALL,
)
ARITHMETIC = re.compile(r"v?(?:add|sub|mul|div|sqrt|min|max)([sp])d ")


@dataclass(frozen=True)
class Loop:
    """The instructions on doubles between a backward jump and its target."""

    packed: int
    other: int
    calls: bool


def programs() -> Iterator[tuple[str, str]]:
    """The name and the text of each file or code sample that defines a model."""
    for pattern in SOURCES:
        found = False
        for path in sorted(ROOT.glob(pattern)):
            texts = [path.read_text(encoding="utf-8")]
            if path.suffix == ".md":
                texts = re.findall(r"^```rust.*?\n(.*?)^```", texts[0], re.MULTILINE | re.DOTALL)
            for number, text in enumerate(filter(MODEL.search, texts), 1):
                found = True
                yield path.stem + (f"-{number}" if path.suffix == ".md" else ""), text
        if not found:
            sys.exit(f"error: {pattern} defines no model")


def disassemble(name: str, text: str) -> str:
    """Builds a program that holds the step of each model in `text`, and lists its code."""
    binary = f"vectorized-{name.lower()}"
    steps = (f"black_box({model}::advance_block as *const ());" for model in MODEL.findall(text))
    (PACKAGE / f"src/bin/{binary}.rs").write_text(
        "#![allow(warnings)]\nuse quasichain_chains::{*, math::*};\nuse std::hint::black_box;\n"
        f"{NOT_NEEDED.sub('', text)}\nfn main() {{ {' '.join(steps)} }}\n",
        encoding="utf-8",
    )
    # Only this mangling keeps the name of the model in the symbols.
    build = ["cargo", "rustc", "--quiet", "--release", "--target-dir", str(TARGET), "--bin", binary]
    subprocess.run([*build, "--", "-Csymbol-mangling-version=v0"], cwd=PACKAGE, check=True)
    dump = ["objdump", "-d", "-C", "--no-show-raw-insn", str(TARGET / "release" / binary)]
    return subprocess.run(dump, check=True, capture_output=True, text=True).stdout


def innermost_loops(body: str, register: str) -> Iterator[Loop]:
    """The loops of a function that hold no other, with `register` counting as packed."""
    code = [(int(at, 16), text) for at, text in re.findall(r"^ *(\w+):\s+(.*)", body, re.MULTILINE)]
    jumps = ((re.match(r"j\w+ +(?:0x)?([0-9a-f]+) ", text), at) for at, text in code)
    spans = [(int(jump[1], 16), at) for jump, at in jumps if jump]
    spans = [(start, end) for start, end in spans if code[0][0] <= start <= end]
    for start, end in spans:
        if any(start <= first and last <= end and last != end for first, last in spans):
            continue
        inside = [text for at, text in code if start <= at <= end]
        packed = [m[1] == "p" and register in t for t in inside if (m := ARITHMETIC.match(t))]
        yield Loop(sum(packed), packed.count(False), any(t.startswith("call") for t in inside))


def is_vectorized(listing: str, model: str, level: str) -> bool:
    """Whether a loop of the step is nine tenths packed, and does the work of any scalar one."""
    register, lanes = LEVELS[level]
    loops: list[Loop] = []
    for symbol, body in re.findall(r"^\w+ <(.*)>:\n((?:.+\n)+)", listing, re.MULTILINE):
        compiled_for = next((name for name in LEVELS if name in symbol), "baseline")
        if compiled_for == level and re.search(rf"::{model} as [^>]*>::advance_block", symbol):
            loops += innermost_loops(body, register)
    scalar = max((loop.other for loop in loops), default=0)
    return any(
        loop.packed > 9 * loop.other and loop.packed * lanes >= scalar and not loop.calls
        for loop in loops
    )


def main() -> int:
    """Prints a line for each model, and returns 1 if any is not as expected."""
    if platform.machine() != "x86_64":
        print("skipped: this check reads x86-64 code")
        return 0
    shutil.rmtree(PACKAGE, ignore_errors=True)
    (PACKAGE / "src/bin").mkdir(parents=True)
    (PACKAGE / "Cargo.toml").write_text(MANIFEST, encoding="utf-8")
    shutil.copy(ROOT / "Cargo.lock", PACKAGE)
    failures = 0
    for name, text in programs():
        listing = disassemble(name, text)
        for model in MODEL.findall(text):
            scalar = [level for level in LEVELS if not is_vectorized(listing, model, level)]
            expected, reason = SCALAR.get(f"{name} {model}", ([], ""))
            verdict = f"scalar at {', '.join(scalar)}" if scalar else "vectorized"
            if scalar != expected:
                failures += 1
                verdict = f"FAILED: {verdict}"
            elif scalar:
                verdict += f", since {reason}"
            print(f"{name + ' ' + model:28}{verdict}", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
