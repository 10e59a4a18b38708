#!/usr/bin/env python3
"""Scans Abseil's libraries under Bazel, with precompiled headers and without.

    tools/corpus abseil /tmp/abseil
    benchmarks/bazel_scan.py target/release/modscan-action /tmp/abseil

CPU time is compared with `clang++ -fsyntax-only` on the same compile commands, and the two merged_decls.json
with each other.
"""

import argparse
import json
import resource
import shutil
from collections import Counter
from pathlib import Path

from bazel_workspace import Workspace, temporary

LIBRARIES = "attr(testonly, 0, kind(cc_library, //absl/...))"

# Stands in for the action binary, and logs each action's CPU time. With fewer digits, bash 5.3 rounds
# 0.9996 to `0.:00`.
TIMER = """\
#!/bin/bash
TIMEFORMAT="$2 %6U %6S"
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
    workspace.bazel("build", "--nobuild", "//measured:plain", "//measured:default")


def syntax_check_seconds(workspace: Workspace) -> tuple[int, float]:
    query = 'mnemonic(CppCompile, inputs("absl/.*[.]cc", deps(//measured:plain)))'
    actions = json.loads(workspace.bazel("aquery", "--output=jsonproto", "--noinclude_artifacts", query))[
        "actions"
    ]
    script = []
    for action in actions:
        words = action["arguments"]
        flags = [
            word for word in words if word.startswith(("-D", "-std=", "-m", "-fPIC")) and '"' not in word
        ]
        script.append(" ".join(["clang++ -fsyntax-only -w -I.", *flags, words[words.index("-c") + 1]]))
    workspace.append("syntax.txt", "\n".join(script))
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    workspace.bazel("--exec", "xargs", "-a", "syntax.txt", "-L1", "-P2", "env")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return len(script), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def scan_seconds(workspace: Workspace, name: str, log: Path) -> dict[str, float]:
    log.write_text("")
    before = sum(workspace.server_seconds())
    workspace.bazel("build", f"//measured:{name}")
    total = sum(workspace.server_seconds()) - before
    spent: Counter[str] = Counter()
    for command, user, system in map(str.split, log.read_text().splitlines()):
        spent[command] += round(1000 * (float(user) + float(system)))
    return {
        "sources, with the precompile": (spent["scan-compiled"] + spent["precompile"]) / 1000,
        "headers that no source of their target includes": spent["scan-headers"] / 1000,
        "the whole build, with Bazel and its sandbox": total,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", type=Path, help="modscan-action")
    parser.add_argument("abseil", type=Path)
    parser.add_argument(
        "--targets", default=LIBRARIES, help="a query, to scan only these and their dependencies"
    )
    arguments = parser.parse_args()
    with temporary() as workspace:
        shutil.copytree(arguments.abseil, workspace.root)
        log = workspace.root.parent / "times/log"
        log.parent.mkdir()
        set_up(workspace, arguments.action, log, arguments.targets)
        sources, baseline = syntax_check_seconds(workspace)
        print(f"clang++ -fsyntax-only on {sources} sources: {baseline:.1f} s", flush=True)
        for name in ("default", "plain"):
            for part, seconds in scan_seconds(workspace, name, log).items():
                print(f"{name}: {seconds:6.1f} s {seconds / baseline:5.2f} x  {part}", flush=True)
        results = workspace.root / "bazel-bin/measured"
        default, plain = (
            (results / name / "merged_decls.json").read_bytes() for name in ("default", "plain")
        )
        if plain != default:
            raise SystemExit("merged_decls.json differs")
        print(f"merged_decls.json is identical: {len(json.loads(plain))} declarations")


if __name__ == "__main__":
    main()
