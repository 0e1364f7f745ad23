"""Set up a private environment, then serve the demo (`python3 run.py`) or run every check (`python3 run.py test`).

Further arguments go to `karte serve` or to pytest. `python3 run.py lint` runs the checks without the tests.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


# Without Python's compiled files every command, and every process that a test starts, takes a second longer.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def call(program: str, *arguments: str) -> None:
    if status := subprocess.call([str(PROGRAMS / program), *arguments], cwd=ROOT):
        sys.exit(status)


def install(extras: str) -> None:
    """Install the project, unless the same requirements are installed already."""
    wanted = hashlib.sha256(b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")))
    stamp = ENVIRONMENT / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == wanted.hexdigest():
        return
    print("Setting up .venv; the first time takes a minute or two. / 初回の準備には1〜2分かかります。", flush=True)
    if Path(sys.prefix).resolve() != ENVIRONMENT.resolve():  # a running Python cannot be copied over itself
        venv.create(ENVIRONMENT, with_pip=True)
    # Most of the packages' files are never imported, and compiling them all takes longer than installing them.
    options = ("--quiet", "--no-compile", "--constraint", "constraints.txt")
    call("python", "-m", "pip", "install", *options, "--editable", f".{extras}")
    stamp.write_text(wanted.hexdigest())


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before anything has checked the version
        sys.exit("Anchor Karte needs Python 3.11 or later. / Python 3.11 以降が必要です。")
    if arguments[:1] not in (["test"], ["lint"]):
        install("")
        call("karte", "serve", "--demo", *arguments)
        return
    install("[test]")
    call("ruff", "check")
    call("ruff", "format", "--check")
    call("mypy")
    call("lint-imports")
    if arguments[0] == "test":
        call("pytest", "--quiet", "--numprocesses=auto", "--dist=worksteal", *arguments[1:])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
