#!/usr/bin/env python3
"""Scans Abseil's libraries and five folders of RocksDB under Bazel, by default and with `sources_per_scan`.

    tools/corpus abseil /tmp/abseil
    tools/corpus rocksdb /tmp/rocksdb
    benchmarks/bazel_scan.py target/release/modscan-action --abseil /tmp/abseil --rocksdb /tmp/rocksdb

The CPU time of each cold build is compared with `clang++ -fsyntax-only` on the same compile commands. It
fails unless all builds of a code base give the same merged_decls.json and the same findings.
"""

import argparse
import itertools
import json
import re
import resource
import shlex
import shutil
from collections import Counter
from pathlib import Path

from bazel_workspace import Workspace, temporary

ABSEIL_LIBRARIES = "attr(testonly, 0, kind(cc_library, //absl/...))"
ROCKSDB_FOLDERS = ["db/blob", "db/compaction", "db/db_impl", "table/block_based", "util"]

# The folders include each other's headers, so one more target lends them all. It has nothing to scan.
ROCKSDB_BUILD = """\
load("@rules_cc//cc:defs.bzl", "cc_library")
cc_library(name = "headers", textual_hdrs = glob(["**/*.h"]), defines = {defines}, includes = ["include"])
[
    cc_library(name = folder + "_lib", srcs = sources, hdrs = glob([folder + "/*.h"]), deps = [":headers"])
    for folder, sources in {sources}.items()
]
"""

# Stands in for the action binary, and logs each action's CPU time. With fewer digits, bash 5.3 rounds
# 0.9996 to `0.:00`.
TIMER = """\
#!/bin/bash
kind=$2
[[ $kind = scan && $* != *" --command="* ]] && kind=headers
TIMEFORMAT="$kind %6U %6S"
{{ time {action} "$@" 2>&3; }} 3>&2 2>>{log}
"""

PLAIN = """\
load("@modscan//bazel:defs.bzl", "modscan_aspect_factory", "modscan_check_factory")
plain = modscan_aspect_factory(precompile = False)
plain_test = modscan_check_factory(plain)
"""

CHECKS = """\
load("@modscan//bazel:defs.bzl", "modscan_check")
load(":plain.bzl", "plain_test")
modscan_check(name = "default", deps = {libraries}, unused = True)
modscan_check(name = "plain", deps = {libraries}, unused = True, check_rule = plain_test)
"""

# For each route, its check and its flags.
ROUTES = {
    "default": ("default", []),
    "batched": ("default", ["--@modscan//bazel:sources_per_scan=32"]),
    "plain": ("plain", []),
}


def add_rocksdb_targets(workspace: Workspace, folders: list[str]) -> str:
    """Gives each folder a target, and returns a query for those."""
    commands = json.loads((workspace.root / "compile_commands.json").read_text())
    files = sorted(Path(command["file"]) for command in commands)
    sources = {folder: [str(file) for file in files if file.parent == Path(folder)] for folder in folders}
    defines = [word[2:] for word in commands[0]["arguments"] if word.startswith("-D")]
    workspace.append("BUILD", ROCKSDB_BUILD.format(defines=defines, sources=sources))
    workspace.append("MODULE.bazel", 'bazel_dep(name = "rules_cc", version = "0.0.11")\n')
    # Some headers count on others to include <cstdint>, which those of GCC 15 no longer do.
    for header in workspace.root.rglob("*.h"):
        text = header.read_bytes()
        if re.search(rb"int\d+_t", text) and b"stdint" not in text:
            header.write_bytes(text.replace(b"#pragma once\n", b"#pragma once\n#include <cstdint>\n", 1))
    return "//:all except //:headers"


def set_up(workspace: Workspace, action: Path, log: Path, query: str) -> None:
    timer = log.with_name("timer")
    # The sandbox may hide the folder that the binary is in, but not that of the log.
    timer.write_text(TIMER.format(action=shutil.copy(action, log.parent), log=log))
    timer.chmod(0o755)
    workspace.wire(timer)
    workspace.append(
        ".bazelrc", f"build --cxxopt=-std=c++17 --nocheck_visibility --sandbox_writable_path={log.parent}\n"
    )
    libraries = workspace.bazel("query", query).split()
    workspace.append("measured/plain.bzl", PLAIN)
    workspace.append("measured/BUILD", CHECKS.format(libraries=libraries))


