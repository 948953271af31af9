"""Compiles the programs that a release showed its users against the crates as they are now.

    released.py TARGET_FOLDER

Those programs are the code samples of its manual and of its API documentation, and its examples.
"""
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

RELEASES = ["9bfec1c"]
CRATES = ["chains", "discrepancy", "engines", "lowdisc", "prism"]
ROOT = Path(__file__).resolve().parent.parent


def git(*arguments: str) -> str:
    return subprocess.check_output(["git", "-C", str(ROOT), *arguments], text=True)


def samples(markdown: str, plain_is_rust: bool) -> Iterator[str]:
    """Each Rust block as the items of a module, with the lines that rustdoc hides."""
    for block in re.split(r"^ *```", markdown, flags=re.MULTILINE)[1::2]:
        language, _, code = block.partition("\n")
        if language.startswith("rust") or (plain_is_rust and language in ("", "no_run")):
            code = re.sub(r"^ *#( |$)", "", code, flags=re.MULTILINE)
            yield code if "fn main" in code else f"fn sample() -> impl Sized {{\n{code}}}"


def check(release: str, target: Path) -> None:
    package = target / "released" / release
    shutil.rmtree(package, ignore_errors=True)
    (package / "examples").mkdir(parents=True)
    published = "|".join(CRATES)
    modules: list[str] = []
    for path in git("ls-tree", "-r", "--name-only", release).splitlines():
        found: Iterator[str] = iter(())
        if re.fullmatch(r"README\.md|docs/[^/]*\.md", path):
            found = samples(git("show", f"{release}:{path}"), plain_is_rust=False)
        elif re.fullmatch(rf"crates/({published})/src/.*\.rs", path):
            comments = re.findall(r"^ *//[/!] ?(.*)", git("show", f"{release}:{path}"), re.MULTILINE)
            found = samples("\n".join(comments), plain_is_rust=True)
        elif example := re.fullmatch(rf"crates/(?:{published})/(examples/.*\.rs)", path):
            (package / example[1]).parent.mkdir(exist_ok=True)
            (package / example[1]).write_text(git("show", f"{release}:{path}"))
        modules += [f"// From {path}\n{sample}" for sample in found]
    library = "".join(f"mod sample_{at} {{\n{code}\n}}\n" for at, code in enumerate(modules))
    (package / "lib.rs").write_text("#![allow(unused)]\n" + library)
    crates = "".join(f'quasichain-{name}.path = "{ROOT}/crates/{name}"\n' for name in CRATES)
    (package / "Cargo.toml").write_text(
        '[workspace]\n[package]\nname = "released"\nedition = "2024"\n[lib]\npath = "lib.rs"\n'
        '[dependencies]\nnalgebra = { version = "0.35", default-features = false }\n'
        'libm = "0.2"\nnum-complex = "0.4"\nnalgebra-sparse = "0.12"\nrand_chacha = "0.10"\n'
        f'rand = {{ version = "0.10", default-features = false }}\n{crates}'
    )
    shutil.copy(ROOT / "Cargo.lock", package)
    command = ["cargo", "check", "--quiet", "--lib", "--examples", "--target-dir", str(target)]
    subprocess.run(command, cwd=package, check=True)
    print(f"{len(modules)} samples and the examples of {release} compile")


if __name__ == "__main__":
    for commit in RELEASES:
        check(commit, Path(sys.argv[1]).resolve())
