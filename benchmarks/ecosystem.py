#!/usr/bin/env python3
"""Shows, in Markdown, how the findings and module edges of real code differ between two builds of modscan.

Each build's results are cached, so the old one runs once. The new one's uses also go to oracle.py. The exit
code is 1 if that finds a phantom, and 2 if a check could not be done. A difference alone is no failure.
"""

import argparse
import fcntl
import functools
import hashlib
import json
import os
import shutil
import sys
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import corpus
import oracle

CODE_BASES = ["re2", "spdlog", "googletest", "libgit2", "wiredtiger", "abseil", "boost", "systemd", "rocksdb"]


@dataclass
class Binary:
    path: Path
    digest: str


@dataclass(frozen=True, order=True)
class Finding:
    """What is compared of a finding. The message is left out, so that new wording is no difference."""

    rule: str
    file: str
    line: int
    column: int
    severity: str
    module: str
    decl: str
    owner: str


@dataclass
class Edge:
    uses: int
    sample_decl: str
    sample_place: str


@dataclass
class Result:
    folder: Path
    findings: Counter[Finding]
    edges: dict[tuple[str, str], Edge]


def pin(binary: Path, folder: Path) -> Binary:
    """Copies a binary, so that a build during the run cannot put other results under its hash."""
    folder.mkdir()
    copy = Path(shutil.copy(binary, folder / "modscan"))
    return Binary(copy, hashlib.sha256(copy.read_bytes()).hexdigest()[:16])


def ask_edges(modscan: Path, root: Path) -> list[dict[str, Any]]:
    """The edges that `modscan graph` draws, each with one use of its most used declaration."""
    edges: list[dict[str, Any]] = json.loads(corpus.ask(modscan, root, "graph", "--format", "json"))["edges"]

    @functools.cache
    def used_by(module: str) -> dict[str, Any]:
        answer = corpus.ask(modscan, root, "who-is-used-by", module, "--locations", "--format", "json")
        return {used["mod"]: used["decls"] for used in json.loads(answer)["modules"]}

    for edge in edges:
        decl = max(used_by(edge["from"])[edge["to"]], key=lambda decl: decl["uses"])
        edge["sample"] = {"decl": decl["display_name"], "loc": decl["locations"][0]["loc"]}
    return edges


def record(modscan: Path, root: Path, jobs: int, folder: Path) -> None:
    """Checks a code base, and keeps the results in `folder`."""
    (root / "merged_decls.json").unlink(missing_ok=True)
    check = ["check", "--compile-commands", "compile_commands.json", "--format", "json", "-j", str(jobs)]
    start = time.monotonic()
    findings = corpus.ask(modscan, root, *check, codes=(0, 1))
    print(f"{root.name}: checked in {time.monotonic() - start:.0f} s", file=sys.stderr)
    # Half a result would pass for a whole one next time.
    partial = folder.with_suffix(".partial")
    partial.mkdir(parents=True, exist_ok=True)
    (partial / "findings.json").write_text(findings)
    (partial / "edges.json").write_text(json.dumps(ask_edges(modscan, root), indent=1))
    (partial / "modules.txt").write_text(corpus.ask(modscan, root, "modules", "--dump-modules-list"))
    shutil.copy(root / "merged_decls.json", partial)
    partial.rename(folder)


def read_finding(finding: Any) -> Finding:
    decl = finding["decl"] or {}
    fields = {key: finding[key] for key in ("rule", "file", "line", "column", "severity", "module")}
    return Finding(**fields, decl=decl.get("display_name") or "", owner=decl.get("mod") or "")


def key_of(root: Path, clang: int) -> str:
    """Names a code base in the cache. Its sources are taken not to change."""
    inputs = b"".join((root / name).read_bytes() for name in ("modules.yaml", "compile_commands.json"))
    return f"{root.name}-clang{clang}-{hashlib.sha256(inputs).hexdigest()[:16]}"


def result_of(binary: Binary, root: Path, options: argparse.Namespace) -> Result:
    folder = options.cache / binary.digest / key_of(root, options.clang)
    if not folder.exists():
        with (root / "compile_commands.json").open() as lock:
            # Two runs at once would read each other's index.
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not folder.exists():
                record(binary.path, root, options.jobs, folder)
    findings = json.loads((folder / "findings.json").read_text())["findings"]
    edges = {
        (edge["from"], edge["to"]): Edge(edge["uses"], edge["sample"]["decl"], edge["sample"]["loc"])
        for edge in json.loads((folder / "edges.json").read_text())
    }
    return Result(folder, Counter(map(read_finding, findings)), edges)


