#!/usr/bin/env python3
"""Measures `suggest-moves` against a query, and fails unless a check confirms each of its figures."""

import json
import re
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

import corpus

QUERIES = {"rocksdb": ["who-uses", "table"], "wiredtiger": ["who-uses", "log"]}


def answer(modscan: Path, root: Path, *arguments: str) -> Any:
    done = subprocess.run([modscan, *arguments, "--format", "json"], cwd=root, capture_output=True, text=True)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def checked(modscan: Path, root: Path, *check: str) -> dict[str, int]:
    """The figures of a check, and of the graph after it."""
    findings = answer(modscan, root, "check", *check)["findings"]
    edges = answer(modscan, root, "graph")["edges"]
    return {
        "cycle_closing_uses": sum(edge["uses"] for edge in edges if edge.get("closes_cycle")),
        "violations": sum(finding["severity"] == "error" for finding in findings),
    }


def moved(text: str, moves: list[dict[str, Any]]) -> str:
    """The map after `moves`. Its lists may be in brackets or have a line for each item."""
    for move in moves:
        for old in move["replaces"]:
            glob = re.escape(old["glob"])
            text = re.sub(rf" *- {glob}\n|, {glob}(?=[],])|(?<=\[){glob}, ", "", text)
        start = re.search(rf"^{move['to']}:.*?files:(?: \[|(\n *- ))", text, re.M | re.S)
        assert start, move
        text = text[: start.end()] + json.dumps(move["glob"]) + (start[1] or ", ") + text[start.end() :]
    return text


def verify(modscan: Path, root: Path, *check: str) -> Any:
    """Returns the suggestions, once a check has confirmed each."""
    file = root / "modules.yaml"
    text, suggested = file.read_text(), answer(modscan, root, "suggest-moves")
    today, moves = suggested["today"], suggested["moves"]
    trials = [
        ([move], {key: today[key] - move[key]["removed"] + move[key]["added"] for key in today})
        for move in moves
    ]
    try:
        for chosen, promised in [*trials, (moves, suggested["after_all"])]:
            file.write_text(moved(text, chosen))
            if (found := checked(modscan, root, *check)) != promised:
                sys.exit(f"{[move['glob'] for move in chosen]}: promised {promised}, found {found}")
    finally:
        file.write_text(text)
    return suggested


def main() -> None:
    parser = corpus.parser(__doc__)
    parser.add_argument("names", nargs="*", default=list(QUERIES), help="the code bases")
    options = parser.parse_args()
    corpus.prepare(options)
    print("| | Query | `suggest-moves` | Ratio | Cycle-closing uses | After ten moves |\n" + "|---" * 6 + "|")
    for name in options.names:
        root, sources = corpus.fetch(name, options)
        corpus.check(root, sources, options)
        query, moves = (
            statistics.median(corpus.measure([str(options.modscan), *command], root).cpu for _ in range(3))
            for command in [QUERIES[name], ["suggest-moves"]]
        )
        suggested = verify(options.modscan, root, "--compile-commands", "benchmark_commands.json")
        before, after = (suggested[when]["cycle_closing_uses"] for when in ["today", "after_all"])
        print(
            f"| {name} | {query:.2f} s | {moves:.2f} s | {moves / query:.1f} | {before} | {after} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
