#!/usr/bin/env python3
"""Finds phantoms: uses that modscan counts for a module that has no way to the declaration.

It reads the last check of a code base, and shares no code with modscan's rules: the includes come from
clang's preprocessor, and the names from the text. A use may count for a module only on one of the grounds in
`Oracle.ground`. Those are generous, so a phantom is a fault of modscan's, but a use that passes may still be
wrong. Uses of macros are not in merged_decls.json, and are not checked.

The exit code is 1 if there is a phantom.
"""

import argparse
import functools
import json
import os
import re
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import corpus

# For each file that was read, the files that it includes. A path outside the code base is absolute.
Includes = dict[str, list[str]]

COMMENT_OR_LITERAL = re.compile(r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'""", re.S)
PHANTOM = "phantom"


class Files:
    """The text of a code base. modscan names a generated file by its path below the build folder."""

    def __init__(self, root: Path, sources: list[corpus.Source]) -> None:
        self.root = root.resolve()
        self.folders = sorted({Path(source.directory).resolve() for source in sources} - {self.root})
        # Every source names the same few hundred headers.
        self.name = functools.cache(self.find_name)
        self.text = functools.cache(self.read_text)
        self.words = functools.cache(self.read_words)

    def find_name(self, directory: str, path: str) -> str:
        real = Path(directory, path).resolve()
        folder = next((folder for folder in [*self.folders, self.root] if real.is_relative_to(folder)), None)
        return str(real.relative_to(folder) if folder else real)

    def read_text(self, name: str) -> str:
        paths = [folder / name for folder in [self.root, *self.folders]]
        # Columns count bytes, and in Latin-1 each byte is a character.
        return next((path.read_text("latin-1") for path in paths if path.is_file()), "")

    def read_words(self, name: str) -> set[str]:
        return set(re.findall(r"\w+", COMMENT_OR_LITERAL.sub(" ", self.text(name))))

    def line(self, name: str, number: int) -> str:
        return "".join(self.text(name).split("\n", number)[number - 1 : number])


def preprocess(source: corpus.Source, clang: int) -> tuple[list[tuple[int, str]], list[str]]:
    """Each include of a source with its depth, even if a guard skips it, and all the files that it reads."""
    arguments = re.sub(r"\0-M[FQT]\0[^\0]*|\0-MM?D(?=\0)", "", "\0".join(source.arguments)).split("\0")
    plain = corpus.Source(source.directory, source.file, arguments)
    command = plain.command(clang, "-M", "-H", "-fshow-skipped-includes")
    done = subprocess.run(command, cwd=source.directory, capture_output=True, text=True)
    if done.returncode != 0:
        corpus.die(
            f"{command[0]} cannot preprocess {source.file}:\n" + re.sub(r"(?m)^\.+ .*\n", "", done.stderr)
        )
    tree = [(len(dots), path) for dots, path in re.findall(r"^(\.+) (.*)", done.stderr, re.M)]
    read = re.findall(r"(?:\\ |[^\s\\])+", done.stdout.partition(": ")[2])
    return tree, [path.replace("\\ ", " ") for path in read]


def find_includes(files: Files, sources: list[corpus.Source], clang: int, jobs: int) -> Includes:
    @functools.cache
    def asks_for(includer: str, included: str) -> bool:
        return (
            re.search(rf'[<"/]{re.escape(os.path.basename(included))}[>"]', files.text(includer)) is not None
        )

    includes: dict[str, set[str]] = defaultdict(set)
    with ThreadPoolExecutor(jobs) as pool:
        results = pool.map(lambda source: preprocess(source, clang), sources)
        for source, (tree, read) in zip(sources, results, strict=True):
            name = functools.partial(files.name, source.directory)
            stack = [name(source.file)]
            # -H is silent about what a flag such as -include brings in.
            includes[stack[0]] |= set(map(name, read)) - {name(path) for _, path in tree} - {stack[0]}
            for depth, path in tree:
                del stack[depth:]
                included = name(path)
                # `#include MACRO` is the doing of the file that spells the path, if that is on the way.
                includer = next((file for file in reversed(stack) if asks_for(file, included)), stack[-1])
                includes[includer].add(included)
                stack.append(included)
    return {file: sorted(included) for file, included in includes.items()}


@dataclass(frozen=True, order=True)
class Use:
    module: str
    owner: str
    file: str
    line: int
    column: int
    # The kind and name of what makes the use.
    user: str
    decl: str
    decl_place: str


def file_of(place: str) -> str:
    return place.rsplit(":", 2)[0]


def plain_name(decl: Any) -> str:
    """Without the template arguments that a constructor's name has."""
    return (
        re.sub(r"^(~?\w+)<.*", r"\1", decl["spelling"]) if decl["kind"] == "CONSTRUCTOR" else decl["spelling"]
    )


def uses_of(decl: Any) -> Iterator[Use]:
    """Its uses by other modules."""
    for group in decl["used_from"]:
        for loc in group["locs"] if group["mod"] != decl["mod"] else []:
            file, line, column, user = re.split(r":(\d+):(\d+) ", loc, maxsplit=1)
            place = (file, int(line), int(column))
            yield Use(group["mod"], decl["mod"], *place, user, decl["display_name"], decl["loc"])


class Oracle:
    def __init__(self, files: Files, includes: Includes, owners: dict[str, str], decls: list[Any]) -> None:
        self.files, self.includes, self.decls = files, includes, decls
        self.by_usr = {decl["usr"]: decl for decl in decls}
        self.includers: dict[str, set[str]] = defaultdict(set)
        for file, included in includes.items():
            for header in included:
                self.includers[header].add(file)
        self.files_of: dict[str, set[str]] = defaultdict(set)
        for file, module in owners.items():
            self.files_of[module].add(file)
        for decl in decls:
            claims = [(decl["mod"], file_of(decl["loc"])), *((use.module, use.file) for use in uses_of(decl))]
            for module, file in claims:
                if file not in includes and file not in self.includers:
                    corpus.die(
                        f"merged_decls.json names {file}, which no source reads. Is it of another check?"
                    )
                # The map lists no generated file, so any module that appears in one may be its owner.
                if file not in owners:
                    self.files_of[module].add(file)
        self.in_sight = functools.cache(lambda module: self.closure(self.files_of[module]))
        self.words_in_sight = functools.cache(self.find_words_in_sight)
        self.fragments = functools.cache(self.find_fragments)

    def closure(self, files: Iterable[str]) -> set[str]:
        seen = set(files)
        pending = list(seen)
        while pending:
            new = set(self.includes.get(pending.pop(), [])) - seen
            seen |= new
            pending += new
        return seen

    def find_words_in_sight(self, module: str, owner: str) -> set[str]:
        return set().union(*map(self.files.words, self.in_sight(module) & self.files_of[owner]))

    def find_fragments(self, module: str) -> dict[str, set[str]]:
        """The module's headers that include nothing of the code base, and what their includers show them."""
        return {
            file: self.closure(self.includers[file])
            for file in self.files_of[module] & self.includers.keys()
            if all(map(os.path.isabs, self.includes.get(file, [])))
        }

    def with_classes(self, decl: Any) -> list[Any]:
        """The declaration, and the classes around it from the inside out."""
        parent = self.by_usr.get(decl["sem_par"])
        return [decl, *(self.with_classes(parent) if parent else [])]

    def is_spelled(self, decl: Any, use: Use) -> bool:
        text = self.files.line(use.file, use.line)[use.column - 1 :]
        if pasted := re.match(r"\w+(\s*##\s*\w+)+", text):
            return any(part in plain_name(decl) for part in re.findall(r"\w+", pasted[0]))
        return re.match(rf"{re.escape(plain_name(decl))}(?!\w)", text) is not None

    def ground(self, decl: Any, use: Use) -> str:
        """Why the use may count for its module, or PHANTOM."""
        home, in_sight = file_of(decl["loc"]), self.in_sight(use.module)
        if home in in_sight:
            return "included"
        # An API that hands out a class need only declare it, and its user's template can still call a member.
        family = self.with_classes(decl)
        repeats = [
            place for one in family for places in one.get("other_mods", {}).values() for place in places
        ]
        if any(file_of(place) in in_sight for place in repeats):
            return "declared again"
        # merged_decls.json does not tell where the owner itself declares a name again.
        if plain_name(family[-1]) in self.words_in_sight(use.module, use.owner):
            return "named by its owner"
        if use.file in self.files_of[use.module] and self.is_spelled(decl, use):
            return "spelled"
        # A use by a macro stands in the macro's file, and only its user's name leads back to the header.
        user = re.findall(r"\w+", use.user)[-1]
        for file, shown in self.fragments(use.module).items():
            if home in shown and (use.file == file or user in self.files.words(file)):
                return "under an umbrella"
        return PHANTOM

    def judge(self) -> dict[str, list[Use]]:
        """All uses between modules, by their ground."""
        verdicts: dict[str, list[Use]] = defaultdict(list)
        for decl in self.decls:
            for use in uses_of(decl):
                verdicts[self.ground(decl, use)].append(use)
        return verdicts


def read_owners(listing: str) -> dict[str, str]:
    """Reads what `modscan modules --dump-modules-list` prints."""
    return dict(line.rsplit(" -- ", 1) for line in listing.splitlines())


def code(text: str) -> str:
    """A code span of Markdown."""
    text = " ".join(text.split())
    text = text if len(text) <= 160 else text[:159] + "…"
    return f"`` {text} ``" if "`" in text else f"`{text}`"


def sample(lines: list[str], limit: int) -> list[str]:
    """Lines of a list, spread evenly so that one file does not fill the sample."""
    if len(lines) <= limit:
        return lines
    return [*(lines[at * len(lines) // limit] for at in range(limit)), f"- and {len(lines) - limit} more"]


def describe(uses: list[Use], files: Files, limit: int) -> list[str]:
    """A list in Markdown, with one of the uses for each pair of modules."""
    pairs: dict[tuple[str, str], list[Use]] = defaultdict(list)
    for use in sorted(uses):
        pairs[use.module, use.owner].append(use)
    lines = [
        f"- {use.module} → {use.owner} ({len(others) + 1}): {code(use.decl)} of {use.decl_place}"
        f" at {use.file}:{use.line}:{use.column}\n  {code(files.line(use.file, use.line))}"
        for use, *others in pairs.values()
    ]
    return sample(lines, limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modscan", type=Path, help="the binary, which is asked only whose each file is")
    parser.add_argument("root", type=Path, help="the folder with compile_commands.json and merged_decls.json")
    parser.add_argument(
        "--show", default=PHANTOM, metavar="GROUND", help="list the uses that pass on this ground"
    )
    parser.add_argument("--limit", type=int, default=50, help="the most entries in the list")
    parser.add_argument("--clang", type=int, default=19, help="the version of clang")
    parser.add_argument("--jobs", "-j", type=int, default=os.cpu_count())
    options = parser.parse_args()
    for name in ("compile_commands.json", "merged_decls.json"):
        if not (options.root / name).is_file():
            corpus.die(f"{options.root} has no {name}. Run `modscan check --compile-commands` there first.")
    corpus.use_clang(options.clang)
    sources = corpus.read_sources(options.root)
    files = Files(options.root, sources)
    includes = find_includes(files, sources, options.clang, options.jobs)
    owners = read_owners(
        corpus.ask(options.modscan.resolve(), options.root, "modules", "--dump-modules-list")
    )
    decls = json.loads((options.root / "merged_decls.json").read_text())
    verdicts = Oracle(files, includes, owners, decls).judge()
    counts = Counter({PHANTOM: 0} | {ground: len(uses) for ground, uses in verdicts.items()})
    print("Uses between modules:", ", ".join(f"{count} {ground}" for ground, count in counts.most_common()))
    print("", *describe(verdicts[options.show], files, options.limit), sep="\n")
    sys.exit(1 if verdicts[PHANTOM] else 0)


if __name__ == "__main__":
    main()