def find_phantoms(result: Result, files: oracle.Files, options: argparse.Namespace) -> list[oracle.Use]:
    # The oracle's own hash is in the name, since a change to it may change the graph.
    version = hashlib.sha256(Path(oracle.__file__).read_bytes()).hexdigest()[:16]
    cached = options.cache / "includes" / f"{key_of(files.root, options.clang)}-{version}.json"
    if not cached.exists():
        includes = oracle.find_includes(files, corpus.read_sources(files.root), options.clang, options.jobs)
        cached.parent.mkdir(exist_ok=True)
        partial = cached.with_suffix(f".{os.getpid()}")
        partial.write_text(json.dumps(includes))
        partial.rename(cached)
    owners = oracle.read_owners((result.folder / "modules.txt").read_text())
    decls = json.loads((result.folder / "merged_decls.json").read_text())
    return oracle.Oracle(files, json.loads(cached.read_text()), owners, decls).judge()[oracle.PHANTOM]


def compare_findings(old: Result, new: Result, files: oracle.Files) -> dict[str, list[str]]:
    """Lists in Markdown, by their titles."""
    lists: dict[str, list[str]] = defaultdict(list)
    for change, findings in [
        ("added", new.findings - old.findings),
        ("removed", old.findings - new.findings),
    ]:
        for found in sorted(findings.elements()):
            lists[f"`{found.rule}` {change}"].append(
                f"- {found.file}:{found.line}:{found.column}: {found.severity} in {found.module},"
                f" for {oracle.code(found.decl)} of {found.owner}"
                f"\n  {oracle.code(files.line(found.file, found.line))}"
            )
    return dict(sorted(lists.items()))


def compare_edges(old: Result, new: Result, files: oracle.Files) -> dict[str, list[str]]:
    lists: dict[str, list[str]] = defaultdict(list)
    for change, having, lacking in [("added", new.edges, old.edges), ("removed", old.edges, new.edges)]:
        for user, used in sorted(having.keys() - lacking.keys()):
            edge = having[user, used]
            file, line, _ = edge.sample_place.rsplit(":", 2)
            lists[f"Edges {change}"].append(
                f"- {user} → {used} ({edge.uses}): {oracle.code(edge.sample_decl)} at {edge.sample_place}"
                f"\n  {oracle.code(files.line(file, int(line)))}"
            )
    return lists


def summarize(old: Counter[Any], new: Counter[Any]) -> str:
    return f"{old.total()} → {new.total()} (+{(new - old).total()} −{(old - new).total()})"


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, metavar="OLD_MODSCAN")
    parser.add_argument("new", type=Path, metavar="NEW_MODSCAN")
    parser.add_argument(
        "--only", nargs="+", choices=CODE_BASES, default=CODE_BASES, metavar="NAME", help="of %(choices)s"
    )
    parser.add_argument(
        "--corpora", type=Path, default=corpus.CACHE / "corpora", help="where the code bases are kept"
    )
    parser.add_argument(
        "--cache", type=Path, default=corpus.CACHE / "ecosystem", help="where results are kept"
    )
    parser.add_argument("--limit", type=int, default=10, help="the most entries in each list")
    parser.add_argument("--clang", type=int, default=19, help="the version of clang and libclang")
    parser.add_argument("--jobs", "-j", type=int, default=os.cpu_count())
    options = parser.parse_args()
    for binary in (options.old, options.new):
        if not binary.is_file():
            parser.error(f"there is no file {binary}")
    return options


def main() -> None:
    options = parse_options()
    corpus.use_clang(options.clang)
    table = ["| Code base | Findings | Edges | Phantoms |", "|---|---|---|---|"]
    has_phantoms = False
    print("# Ecosystem check")
    with tempfile.TemporaryDirectory() as scratch:
        binaries = [pin(options.old, Path(scratch, "old")), pin(options.new, Path(scratch, "new"))]
        for name in options.only:
            root = corpus.lay_out(name, options.corpora)
            old, new = (result_of(binary, root, options) for binary in binaries)
            files = oracle.Files(root, corpus.read_sources(root))
            phantoms = find_phantoms(new, files, options)
            has_phantoms |= bool(phantoms)
            lists = compare_findings(old, new, files) | compare_edges(old, new, files)
            print(f"\n## {name}" if lists else f"\n## {name}\n\nNo difference.")
            for title, lines in lists.items():
                print(f"\n### {title}: {len(lines)}\n", *oracle.sample(lines, options.limit), sep="\n")
            if phantoms:
                lines = oracle.describe(phantoms, files, options.limit)
                print(f"\n### Phantoms: {len(phantoms)}\n", *lines, sep="\n")
            sys.stdout.flush()
            edges = summarize(Counter(old.edges.keys()), Counter(new.edges.keys()))
            table.append(f"| {name} | {summarize(old.findings, new.findings)} | {edges} | {len(phantoms)} |")
    print("\n## Summary\n", *table, sep="\n")
    sys.exit(1 if has_phantoms else 0)


if __name__ == "__main__":
    main()
