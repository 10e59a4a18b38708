"""Measures how the time of each command grows with the number of sources, for `incremental.py --growth`."""

import argparse
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path

import corpus
from monorepo_tree import Spot, Tree

COMMANDS = [
    "check",
    "report",
    "suggest-moves",
    "sync --dry-run",
    "sync --layers --dry-run",
    "graph",
    "who-uses base0",
    "who-uses base0::Part0::read --locations",
    "who-is-used-by lib0000",
    "list-cycles",
    "explain-cycle base0 base1",
    "privacy-report base0",
    "generate-dependency-file",
    "api base0",
    "api base0::Part0",
    "progress",
    "replacements",
    "coverage",
    "baseline",
    "diff HEAD",
    "modules --validate-modules",
    "modules --dump-modules-list",
    "init --dry-run",
    "private-headers --dry-run",
]
# What the commands write that would change the next one's work.
LEFTOVERS = ["modscan_baseline.yaml", "dep_file.new"]


def commit_and_edit(tree: Tree) -> None:
    """The edit gives `diff` a change, and `explain-cycle` a cycle."""
    (tree.root / ".gitignore").write_text("/merged_decls.json\n")
    identity = ["-c", "user.name=benchmark", "-c", "user.email=benchmark@example.invalid"]
    for arguments in [["init"], ["add", "."], ["commit", "--message", "Generate"]]:
        corpus.ask("git", tree.root, *identity, "-c", "gc.auto=0", *arguments)
    spot = Spot("src/base0/part0.cpp", owner="base1")
    tree.prepare(spot)
    tree.edit(spot)


def run(command: str, tree: Tree) -> corpus.Cost:
    cost = tree.check() if command == "check" else tree.run(*command.split())
    for name in LEFTOVERS:
        (tree.root / name).unlink(missing_ok=True)
    return cost


def print_table(folder: Path, options: argparse.Namespace) -> None:
    sizes = [options.sources // 10, options.sources]
    trees = [Tree(folder / str(size), size, options.modscan, options) for size in sizes]
    for tree in trees:
        commit_and_edit(tree)

    def row(name: str, measure: Callable[[Tree], corpus.Cost], runs: int) -> None:
        turns = [[measure(tree).wall for tree in trees] for _ in range(runs)]
        small, large = map(statistics.median, zip(*turns, strict=True))
        print(f"| {name} | {small:.3f} s | {large:.3f} s | {large / small:.1f} |", flush=True)

    print(f"| Command | {sizes[0]:,} sources | {sizes[1]:,} sources | Factor |\n|---|---|---|---|")
    row("`check`, cold", Tree.check_cold, options.cold_runs)
    for command in COMMANDS:
        row(f"`{command}`", partial(run, command), options.runs)
