#!/usr/bin/env python3
"""Measures what a check and the language server take after one edit in a generated monorepo.

Times are medians of wall time. With --release, that binary is measured too, in turns. It fails if an edit's
violation is not reported, or if the outputs after the edits differ from those of a whole merge.
"""

import argparse
import hashlib
import json
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import corpus
import growth
import monorepo
from lsp_client import Client
from monorepo_tree import Spot, Tree

T = TypeVar("T")
OUTPUTS = ["merged_decls.json", ".modscan/findings.json"]


def in_turns(subjects: Sequence[T], measure: Callable[[T], float], runs: int) -> list[float]:
    """The median for each subject. Other load on the machine falls on all alike."""
    turns = [[measure(subject) for subject in subjects] for _ in range(runs)]
    return [statistics.median(column) for column in zip(*turns, strict=True)]


def worst(rows: list[list[float]]) -> list[float]:
    return [max(column) for column in zip(*rows, strict=True)]


def print_row(name: str, figures: list[float], unit: str = "s") -> None:
    cells = [f"{figure:.{3 if unit == 's' else 0}f} {unit}" for figure in figures]
    cells += [f"{figures[0] / old:.3f}" for old in figures[1:]]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def check_after_edit(spot: Spot, tree: Tree) -> corpus.Cost:
    before = tree.violations(spot)
    line = tree.edit(spot)
    cost = tree.check()
    wanted = {line} | {old + (old >= line) for old in before}
    if (found := tree.violations(spot)) != wanted:
        sys.exit(f"{tree.root / spot.path} has violations in lines {wanted}, but the check reports {found}")
    return cost


def compare_with_whole_merge(tree: Tree) -> None:
    def digest(name: str) -> bytes:
        with (tree.root / name).open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()

    after_edits = {name: digest(name) for name in OUTPUTS}
    for name in [".modscan/index.pb", *OUTPUTS]:
        (tree.root / name).unlink()
    tree.check()
    if different := [name for name in OUTPUTS if digest(name) != after_edits[name]]:
        sys.exit(f"In {tree.root}, a whole merge gives another {' and '.join(different)} than the edits left")


def measure_editor(trees: list[Tree], spot: Spot, runs: int) -> list[float]:
    def start(tree: Tree) -> Client:
        command = [str(tree.program), "lsp", "--compile-commands", "compile_commands.json"]
        client = Client(command, tree.root, tree.root / spot.path)
        client.ask("modscan/settle")
        return client

    def edit(tree: Tree) -> float:
        client = clients[tree]
        wanted = len(client.diagnostics) + 1
        line, text = tree.next_violation(spot)
        started = time.perf_counter()
        client.insert(line, text)
        client.ask("modscan/settle")
        seconds = time.perf_counter() - started
        if len(client.diagnostics) != wanted:
            sys.exit(
                f"{tree.root / spot.path} has {wanted} findings, but {len(client.diagnostics)} are shown"
            )
        return seconds

    clients = {tree: start(tree) for tree in trees}
    figures = in_turns(trees, edit, runs)
    for client in clients.values():
        client.quit()
    return figures


def merge_command(action: Path) -> list[str]:
    """The first argument is the version of the interface, which differs between releases."""
    for version in range(1, 10):
        command = [str(action), f"--interface={version}", "merge"]
        if corpus.ask(action, ".", *command[1:], "--help", codes=(0, 2)):
            return command
    corpus.die(f"{action} is no modscan-action")


def measure_merge(release: Tree, actions: list[Path], runs: int) -> list[float]:
    """Both merge the release's facts, which are a file for each source, as under Bazel."""
    files = json.loads((release.root / ".modscan/facts_files.json").read_text())
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "facts").write_text("".join(f"{file}\n" for file in files))
        flags = [f"--{name}={scratch}/{name}" for name in ["facts", "decls", "index", "sarif"]]

        def merge(command: list[str]) -> float:
            return corpus.measure([*command, "--modules=modules.yaml", *flags], release.root).wall

        return in_turns([merge_command(action) for action in actions], merge, runs)


def disk_size(tree: Tree) -> float:
    return int(corpus.ask("du", tree.root, "-sk", ".modscan").split()[0]) / 1024


def print_table(folder: Path, options: argparse.Namespace) -> None:
    programs = {"new": options.modscan} | ({"release": options.release} if options.release else {})
    trees = [Tree(folder / name, options.sources, program, options) for name, program in programs.items()]
    sources = [Spot("src/base1/part0.cpp"), Spot(f"src/{trees[0].top_module}/part0.cpp")]
    header = Spot(trees[0].header_of_few_readers())
    for tree in trees:
        for spot in [*sources, header]:
            tree.prepare(spot)
    peaks = dict.fromkeys(trees, 0.0)

    def checks(check: Callable[[Tree], corpus.Cost], runs: int = options.runs) -> list[float]:
        def measure(tree: Tree) -> float:
            cost = check(tree)
            peaks[tree] = max(peaks[tree], cost.memory)
            return cost.wall

        return in_turns(trees, measure, runs)

    columns = [f"{options.sources:,} sources", "New", *(["Release", "Ratio"] if options.release else [])]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    print_row("Cold check", checks(Tree.check_cold, options.cold_runs))
    print_row("Check, nothing changed", checks(Tree.check))
    print_row("Check, a source edited", worst([checks(partial(check_after_edit, it)) for it in sources]))
    print_row("Check, a header edited", checks(partial(check_after_edit, header)))
    print_row("Editor, a source edited", worst([measure_editor(trees, it, options.runs) for it in sources]))
    print_row("Editor, a header edited", measure_editor(trees, header, options.runs))
    print_row("Peak memory of a check", list(peaks.values()), "MiB")
    print_row("Size of `.modscan`", [disk_size(tree) for tree in trees], "MiB")
    if options.release and options.action and options.release_action:
        actions = [options.action, options.release_action]
        print_row("Final merge under Bazel", measure_merge(trees[1], actions, options.runs))
    compare_with_whole_merge(trees[0])


def main() -> None:
    def path(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modscan", type=path, help="the binary (default: build a release one)")
    parser.add_argument("--release", type=path, help="the binary of release 0.2.0")
    parser.add_argument("--action", type=path, help="modscan-action, for the final merge under Bazel")
    parser.add_argument("--release-action", type=path, help="that of the release")
    parser.add_argument("--sources", type=int, default=10_000)
    parser.add_argument("--runs", type=int, default=5, help="how many times each median is taken of")
    parser.add_argument("--cold-runs", type=int, help="the same for the cold check (default: as --runs)")
    parser.add_argument("--folder", type=path, help="where the trees are kept (default: they are deleted)")
    parser.add_argument(
        "--growth", action="store_true", help="time each command, also on a tenth of the tree"
    )
    parser.add_argument("--clang", type=int, default=19, help="the version of libclang")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    options.cold_runs = options.cold_runs or options.runs
    fewest = monorepo.FEWEST_SOURCES * (10 if options.growth else 1)
    if options.sources < fewest or min(options.runs, options.cold_runs) < 1:
        parser.error(f"it takes at least {fewest} sources and one run")
    corpus.prepare(options)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch).resolve()
        (growth.print_table if options.growth else print_table)(folder, options)


if __name__ == "__main__":
    main()
