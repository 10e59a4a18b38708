#!/usr/bin/env python3
"""Measures `modscan check --compile-commands` against `clang -fsyntax-only` on the same sources.

It fails if a precompiled header changes merged_decls.json, or if a run with a full cache parses a source.
"""

import argparse
import shutil
import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import corpus
from corpus import Cost, Source

# The ways to precompile that differ for each code base. The last one leaves its cache for the warm runs.
MODES = {"abseil": ["off", "standard", "shared"], "wiredtiger": ["off", "shared"]}
WARM_RUNS = 5


def row(work: str, ours: float, theirs: float, unit: str, note: str = "") -> None:
    print(f"| {work} | {ours:.4g} {unit} | {theirs:.4g} {unit} | {ours / theirs:#.3g} | {note} |", flush=True)


def cold(root: Path, sources: list[Source], options: argparse.Namespace, mode: str) -> Cost:
    shutil.rmtree(root / ".modscan", ignore_errors=True)
    return corpus.check(root, sources, options, "--precompile", mode)


def summary(cost: Cost) -> str:
    return next(line for line in cost.output.splitlines() if line.startswith("Parsed "))


def cold_rows(
    name: str, root: Path, sources: list[Source], options: argparse.Namespace, clang: float
) -> None:
    results = set()
    for mode in MODES[name]:
        cost = cold(root, sources, options, mode)
        row(f"Cold, `--precompile {mode}`", cost.cpu, clang, "s", summary(cost))
        corpus.check(root, sources, options, "--precompile", mode, "--unused")
        results.add((root / "merged_decls.json").read_bytes())
        if len(results) > 1:
            sys.exit(f"--precompile {mode} changes merged_decls.json of {name}")


def warm_rows(root: Path, sources: list[Source], options: argparse.Namespace, clang: float) -> None:
    modules = root / "modules.yaml"
    original = modules.read_text()

    def median(work: str, change: Callable[[int], object]) -> None:
        times = []
        for run in range(WARM_RUNS):
            change(run)
            cost = corpus.check(root, sources, options)
            if not summary(cost).startswith("Parsed 0 "):
                sys.exit(f"{work}: {summary(cost)}")
            times.append(cost.cpu)
        row(work, statistics.median(times), clang, "s", "no source parsed")

    median("Nothing changed", lambda _: None)
    try:
        add_module = "{}\nbenchmark_{}: {{files: [benchmark/]}}\n".format
        median("modules.yaml changed", lambda run: modules.write_text(add_module(original, run)))
    finally:
        modules.write_text(original)


def memory_rows(root: Path, costs: list[tuple[Source, Cost]], options: argparse.Namespace) -> None:
    ranked = sorted(costs, key=lambda pair: pair[1].memory)
    for rank, (source, clang) in [("median", ranked[len(ranked) // 2]), ("largest", ranked[-1])]:
        ours = cold(root, [source], options, "off")
        row(f"Peak memory, {rank} source", ours.memory, clang.memory, "MiB", Path(source.file).name)


def benchmark(name: str, options: argparse.Namespace) -> None:
    root, sources = corpus.fetch(name, options)
    print(f"\n| {name}, {len(sources)} sources | modscan | clang {options.clang} | Ratio | |")
    print("|---|---|---|---|---|")

    def syntax_check(source: Source) -> Cost:
        return corpus.measure(source.command(options.clang, "-fsyntax-only"), source.directory)

    with ThreadPoolExecutor(options.jobs) as pool:
        costs = list(pool.map(syntax_check, sources))
    clang = sum(cost.cpu for cost in costs)
    cold_rows(name, root, sources, options, clang)
    warm_rows(root, sources, options, clang)
    memory_rows(root, list(zip(sources, costs, strict=True)), options)


def main() -> None:
    parser = corpus.parser(__doc__)
    parser.add_argument("--only", choices=MODES, help="take one code base")
    options = parser.parse_args()
    corpus.prepare(options)
    for name in [options.only] if options.only else MODES:
        benchmark(name, options)


if __name__ == "__main__":
    main()
