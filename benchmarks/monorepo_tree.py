"""A tree from monorepo.py with the binary that checks it, and edits that each add a violation."""

import argparse
import json
import re
import shutil
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import corpus
import monorepo

# How many sources read the header that is edited, as nearly as the tree allows.
READERS = 5
# Only a folder that has this file is replaced by a new tree.
STAMP = ".generated"


@dataclass(frozen=True)
class Spot:
    """A file into which calls of a private function of the module `owner` are inserted."""

    path: str
    owner: str = "base0"

    def violation(self, text: str, number: int) -> tuple[int, str]:
        """The line before which it goes, counting from 0, and its text. All later code moves."""
        opening = next(at for at, line in enumerate(text.splitlines()) if line.startswith("namespace"))
        call = f"{self.owner}::bump({number});"
        if self.path.endswith(".h"):
            return opening + 1, f"inline int added{number}() {{ return {call} }}\n"
        return opening + 2, f"    {call}\n"


class Tree:
    def __init__(self, root: Path, sources: int, program: Path, options: argparse.Namespace) -> None:
        if (root / STAMP).exists():
            shutil.rmtree(root)
        if root.exists():
            corpus.die(f"{root} is in the way")
        root.mkdir(parents=True)
        (root / STAMP).touch()
        monorepo.generate(root, sources, seed=1)
        self.root, self.program, self.jobs, self.edits = root, program, options.jobs, 0
        self.top_module = max(folder.name for folder in root.glob("src/lib*"))

    def run(self, *arguments: str) -> corpus.Cost:
        return corpus.measure([str(self.program), *arguments], self.root, codes=(0, 1))

    def check(self) -> corpus.Cost:
        return self.run("check", "--compile-commands", "compile_commands.json", "-j", str(self.jobs))

    def check_cold(self) -> corpus.Cost:
        shutil.rmtree(self.root / ".modscan", ignore_errors=True)
        (self.root / "merged_decls.json").unlink(missing_ok=True)
        return self.check()

    def header_of_few_readers(self) -> str:
        includers = defaultdict(list)
        for file in [*self.root.glob("src/**/*.h"), *self.root.glob("src/**/*.cpp")]:
            for name in re.findall(r'#include "(.*)"', file.read_text()):
                includers[f"src/{name}"].append(str(file.relative_to(self.root)))

        def distance(header: str) -> int:
            seen, left = {header}, [header]
            while left and len(seen) < 20 * READERS:
                new = set(includers.get(left.pop(), [])) - seen
                seen |= new
                left += new
            return len(seen) if left else abs(sum(path.endswith(".cpp") for path in seen) - READERS)

        return min(sorted(path for path in includers if re.match(r"src/lib\d+/part", path)), key=distance)

    def prepare(self, spot: Spot) -> None:
        """Includes the private header, so that a later edit is one line."""
        file = self.root / spot.path
        first, rest = file.read_text().split("\n", 1)
        file.write_text(f'{first}\n#include "{spot.owner}/internal/state.h"\n{rest}')

    def next_violation(self, spot: Spot) -> tuple[int, str]:
        self.edits += 1
        return spot.violation((self.root / spot.path).read_text(), self.edits)

    def edit(self, spot: Spot) -> int:
        """Returns the new line's number, counting from 1."""
        at, text = self.next_violation(spot)
        lines = (self.root / spot.path).read_text().splitlines(keepends=True)
        (self.root / spot.path).write_text("".join([*lines[:at], text, *lines[at:]]))
        return at + 1

    def violations(self, spot: Spot) -> set[int]:
        """The lines at which the last check reported a use of the private function."""
        findings = json.loads((self.root / ".modscan/findings.json").read_text())["findings"]
        name = f"{spot.owner}::bump"
        return {it["line"] for it in findings if it["file"] == spot.path and name in it["message"]}
