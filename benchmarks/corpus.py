"""What the scripts that run on real code share: their options, the code bases and a meter."""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

REPOSITORY = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "modscan"


@dataclass
class Source:
    directory: str
    file: str
    arguments: list[str]

    def command(self, clang: int, *action: str) -> list[str]:
        """Its command for that clang, with `action` for its output and no warnings, which are GCC's."""
        driver = f"clang-{clang}" if self.file.endswith(".c") else f"clang++-{clang}"
        arguments = self.arguments[1:]
        if "-o" in arguments:
            at = arguments.index("-o")
            del arguments[at : at + 2]
        return [driver, *(flag for flag in arguments if not flag.startswith(("-W", "-g"))), "-w", *action]


@dataclass
class Cost:
    """Of a process and its children: seconds of CPU and on the clock, and the largest peak memory in MiB."""

    cpu: float
    wall: float
    memory: float
    output: str


def parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--modscan", type=Path, help="the binary (default: build a release one)")
    parser.add_argument(
        "--corpora", type=Path, default=CACHE / "corpora", help="where the code bases are kept"
    )
    parser.add_argument("--clang", type=int, default=19, help="the version of clang and libclang")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth source")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    return parser


def prepare(options: argparse.Namespace, *more_packages: str) -> None:
    """Builds modscan if need be, and makes it use the libclang of the chosen clang."""
    if options.modscan is None:
        subprocess.run(["cargo", "build", "--release", "--package", "modscan"], cwd=REPOSITORY, check=True)
        options.modscan = REPOSITORY / "target/release/modscan"
    options.modscan = options.modscan.resolve()
    use_clang(options.clang, *more_packages)


def install(*packages: str) -> None:
    """Installs those of the Debian packages that are missing."""
    command = ["bash", "-ec", 'source tools/lib.sh; apt_install "$@"', "benchmarks", *packages]
    subprocess.run(command, cwd=REPOSITORY, check=True)


def use_clang(version: int, *more_packages: str) -> None:
    """Installs that clang if need be, and makes modscan use its libclang."""
    install(f"clang-{version}", f"libclang-{version}-dev", *more_packages)
    os.environ["LIBCLANG_PATH"] = f"/usr/lib/llvm-{version}/lib"


def lay_out(name: str, corpora: Path) -> Path:
    """The root of a code base, which is downloaded if it is not there yet."""
    root = corpora.resolve() / name
    if not root.exists():
        subprocess.run([REPOSITORY / "tools/corpus", name, root], stdout=sys.stderr, check=True)
    return root


def read_sources(root: Path) -> list[Source]:
    return [
        Source(entry["directory"], entry["file"], entry.get("arguments") or shlex.split(entry["command"]))
        for entry in json.loads((root / "compile_commands.json").read_text())
    ]


def fetch(name: str, options: argparse.Namespace) -> tuple[Path, list[Source]]:
    """The root of a code base, and the chosen sources."""
    root = lay_out(name, options.corpora)
    return root, read_sources(root)[:: options.every]


def die(message: str) -> NoReturn:
    """Exits with 2, as modscan does when a job could not be done."""
    print(message, file=sys.stderr)
    sys.exit(2)


def ask(program: str | Path, directory: str | Path, *arguments: str, codes: tuple[int, ...] = (0,)) -> str:
    """What a command prints. It must end with one of `codes`."""
    command = [str(program), *arguments]
    done = subprocess.run(command, cwd=directory, capture_output=True, text=True, errors="replace")
    if done.returncode not in codes:
        die(f"In {directory}, {shlex.join(command)} ended with {done.returncode}:\n{done.stderr}")
    return done.stdout


def measure(command: list[str], directory: str | Path, codes: tuple[int, ...] = (0,)) -> Cost:
    """Runs a command that must end with one of `codes`."""
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=directory, stdout=subprocess.DEVNULL, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        cost = Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024, output.read())
    if process.returncode not in codes:
        sys.exit(f"{shlex.join(command)} ended with {process.returncode}:\n{cost.output}")
    return cost


def check(root: Path, sources: list[Source], options: argparse.Namespace, *flags: str) -> Cost:
    """Runs `modscan check` on `sources`."""
    database = root / "benchmark_commands.json"
    database.write_text(json.dumps([vars(source) for source in sources]))
    command = [str(options.modscan), "check", "--compile-commands", database.name, "-j", str(options.jobs)]
    return measure([*command, "--timeout", "86400", *flags], root, codes=(0, 1))
