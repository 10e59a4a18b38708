#!/usr/bin/env python3
"""Measures the CPU time that a first scan spends on building the scanner from source.

Each commit is built in a new output base, with no disk cache, and compared with the first.
"""

import argparse
import subprocess

from bazel_workspace import CHECKOUT, temporary

# Its one action runs the scanner.
TARGET = "//bazel:validated_settings"


def build_seconds(commit: str) -> float:
    with temporary() as workspace:
        workspace.root.mkdir()
        archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        subprocess.run(["tar", "-x"], input=archive, cwd=workspace.root, check=True)
        workspace.isolate()
        workspace.bazel("build", "--nobuild", TARGET)
        before = sum(workspace.server_seconds())
        workspace.bazel("build", TARGET)
        return sum(workspace.server_seconds()) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commits", nargs="+", metavar="COMMIT")
    first = None
    for commit in parser.parse_args().commits:
        seconds = build_seconds(commit)
        first = first or seconds
        print(f"{commit}: {seconds:.0f} s, {seconds / first:.2f} times the first", flush=True)


if __name__ == "__main__":
    main()
