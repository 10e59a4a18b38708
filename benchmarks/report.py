#!/usr/bin/env python3
"""Measures how long the HTML report takes to write, and to open in Chromium, for Abseil and WiredTiger.

A time to open is that of a whole run of the browser: it starts, loads the view from disk, draws it to a
screenshot and exits. The time for an empty page shows how much of that is the browser's own.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import corpus

# For each code base, the module with the largest reference.
LARGEST = {"abseil": "strings", "wiredtiger": "include"}
RUNS = 5
BROWSER = [
    os.environ.get("CHROMIUM", "chromium"),
    "--headless",
    "--window-size=1400,900",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    # Chromium's sandbox refuses to run as root.
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]


def open_once(address: str, proof: str) -> float:
    """Seconds to show `address`, whose document must then hold `proof`."""
    with tempfile.TemporaryDirectory() as profile:
        actions = [f"--user-data-dir={profile}", f"--screenshot={profile}/view.png", "--dump-dom", address]
        start = time.perf_counter()
        run = subprocess.run([*BROWSER, *actions], capture_output=True, check=True)
        seconds = time.perf_counter() - start
    if proof.encode() not in run.stdout:
        sys.exit(f"{address} did not show {proof}")
    return seconds


def median(address: str, proof: str) -> str:
    return f"{statistics.median(open_once(address, proof) for _ in range(RUNS)):.2f} s"


def size(folder: Path) -> str:
    return f"{sum(file.stat().st_size for file in folder.rglob('*')) / 2**20:.0f} MiB"


def main() -> None:
    parser = corpus.parser(__doc__)
    parser.add_argument("--scanned", action="store_true", help="take the index that the last check left")
    options = parser.parse_args()
    corpus.prepare(options)
    subprocess.run([corpus.REPOSITORY / "tools/setup.d/browser.sh"], check=True)
    print("| Report | Size | Writing (CPU) | Empty page | Matrix | Graph | Largest module | Search |")
    print("|---" * 8 + "|")
    for name, module in LARGEST.items():
        root, sources = corpus.fetch(name, options)
        if not options.scanned:
            corpus.check(root, sources, options)
        cost = corpus.measure([str(options.modscan), "report"], root)
        page = root / ".modscan/report/index.html"
        views = {
            "matrix": "<h1>Dependency matrix</h1>",
            "graph": "<h1>Module graph</h1>",
            f"api?module={module}": f"<h1>{module}</h1>",
            "search?q=e": "<h1>Search</h1>",
        }
        times = [median("about:blank", "<body>")]
        times += [median(f"{page.as_uri()}#{view}", proof) for view, proof in views.items()]
        print(f"| {name} | {size(page.parent)} | {cost.cpu:.2f} s | {' | '.join(times)} |", flush=True)


if __name__ == "__main__":
    main()
