#!/usr/bin/env python3
"""Measures each query on WiredTiger against the same query of its own `modularity_check`, and the scan."""

import shutil
import statistics
import time
from pathlib import Path

import corpus
import original

QUERIES = [
    ["who_uses", "log"],
    ["who_is_used_by", "evict"],
    ["list_cycles", "conn"],
    ["explain_cycle", "['log', 'meta', 'txn']"],
    ["privacy_report", "txn"],
    ["generate_dependency_file"],
]


def timed(command: list[str], directory: Path) -> tuple[float, float]:
    """Seconds of CPU and of wall time. Both tools use several cores."""
    start = time.perf_counter()
    cpu = corpus.measure(command, directory).cpu
    return cpu, time.perf_counter() - start


def main() -> None:
    parser = corpus.parser(__doc__)
    parser.add_argument("--runs", type=int, default=5, help="how many runs each median is taken of")
    options = parser.parse_args()
    corpus.prepare(options)
    root, sources = corpus.fetch("wiredtiger", options)
    shutil.copy(corpus.REPOSITORY / "examples/wiredtiger/modules.yaml", root)
    python = original.python()

    shutil.rmtree(root / ".modscan", ignore_errors=True)
    for label in ["The first check", "A check with nothing changed"]:
        start = time.perf_counter()
        cpu = corpus.check(root, sources, options).cpu
        wall = time.perf_counter() - start
        print(f"{label}, {len(sources)} sources: {cpu:.1f} s of CPU, {wall:.1f} s of wall time")

    print(
        "\n| Query | CPU: modscan | original | ratio | Wall: modscan | original | ratio |\n"
        + "|---" * 7
        + "|"
    )
    for query in QUERIES:
        # In turns, so that other load on the machine falls on both alike.
        ours, theirs = [], []
        for _ in range(options.runs):
            ours.append(timed([str(options.modscan), *query], root))
            theirs.append(timed([python, "modularity_check.py", *query], original.folder(root)))
        cells = []
        for clock in range(2):
            new, old = (statistics.median(run[clock] for run in runs) for runs in (ours, theirs))
            cells.append(f"{new * 1000:.0f} ms | {old * 1000:.0f} ms | {old / new:.0f}")
        print(f"| `{' '.join(query)}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
