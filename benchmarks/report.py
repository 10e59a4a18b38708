#!/usr/bin/env python3
"""Measures how long the HTML report takes to write, and to open in Chromium, for Abseil and WiredTiger.

A time to open is wall time in a running browser: from opening a new tab on the view's address until a
screenshot of the finished view is taken.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import corpus

# For each code base, the module with the largest reference.
LARGEST = {"abseil": "strings", "wiredtiger": "include"}
RUNS = 5
BROWSER = [
    os.environ.get("CHROMIUM", "chromium"),
    "--headless",
    "--remote-debugging-pipe",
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


class Browser:
    """Chromium, driven through the DevTools protocol on a pipe."""

    def __init__(self, profile: str) -> None:
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        command = [*shell, *BROWSER, f"--user-data-dir={profile}"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.unread = b""

    def call(self, method: str, tab: str | None = None, **params: object) -> Any:
        assert self.process.stdin and self.process.stdout
        request = {"id": 1, "method": method, "params": params} | ({"sessionId": tab} if tab else {})
        self.process.stdin.write(json.dumps(request).encode() + b"\0")
        while True:
            while b"\0" not in self.unread:
                self.unread += self.process.stdout.read(1 << 20) or sys.exit("Chromium has ended")
            message, self.unread = self.unread.split(b"\0", 1)
            if "id" in (answer := json.loads(message)):
                return answer.get("result", {})

    def time_to_open(self, address: str, heading: str) -> float:
        start = time.perf_counter()
        target = self.call("Target.createTarget", url=address)["targetId"]
        tab = self.call("Target.attachToTarget", targetId=target, flatten=True)["sessionId"]
        shown = "document.querySelector('h1')?.textContent"
        while self.call("Runtime.evaluate", tab, expression=shown).get("result", {}).get("value") != heading:
            if time.perf_counter() - start > 60:
                sys.exit(f"{address} does not show {heading}")
            time.sleep(0.01)
        self.call("Page.captureScreenshot", tab)
        seconds = time.perf_counter() - start
        self.call("Target.closeTarget", targetId=target)
        return seconds


def times_to_open(page: Path, views: dict[str, str]) -> list[str]:
    """The median and the worst of each view, given with its heading."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = Browser(profile)
        # Chromium ends when its pipe closes.
        with browser.process:
            browser.time_to_open("data:text/html,<h1>Started</h1>", "Started")
            runs = [
                [browser.time_to_open(f"{page.as_uri()}#{view}", heading) for _ in range(RUNS)]
                for view, heading in views.items()
            ]
    return [f"{statistics.median(times):.2f} s ({max(times):.2f})" for times in runs]


def size(folder: Path) -> str:
    return f"{sum(file.stat().st_size for file in folder.rglob('*')) / 2**20:.0f} MiB"


def main() -> None:
    parser = corpus.parser(__doc__)
    parser.add_argument("--scanned", action="store_true", help="take the index that the last check left")
    options = parser.parse_args()
    corpus.prepare(options)
    subprocess.run([corpus.REPOSITORY / "tools/setup.d/browser.sh"], check=True)
    print("| Report | Size | Writing (CPU) | Matrix | Graph | Largest module | Search |")
    print("|---" * 7 + "|")
    for name, module in LARGEST.items():
        root, sources = corpus.fetch(name, options)
        if not options.scanned:
            corpus.check(root, sources, options)
        cost = corpus.measure([str(options.modscan), "report"], root)
        page = root / ".modscan/report/index.html"
        views = {
            "matrix": "Dependency matrix",
            "graph": "Module graph",
            f"api?module={module}": module,
            "search?q=e": "Search",
        }
        times = times_to_open(page, views)
        print(f"| {name} | {size(page.parent)} | {cost.cpu:.2f} s | {' | '.join(times)} |", flush=True)


if __name__ == "__main__":
    main()
