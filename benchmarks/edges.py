#!/usr/bin/env python3
"""Compares the module edges of WiredTiger that modscan finds with those of its own `modularity_check`.

The two give some headers to different modules. To tell that from real differences, modscan is also asked with
the original's assignment. Each remaining edge is printed with a place or a name that shows its cause, and the
script fails if an edge has no known cause.
"""

import functools
import json
import os
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import corpus
import original

Edge = tuple[str, str]

# Asks the original's own code which files it reads, whose they are, and which names make each edge.
ASK_ORIGINAL = """
import collections, glob, json, parse_wt_ast as parse, build_dependency_graph as build
files = parse.parse_wiredtiger_files()
graph, ambiguous = build.build_graph(files)
fields = lambda link: [field for struct in link.struct_accesses.values() for field in struct]
names = lambda link: [*link.func_calls, *link.types_used, *fields(link)]
defined = {(function.name, file.module) for file in files for function in file.functions}
homes = collections.Counter(name for name, _ in defined)
paths = [path for path in glob.glob("../../src/**/*.[ch]", recursive=True) if "/docs/" not in path]
print(json.dumps({
    "edges": [[a, b, names(link)] for a, b, link in graph.edges(data="link_data") if b != build.AMBIG_NODE],
    "owners": {path[6:]: parse.file_path_to_module_and_file(path)[0] for path in paths},
    "read": [path[6:] for path in parse.source_files() if "/extern" not in path],
    "ambiguous": sorted(ambiguous),
    "functions": list(homes),
    "repeated": [name for name, count in homes.items() if count > 1],
    "noise": [name for name in homes if not parse.filter_common_calls([name])],
}))
"""
UNEXPLAINED = "Unexplained"
# As in examples/wiredtiger/modules.yaml.
FORWARDING = ["src/include/extern*.h", "src/include/wt_internal.h", "src/utilities/util.h", "**/wiredtiger.h"]


def output_of(command: list[str], directory: Path) -> Any:
    return json.loads(subprocess.run(command, cwd=directory, stdout=subprocess.PIPE, check=True).stdout)


def our_edges(modscan: list[str], root: Path) -> dict[Edge, list[Any]]:
    """The declarations behind each edge, with their places."""
    edges: dict[Edge, list[Any]] = {}
    for user in output_of([*modscan, "graph", "--format", "json"], root)["modules"]:
        answer = output_of([*modscan, "who-is-used-by", user, "--locations", "--format", "json"], root)
        edges |= {(user, used["mod"]): used["decls"] for used in answer["modules"]}
    return edges


def write_their_map(root: Path, owners: dict[str, str]) -> Path:
    modules: dict[str, dict[str, list[str]]] = defaultdict(lambda: {"files": []})
    for path, module in owners.items():
        modules[module]["files"].append(path)
    modules["include"]["files"].append("build/")
    modules["__config__"] = {"forwarding_headers": FORWARDING}
    file = root / "modules_of_the_original.yaml"
    file.write_text(json.dumps(modules, indent=1))
    return file


@functools.cache
def read_lines(file: Path) -> list[str]:
    return file.read_text(errors="replace").splitlines()


