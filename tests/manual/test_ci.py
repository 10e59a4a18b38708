"""The scripts of the CI recipes, with stand-ins for the programs that would reach GitHub or GitLab."""

import json
import os
import re
import subprocess
import tempfile
import textwrap
import unittest
from pathlib import Path

from pages import MODSCAN, documented, write_files

FILES = {
    ".gitignore": "build/\n",
    "modules.yaml": "a: {files: [a/]}\nb: {files: [b/], depends_on: []}\n",
    "CMakeLists.txt": "cmake_minimum_required(VERSION 3.20)\nproject(p C)\nadd_library(p a/a.c b/b.c)\n",
    "a/a.h": "int first(void);\n",
    "a/a.c": '#include "a.h"\nint first(void) { return 1; }\n',
    "b/b.c": '#include "../a/a.h"\n',
}

# Each notes its arguments, and answers as GitLab does with the notes of a merge request.
STAND_IN = '#!/bin/sh\necho "$*" >> "$CALLS"\necho "$NOTES"\n'


def scripts(recipe):
    """The blocks of shell code, but for the one that installs."""
    found = re.finditer(r"^( *)(?:run:|-) \|\n((?:\1  .*\n)+)", recipe, re.M)
    return [textwrap.dedent(block[2]) for block in found if "apt-get" not in block[2]]


class Recipes(unittest.TestCase):
    def setUp(self):
        self.home = Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()
        self.root = self.home / "project"
        write_files(self.root, FILES)
        write_files(self.home, {"bin/gh": STAND_IN, "bin/curl": STAND_IN})
        (self.home / "bin/modscan").symlink_to(MODSCAN)
        commit = "git -c user.name=test -c user.email=test@example.invalid commit -qm base"
        self.shell(
            f"chmod +x ../bin/gh ../bin/curl; git init -q; git add -A; {commit}; git branch origin/main"
        )
        write_files(self.root, {"b/b.c": FILES["b/b.c"] + "int second(void) { return first(); }\n"})

    def shell(self, script, status=0, **variables):
        variables |= {"PATH": f"{self.home}/bin:{os.environ['PATH']}", "CALLS": str(self.home / "calls")}
        result = subprocess.run(
            ["bash", "-ec", script], cwd=self.root, env=os.environ | variables, capture_output=True, text=True
        )
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result.stdout

    def last_call(self):
        return (self.home / "calls").read_text().splitlines()[-1]

    def test_github(self):
        check, comment = scripts(documented("docs/ci.md", "yaml", "gh pr comment"))
        self.assertIn("::error file=b/b.c,line=2,", self.shell(check, 1))
        self.shell(comment, GITHUB_BASE_REF="main", GITHUB_STEP_SUMMARY="../summary", NUMBER="7")
        self.assertIn("b/b.c:2", (self.home / "summary").read_text())
        self.assertRegex(self.last_call(), "^pr comment 7 .* modscan.md$")

    def test_shards(self):
        scan, check = scripts(documented("docs/ci.md", "yaml", "--shard").replace("- run:", "  run:"))
        for shard in "12":
            self.shell(f"{scan}mv modscan-cache ../shard{shard}; rm -r build .modscan", SHARD=f"{shard}/2")
        joined = self.shell(f"mkdir modscan-cache; cp -r ../shard?/. modscan-cache; exec 2>&1; {check}", 1)
        self.assertIn("Parsed 0 of 2 sources", joined)
        self.assertIn("::error file=b/b.c,line=2,", joined)

    def test_gitlab(self):
        check, comment = scripts(documented("docs/ci.md", "yaml", "codequality"))
        self.shell(check, 1)
        (issue,) = json.loads((self.root / "code-quality.json").read_text())
        self.assertEqual(issue["location"], {"path": "b/b.c", "lines": {"begin": 2}})
        request = {"CI_MERGE_REQUEST_IID": "7", "CI_MERGE_REQUEST_DIFF_BASE_SHA": "origin/main"}
        self.shell(comment, NOTES="[]", **request)
        self.assertRegex(self.last_call(), "POST .*/7/notes$")
        posted = (self.root / "modscan.md").read_text()
        self.assertIn("b/b.c:2", posted)
        self.shell(comment, NOTES=json.dumps([{"id": 3, "body": posted.splitlines()[0]}]), **request)
        self.assertRegex(self.last_call(), "PUT .*/7/notes/3$")
