"""Reads case files: `=== name` starts a case, `key: value` lines may follow, and `--- path` starts a file."""

import re
from dataclasses import dataclass

MARK = re.compile(r"// (ERROR|WARN) ([\w-]+)(?: at (\S+))?")


@dataclass
class Case:
    name: str
    options: dict[str, str]
    files: dict[str, str]

    def marked(self, severity="ERROR"):
        """The (file, line, rule) of each `// ERROR rule`. After `at` follows the file, if it is a copy."""
        return {
            (mark[3] or name, number, mark[2])
            for name, text in self.files.items()
            for number, line in enumerate(text.splitlines(), 1)
            for mark in MARK.finditer(line)
            if mark[1] == severity
        }


def read(folder):
    return [case for path in sorted(folder.glob("*.txt")) for case in read_file(path)]


def read_file(path):
    cases = []
    for block in re.split(r"^=== ", path.read_text(), flags=re.M)[1:]:
        head, *sections = re.split(r"^--- ", block, flags=re.M)
        name, *options = head.strip().splitlines()
        files = dict(section.split("\n", 1) for section in sections)
        cases.append(Case(name, dict(option.split(": ", 1) for option in options), files))
    return cases
