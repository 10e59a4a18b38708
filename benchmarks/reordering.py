#!/usr/bin/env python3
"""Runs the test that precompiling changes no generated program, with fresh seeds and for longer than CI does.

The seeds of each round are printed, and `--first-seed` repeats them. The script fails if any program differs.
"""

import argparse
import math
import os
import random
import subprocess
import sys
import time
from pathlib import Path

from corpus import REPOSITORY

SEEDS_PER_ROUND = 4
TEST = ["cargo", "test", "--quiet", "--workspace", "--test", "check", "--", "reordering::", "--nocapture"]


def passes(seeds: range, modscan: Path | None) -> bool:
    print(f"Seeds {seeds[0]} to {seeds[-1]}", flush=True)
    variables = {"MODSCAN_TEST_FIRST_SEED": str(seeds.start), "MODSCAN_TEST_SEEDS": str(len(seeds))}
    if modscan:
        variables["MODSCAN_TEST_PROGRAM"] = str(modscan.resolve())
    return subprocess.run(TEST, cwd=REPOSITORY, env=os.environ | variables).returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--modscan", type=Path, help="the binary to try (default: cargo's debug build)")
    parser.add_argument("--first-seed", type=int, default=random.randrange(2**32), help="default: random")
    limit = parser.add_mutually_exclusive_group()
    limit.add_argument("--seeds", type=int, help="how many seeds to try")
    limit.add_argument("--minutes", type=float, default=10, help="when to start no more rounds (default: 10)")
    options = parser.parse_args()
    if options.minutes <= 0 or (options.seeds is not None and options.seeds <= 0):
        parser.error("--seeds and --minutes must be positive")

    deadline = math.inf if options.seeds else time.monotonic() + 60 * options.minutes
    first = start = options.first_seed
    end = first + (options.seeds or sys.maxsize)
    failed = []
    while start < end and time.monotonic() < deadline:
        seeds = range(start, min(start + SEEDS_PER_ROUND, end))
        if not passes(seeds, options.modscan):
            failed.append(f"{seeds[0]} to {seeds[-1]}")
        start = seeds.stop
    print(f"Tried --first-seed {first} --seeds {start - first}")
    if failed:
        sys.exit(f"These rounds failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
