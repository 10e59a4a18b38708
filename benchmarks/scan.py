#!/usr/bin/env python3
"""Measures `modscan check --compile-commands` against `clang -fsyntax-only` on the same sources.

It fails if precompiling changes the result, or if a run with a full cache parses a source.
"""

import argparse
import json
import re
import shutil
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import corpus
from corpus import Cost, Source

CODE_BASES = ["abseil", "boost", "googletest", "libgit2", "re2", "rocksdb", "spdlog", "systemd", "wiredtiger"]
WARM_RUNS = 5


def row(work: str, ours: float, theirs: float, unit: str, note: str = "") -> None:
    print(f"| {work} | {ours:.4g} {unit} | {theirs:.4g} {unit} | {ours / theirs:#.3g} | {note} |", flush=True)


def summary(cost: Cost) -> str:
    return next(line for line in cost.output.splitlines() if line.startswith("Parsed "))


@contextmanager
def edited(file: Path, line: str) -> Iterator[None]:
    original = file.read_bytes()
    try:
        file.write_bytes(original + f"\n{line}\n".encode())
        yield
    finally:
        file.write_bytes(original)


class Benchmark:
    def __init__(self, name: str, options: argparse.Namespace) -> None:
        self.options = options
        self.root, self.sources = corpus.fetch(name, options)
        print(f"\n| {name}, {len(self.sources)} sources | modscan | clang {options.clang} | Ratio | |")
        print("|---|---|---|---|---|")
        self.sample = self.sources[:: options.clang_every]
        with ThreadPoolExecutor(options.jobs) as pool:
            self.costs = list(pool.map(self.syntax_check, self.sample))
        self.idle = 0.0
        self.scale = len(self.sources) / len(self.sample)
        self.clang = self.scale * sum(cost.cpu for cost in self.costs)

    def syntax_check(self, source: Source) -> Cost:
        """With -H, the output lists the headers."""
        return corpus.measure(source.command(self.options.clang, "-fsyntax-only", "-H"), source.directory)

    def check(self, *flags: str) -> Cost:
        return corpus.check(self.root, self.sources, self.options, *flags)

    def cold(self) -> None:
        """The default comes last, and leaves its cache for the other rows."""
        results = []
        for mode in ["off", "shared"]:
            shutil.rmtree(self.root / ".modscan", ignore_errors=True)
            cost = self.check("--precompile", mode)
            row(f"Cold, `--precompile {mode}`", cost.cpu, self.clang, "s", summary(cost))
            if mode == "shared":
                layers = sum(file.stat().st_size for file in self.root.glob(".modscan/layers/*"))
                print(f"| Layers that are kept | {layers / 2**20:.0f} MiB | | | |")
                row("Peak memory", cost.memory, max(cost.memory for cost in self.costs), "MiB")
            flags = [
                "--compile-commands=benchmark_commands.json",
                "--precompile",
                mode,
                "--unused",
                "--format=json",
            ]
            command = [self.options.modscan, "check", *flags]
            findings = subprocess.run(command, cwd=self.root, capture_output=True, check=False).stdout
            results.append((json.loads(findings), (self.root / "merged_decls.json").read_bytes()))
            (self.root / f"merged_decls.{mode}.json").write_bytes(results[-1][1])
        if results[0] != results[1]:
            sys.exit(f"precompiling changes the result; see merged_decls.*.json in {self.root}")

    def unchanged(self) -> None:
        costs = [self.check() for _ in range(WARM_RUNS)]
        with edited(self.root / "modules.yaml", "added_by_benchmark: {files: [added_by_benchmark/]}"):
            changed = self.check()
        if not all(summary(cost).startswith("Parsed 0 ") for cost in [*costs, changed]):
            sys.exit("a run with a full cache parsed a source")
        self.idle = statistics.median(cost.cpu for cost in costs)
        row("Nothing changed", self.idle, self.clang, "s")
        row("modules.yaml changed", changed.cpu, self.clang, "s")

    def edits(self) -> None:
        ranked = sorted(zip(self.sample, self.costs, strict=True), key=lambda pair: pair[1].cpu)
        for rank, (source, _) in [("median", ranked[len(ranked) // 2]), ("slowest", ranked[-1])]:
            with edited(Path(source.directory, source.file), "/* edited */"):
                cost, theirs = self.check(), self.syntax_check(source).cpu
            row(f"The {rank} source edited", cost.cpu, theirs, "s", source.file)
            row("The same, less an idle check", cost.cpu - self.idle, theirs, "s", summary(cost))
            self.check()

        def headers(source: Source, cost: Cost) -> set[Path]:
            names = re.findall(r"^\.+ (.*)", cost.output, re.MULTILINE)
            return {Path(source.directory, name).resolve() for name in names}

        read = [(headers(source, cost), cost.cpu) for source, cost in ranked]
        counts = Counter(header for own, _ in read for header in own if header.is_relative_to(self.root))
        header = min(counts, key=lambda header: (abs(3 * counts[header] - len(read)), header))
        with edited(header, "/* edited */"):
            cost = self.check()
        theirs = self.scale * sum(cpu for own, cpu in read if header in own)
        row("A header edited", cost.cpu, theirs, "s", f"{header.name}: {summary(cost)}")


def main() -> None:
    parser = corpus.parser(__doc__)
    parser.add_argument("--only", help="take one code base; it may be any folder in --corpora")
    parser.add_argument("--no-edits", action="store_true", help="leave out the runs after an edit")
    parser.add_argument(
        "--clang-every", type=int, default=1, metavar="N", help="estimate clang's time from every Nth source"
    )
    options = parser.parse_args()
    corpus.prepare(options)
    for name in [options.only] if options.only else CODE_BASES:
        benchmark = Benchmark(name, options)
        benchmark.cold()
        benchmark.unchanged()
        if not options.no_edits:
            benchmark.edits()


if __name__ == "__main__":
    main()
