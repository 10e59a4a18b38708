#!/usr/bin/env python3
"""Measures what the aspect adds to Bazel's analysis, for 300 targets and for 3,000.

    benchmarks/bazel_analysis.py target/release/modscan-action

Each target has a source and nine headers, so the larger workspace has 30,000 files. Each has a define and an
include path, and depends on most of those before it: anything that is flattened for each grows a hundredfold.
Time is the server's CPU time; memory is its heap after a collection.
"""

import argparse
import re
from pathlib import Path

from bazel_workspace import Workspace, temporary

SIZES = (300, 3000)
HEADERS, TARGETS_PER_PACKAGE = 9, 30
# The targets are in layers. A single chain of 3,000 overflows the stack of Bazel itself.
WIDTH = 15
ASPECT = ["--aspects=@modscan//bazel:defs.bzl%modscan_aspect", "--output_groups=modscan"]


def label(size: int, number: int) -> str:
    return f"//size{size}/p{number // TARGETS_PER_PACKAGE}:t{number}"


def lay_out(workspace: Workspace, size: int) -> None:
    for number in range(size):
        package = f"size{size}/p{number // TARGETS_PER_PACKAGE}"
        headers = [f"t{number}/h{header}.h" for header in range(HEADERS)]
        for name in [*headers, f"t{number}.cc"]:
            workspace.append(f"{package}/{name}", "")
        deps = [
            label(size, below)
            for below in sorted({number - WIDTH, number - WIDTH + 1, number // 2})
            if 0 <= below < number
        ]
        if number % TARGETS_PER_PACKAGE == 0:
            workspace.append(f"{package}/BUILD", 'load("@rules_cc//cc:defs.bzl", "cc_library")\n')
        workspace.append(
            f"{package}/BUILD",
            f'cc_library(name = "t{number}", srcs = ["t{number}.cc"], hdrs = {headers}, deps = {deps},'
            f' defines = ["T{number}"], includes = ["t{number}"], visibility = ["//visibility:public"])\n',
        )
    top = [label(size, number) for number in range(size)[-WIDTH:]]
    check = f'modscan_check(name = "check", deps = {top})\n'
    workspace.append(f"check{size}/BUILD", 'load("@modscan//bazel:defs.bzl", "modscan_check")\n' + check)


def measure(workspace: Workspace, size: int) -> tuple[float, float]:
    """The seconds and megabytes that analysing the scan takes, beyond analysing the compile."""

    def analyse(*options: str) -> tuple[float, float]:
        before, _ = workspace.server_seconds()
        workspace.bazel("build", "--nobuild", *options)
        after, _ = workspace.server_seconds()
        return after - before, float(
            re.findall(r"\d+", workspace.bazel("info", "used-heap-size-after-gc"))[0]
        )

    workspace.bazel("clean")
    # The toolchains' share does not depend on the size.
    analyse(*ASPECT, "//size1/...", "//check1:all")
    _, without = analyse(f"//size{size}/...")
    seconds, heap = analyse(*ASPECT, f"//size{size}/...", f"//check{size}:all")
    return seconds, heap - without


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", type=Path, help="modscan-action")
    action = parser.parse_args().action
    with temporary() as workspace:
        workspace.append("modules.yaml", "all: {files: ['**']}\n")
        workspace.wire(action)
        workspace.append("MODULE.bazel", 'bazel_dep(name = "rules_cc", version = "0.0.11")\n')
        for size in (1, *SIZES):
            lay_out(workspace, size)
        # Memory going up, before a larger workspace has left anything on the heap; time going down, so that
        # the smaller is not charged for warming up the JVM.
        memory = {size: measure(workspace, size)[1] for size in SIZES}
        time = {size: measure(workspace, size)[0] for size in reversed(SIZES)}
    for size in SIZES:
        print(f"{size:5} targets: {time[size]:6.2f} s {memory[size]:5.0f} MB")
    small, large = SIZES
    slower, larger = time[large] / time[small], memory[large] / memory[small]
    print(f"  growth: {slower:.1f} x the time, {larger:.1f} x the memory")


if __name__ == "__main__":
    main()
