"""The manual's examples do what it says. docs/contributing.md tells how to write one."""

import itertools
import json
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import tutorial
from pages import CHECKOUT, MODSCAN, PAGES, blocks, write_files

EXPECTED = re.compile(r"// (error|warning) \[([a-z-]+)\]")


def projects(page):
    """The heading and the files of each section that has C or C++ code."""
    shared = {}
    for section, group in itertools.groupby(blocks(page), lambda block: block.section):
        files, has_code = dict(shared), False
        for block in group:
            if block.language in ["c", "cpp"]:
                assert block.files(), f"{page}: this block does not start with a file's name:\n{block.code}"
                has_code = True
            files |= block.files()
        if section == 0:
            shared = files
        if has_code:
            yield block.heading, files


def complete(files, root):
    """Adds what an example leaves unsaid: modules for folders, sources for headers, and compile commands."""
    given = files.get("modules.yaml", "")
    folders = sorted({name.partition("/")[0] for name in files if "/" in name})
    modules = [
        f"{name}: {{files: [{name}/]}}\n" for name in folders if not re.search(f"^{name}:", given, re.M)
    ]
    extension = ".c" if any(name.endswith(".c") for name in files) else ".cpp"
    text = "".join(files.values())
    alone = [name for name in files if name.endswith(".h") and f'"{name}"' not in text]
    files = files | {name + extension: f'#include "{name}"\n' for name in alone}
    drivers = {".c": ["cc", "-std=gnu11"], ".cpp": ["c++", "-std=c++20"]}
    commands = [
        {
            "directory": str(root),
            "file": name,
            "arguments": [*driver, "-I.", f"-I{CHECKOUT}/include", "-c", name],
        }
        for name in files
        if (driver := drivers.get(Path(name).suffix))
    ]
    return files | {"modules.yaml": given + "".join(modules), "compile_commands.json": json.dumps(commands)}


class Examples(unittest.TestCase):
    maxDiff = None

    def folder(self):
        return Path(self.enterContext(tempfile.TemporaryDirectory(prefix="modscan-manual-"))).resolve()

    def test_tutorial(self):
        tutorial.follow(tutorial.WITHOUT_BAZEL, self.folder())

    def test_code_gets_the_findings_that_its_comments_name(self):
        examples = [(page, *each) for page in PAGES if page.name != "tutorial.md" for each in projects(page)]
        self.assertGreater(len(examples), 1)
        for page, heading, files in examples:
            with self.subTest(page=page.name, heading=heading):
                self.assert_findings(files)

    def assert_findings(self, files):
        root = self.folder()
        write_files(root, complete(files, root))
        done = subprocess.run([MODSCAN, "check", "--format=json"], cwd=root, capture_output=True, text=True)
        self.assertIn(done.returncode, [0, 1], done.stderr)
        found = {
            (each["file"], each["line"], each["severity"], each["rule"])
            for each in json.loads(done.stdout)["findings"]
        }
        expected = {
            (name, number, *finding)
            for name, text in files.items()
            for number, line in enumerate(text.splitlines(), 1)
            for finding in EXPECTED.findall(line)
        }
        self.assertEqual(found, expected)