def syntax_commands(workspace: Workspace) -> list[str]:
    """One for each source, from the smallest to the largest."""
    query = 'mnemonic(CppCompile, inputs(".*[.]cc", deps(//measured:default) intersect //...))'
    listed = workspace.bazel("aquery", "--output=jsonproto", "--noinclude_artifacts", query)
    commands = {}
    for action in json.loads(listed)["actions"]:
        words = action["arguments"]
        flags = [word for word in words if word.startswith(("-D", "-std=", "-m", "-fPIC"))]
        flags += ["-I" + folder for flag, folder in itertools.pairwise(words) if flag == "-isystem"]
        source = words[words.index("-c") + 1]
        commands[source] = shlex.join(["clang++", "-fsyntax-only", "-w", "-I.", *flags, source])
    sizes = {source: (workspace.root / source).stat().st_size for source in commands}
    return [commands[source] for source in sorted(commands, key=lambda source: (sizes[source], source))]


def syntax_check_seconds(workspace: Workspace, every: int, jobs: int) -> float:
    commands = syntax_commands(workspace)
    sample = commands[min(every, len(commands)) // 2 :: every]
    workspace.append("syntax.txt", "\n".join(sample))
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    workspace.bazel("--exec", "xargs", "-a", "syntax.txt", "-L1", f"-P{jobs}", "env")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    seconds *= len(commands) / len(sample)
    estimate = f", estimated from {len(sample)}" if sample != commands else ""
    print(f"clang++ -fsyntax-only on {len(commands)} sources: {seconds:.1f} s{estimate}", flush=True)
    return seconds


def scan_seconds(workspace: Workspace, build: list[str], log: Path) -> dict[str, float]:
    # Each build gets a new server, as Java runs faster with time.
    workspace.bazel("clean")
    workspace.bazel("shutdown")
    workspace.bazel("build", "--nobuild", *build)
    log.write_text("")
    before = workspace.server_seconds()
    workspace.bazel("build", *build)
    server, children = (now - then for now, then in zip(workspace.server_seconds(), before, strict=True))
    spent: Counter[str] = Counter()
    for kind, user, system in map(str.split, log.read_text().splitlines()):
        spent[kind] += round(1000 * (float(user) + float(system)))
    sources, headers = (spent["scan"] + spent["precompile"]) / 1000, spent["headers"] / 1000
    return {
        "scans of sources, with the precompile": sources,
        "scans of headers alone": headers,
        "checks and the merge": spent.total() / 1000 - sources - headers,
        "Bazel's server": server,
        "the sandbox": children - spent.total() / 1000,
        "the whole build": server + children,
    }


def measure(name: str, arguments: argparse.Namespace) -> None:
    print(f"== {name}", flush=True)
    with temporary() as workspace:
        shutil.copytree(getattr(arguments, name), workspace.root, ignore=shutil.ignore_patterns(".modscan"))
        query = add_rocksdb_targets(workspace, arguments.folders) if name == "rocksdb" else arguments.targets
        log = workspace.root.parent / "times/log"
        log.parent.mkdir()
        set_up(workspace, arguments.action, log, query)
        baseline = syntax_check_seconds(workspace, arguments.every, arguments.jobs)
        first: dict[str, bytes] = {}
        for route in arguments.routes + ["plain"] * arguments.plain:
            check, flags = ROUTES[route]
            build = [f"--jobs={arguments.jobs}", *flags, f"//measured:{check}"]
            for part, seconds in scan_seconds(workspace, build, log).items():
                print(f"{route}: {seconds:6.1f} s {seconds / baseline:5.2f} x  {part}", flush=True)
            for file in ("merged_decls.json", "findings.sarif"):
                result = (workspace.root / "bazel-bin/measured" / check / file).read_bytes()
                if first.setdefault(file, result) != result:
                    raise SystemExit(f"{file} differs between {arguments.routes[0]} and {route}")
        print(
            f"each merged_decls.json has the same {len(json.loads(first['merged_decls.json']))} declarations"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", type=Path, help="modscan-action")
    parser.add_argument("--abseil", type=Path, metavar="DIR")
    parser.add_argument("--rocksdb", type=Path, metavar="DIR")
    parser.add_argument(
        "--targets", default=ABSEIL_LIBRARIES, help="a query, to scan only these of Abseil and their deps"
    )
    parser.add_argument("--folders", nargs="+", default=ROCKSDB_FOLDERS, help="those of RocksDB to scan")
    tuned = ["default", "batched"]
    parser.add_argument("--routes", nargs="+", default=tuned, choices=tuned, help="the builds to measure")
    parser.add_argument("--plain", action="store_true", help="also build with `precompile = False`")
    parser.add_argument(
        "--every",
        type=int,
        default=1,
        metavar="N",
        help="estimate clang's time from every Nth source by size",
    )
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    names = [name for name in ("abseil", "rocksdb") if getattr(arguments, name)]
    if not names:
        parser.error("give --abseil, --rocksdb or both")
    if min(arguments.every, arguments.jobs) < 1:
        parser.error("--every and --jobs must be at least 1")
    for name in names:
        measure(name, arguments)


if __name__ == "__main__":
    main()
