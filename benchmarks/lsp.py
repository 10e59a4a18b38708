#!/usr/bin/env python3
"""Measures the time from an edit to its diagnostics on RocksDB, against clangd and a syntax check."""

import argparse
import re
import statistics
import time
from pathlib import Path

import corpus
from lsp_client import Client

# Each source, with the function that is edited.
SOURCES = {
    "db/db_impl/db_impl.cc": "Status DBImpl::GetImpl(",
    "db/blob/blob_log_format.cc": "Status BlobLogHeader::DecodeFrom(",
}
COLUMNS = "New error | All done | clangd | Syntax check | To clangd | To syntax check | Memory"
MODULES = "__config__: {private_names: [MemoryLimit]}\n"
VIOLATION = "  (void)Status::MemoryLimit();\n"


def first_line_of_body(text: str, head: str) -> int:
    return text[: text.index("{\n", text.rindex(head))].count("\n") + 1


def peak_memory(client: Client) -> float:
    """In MiB, of the server's own process."""
    status = Path(f"/proc/{client.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def measure(root: Path, source: corpus.Source, options: argparse.Namespace) -> str:
    file = root / source.file
    line = first_line_of_body(file.read_text(), SOURCES[source.file])
    flags = ["--modules", "benchmark_modules.yaml", "--compile-commands", "compile_commands.json"]
    ours = Client([str(options.modscan), "lsp", *flags], root, file)
    ours.ask("modscan/settle")
    theirs = Client([f"clangd-{options.clang}", "--background-index=0", "--clang-tidy=0"], root, file)
    theirs.wait_for_diagnostics(lambda _: True)

    times: list[list[float]] = []
    # In turns, so that other load on the machine falls on all alike.
    for _ in range(options.runs):
        wanted = len(ours.diagnostics) + 1
        start = time.perf_counter()
        ours.insert(line, VIOLATION)
        ours.wait_for_diagnostics(lambda found: len(found) == wanted)  # noqa: B023
        first = time.perf_counter()
        ours.ask("modscan/settle")
        settled = time.perf_counter()
        assert len(ours.diagnostics) == wanted
        theirs.insert(line, VIOLATION)
        theirs.wait_for_diagnostics(lambda _: True)
        clangd = time.perf_counter()
        corpus.measure(source.command(options.clang, "-fsyntax-only"), root)
        times.append([first - start, settled - start, clangd - settled, time.perf_counter() - clangd])
    first, settled, clangd, syntax = (statistics.median(column) for column in zip(*times, strict=True))
    cells = [f"{seconds:.2f} s" for seconds in [first, settled, clangd, syntax]]
    cells += [f"{first / clangd:.2f}", f"{first / syntax:.2f}", f"{peak_memory(ours):.0f} MiB"]
    ours.quit()
    theirs.quit()
    return " | ".join(cells)


def main() -> None:
    parser = corpus.parser(__doc__)
    parser.add_argument("--runs", type=int, default=7, help="how many edits each median is taken of")
    options = parser.parse_args()
    corpus.prepare(options, f"clangd-{options.clang}")
    root, checked = corpus.fetch("rocksdb", options)
    _, sources = corpus.fetch("rocksdb", argparse.Namespace(**{**vars(options), "every": 1}))
    (root / "benchmark_modules.yaml").write_text((root / "modules.yaml").read_text() + MODULES)

    print(f"| Source | Stored check | {COLUMNS} |")
    print("|---" * 9 + "|")
    for stored in ["none", f"{len(checked)} sources"]:
        if stored == "none":
            (root / ".modscan/index.pb").unlink(missing_ok=True)
        else:
            corpus.check(root, checked, options, "--modules", "benchmark_modules.yaml")
        for source in (source for source in sources if source.file in SOURCES):
            print(f"| `{Path(source.file).name}` | {stored} | {measure(root, source, options)} |", flush=True)


if __name__ == "__main__":
    main()