class Tracer:
    """Finds out, from the source, why one tool sees a use that the other does not."""

    def __init__(
        self, root: Path, theirs: Any, ours: dict[Edge, list[Any]], sources: list[corpus.Source]
    ) -> None:
        self.root, self.theirs, self.ours = root, theirs, ours
        # For a function that returns a pointer, its "name" has more of the declarator.
        self.functions = {re.findall(r"\w+", name)[0] for name in theirs["functions"]}
        self.sources = {str(Path(source.file).relative_to(root)): source for source in sources}

    def lines(self, path: str) -> list[str]:
        return read_lines(self.root / path)

    def is_in_macro(self, path: str, line: int) -> bool:
        lines = self.lines(path)
        while line > 1 and lines[line - 2].endswith("\\"):
            line -= 1
        return re.match(r"\s*#\s*define", lines[line - 1]) is not None

    def why_missed(self, decl: Any, place: Any) -> str:
        """Why the original does not count this use."""
        path, line, column = place["loc"].split(":")
        name = decl["name"].split("::")[-1].split("(")[0]
        is_call = self.lines(path)[int(line) - 1][int(column) - 1 + len(name) :].startswith("(")
        causes = {
            "In a file that the original does not read": path not in self.theirs["read"],
            "In the body of a macro": self.is_in_macro(path, int(line)),
            "Outside any function": (place["user"] or "").split("(")[0] not in self.functions,
            "A field whose name several structs have": decl["category"] == "field"
            and name in self.theirs["ambiguous"],
            "A call that the original drops as noise": is_call and name in self.theirs["noise"],
            "A name that has several definitions": name in self.theirs["repeated"],
            "A constant, variable or function pointer": decl["category"] not in ("field", "type")
            and not is_call,
            "A function whose name the original misreads": name
            in self.functions - set(self.theirs["functions"]),
        }
        return next((cause for cause, applies in causes.items() if applies), UNEXPLAINED)

    def only_ours(self, edge: Edge) -> tuple[str, str]:
        """The cause of most of the edge's uses, unless one has none, and an example."""
        examples = defaultdict(list)
        for decl in self.ours[edge]:
            for place in decl["locations"]:
                examples[self.why_missed(decl, place)].append(f"{decl['name']} at {place['loc']}")
        cause = max(examples, key=lambda cause: (cause == UNEXPLAINED, len(examples[cause])))
        return cause, examples[cause][0]

    def is_compiled(self, path: str, line: int) -> bool:
        """Asks the preprocessor, so that the answer does not rest on modscan."""
        # Every source of the library includes the same headers, through wt_internal.h.
        source = self.sources.get(path) or (self.sources["src/txn/txn.c"] if path.endswith(".h") else None)
        return source is not None and (str(self.root / path), line) in live_lines(
            source.directory, tuple(source.arguments)
        )

    def mentions(self, module: str, pattern: str) -> list[tuple[str, int]]:
        """The lines that the original reads as code of `module` and that match."""
        paths = [path for path in self.theirs["read"] if self.theirs["owners"].get(path) == module]
        code = re.compile(rf"^(?!\s*/?\*).*{pattern}")
        places = [
            (path, at) for path in paths for at, line in enumerate(self.lines(path), 1) if code.search(line)
        ]
        return [place for place in places if not self.is_in_macro(*place)]

    def why_found(self, edge: Edge, name: str) -> tuple[str, str]:
        """Why only the original takes `name` for a use by one module of the other, and where."""
        causes = {
            "The use is not compiled": self.mentions(edge[0], rf"\b{re.escape(name)}\b"),
            "The declaration is not compiled": self.mentions(edge[1], rf"\btypedef\b.*\b{re.escape(name)};"),
        }
        for cause, places in causes.items():
            if places and not any(self.is_compiled(*place) for place in places):
                return cause, f"{name} at {places[0][0]}:{places[0][1]}"
        return UNEXPLAINED, name


@functools.cache
def live_lines(directory: str, arguments: tuple[str, ...]) -> set[tuple[str, int]]:
    """The lines that have code after preprocessing."""
    at = arguments.index("-o")
    command = [*arguments[:at], *arguments[at + 2 :], "-E", "-g0", "-w"]
    text = subprocess.run(command, cwd=directory, stdout=subprocess.PIPE, check=True, text=True).stdout
    live, path, number = set(), "", 0
    for line in text.splitlines():
        if marker := re.match(r'# (\d+) "(.*)"', line):
            path, number = os.path.normpath(marker[2]), int(marker[1])
            continue
        if line.strip():
            live.add((path, number))
        number += 1
    return live


def main() -> None:
    options = corpus.parser(__doc__).parse_args()
    corpus.prepare(options)
    root, sources = corpus.fetch("wiredtiger", options)
    shutil.copy(corpus.REPOSITORY / "examples/wiredtiger/modules.yaml", root)
    answer = output_of([original.python(), "-c", ASK_ORIGINAL], original.folder(root))
    theirs = {(user, used): names for user, used, names in answer["edges"]}

    def edges_with(modules: Path) -> dict[Edge, list[Any]]:
        corpus.check(root, sources, options, "--modules", str(modules))
        return our_edges([str(options.modscan), "--modules", str(modules)], root)

    alike = edges_with(write_their_map(root, answer["owners"]))
    ours = edges_with(root / "modules.yaml")
    tracer = Tracer(root, answer, alike, sources)
    for label, edges in [("our modules.yaml", ours), ("the original's owners", alike)]:
        both = len(edges.keys() & theirs.keys())
        print(f"With {label}: {len(edges)} edges, {both} of them among the original's {len(theirs)}")

    kinds = defaultdict(list)
    for edge in sorted(alike.keys() - theirs.keys()):
        cause, example = tracer.only_ours(edge)
        kinds["Only ours", cause].append(f"{edge[0]} -> {edge[1]}: {example}")
    for edge in sorted(theirs.keys() - alike.keys()):
        traces = [tracer.why_found(edge, name) for name in sorted(theirs[edge])]
        cause, example = max(traces, key=lambda trace: trace[0] == UNEXPLAINED)
        kinds["Only the original's", cause].append(f"{edge[0]} -> {edge[1]}: {example}")
    for edge in sorted(ours.keys() ^ alike.keys()):
        decl = (ours | alike)[edge][0]
        example = f"{edge[0]} -> {edge[1]}: {decl['name']} of {decl['loc']} at {decl['locations'][0]['loc']}"
        kinds["A header has another owner", "Gained" if edge in ours else "Lost"].append(example)
    for (side, cause), examples in sorted(kinds.items()):
        print(f"\n{side}. {cause}: {len(examples)}", *examples, sep="\n  ")
    if any(cause == UNEXPLAINED for _, cause in kinds):
        sys.exit("Some differences have no known cause.")


if __name__ == "__main__":
    main()
