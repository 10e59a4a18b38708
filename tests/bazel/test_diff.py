"""`modscan diff` parses the base with Bazel's commands, and gets facts that agree with the aspect's."""

from harness import Workspace, WorkspaceTest, git
from small import FILES, LOAD

MORE = {
    ".gitignore": "bazel-*\nmerged_decls.json\nMODULE.bazel.lock\n",
    "mid/BUILD": FILES["mid/BUILD"] + 'cc_library(name = "alone", hdrs = ["alone.h"])\n',
    "mid/alone.h": "int alone();\n",
    "other/BUILD": LOAD
    + """\
cc_library(name = "api", hdrs = ["include/api.h"], strip_include_prefix = "include")
cc_test(name = "other", srcs = ["other.cc"], deps = [":api", "//lib"])
""",
    "other/include/api.h": "int api();\n",
    "other/other.cc": '#include "api.h"\n' + FILES["other/other.cc"],
}

COMMENT = """
### Removed dependencies

| Module | Depends on | Uses | First use |
|---|---|---|---|
| `mid` | `lib` | 1 | `shown` at `mid/mid.cc:2` |

### Changed signatures

| Module | Declaration | Before | Now | Users |
|---|---|---|---|---|
| `lib` | `shown` | `int shown()` | `long shown()` | `app` 1, `other` 1 |
| `mid` | `alone` | `int alone()` | `long alone()` | none outside |
| `other` | `api` | `int api()` | `long api()` | none outside |
"""


class Diff(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer({**FILES, **MORE}))

    def test_sources_and_headers_that_are_scanned_alone_or_linked(self):
        workspace = self.workspace
        for command in ["init -qb main", "add -A", "commit -qm base"]:
            git(workspace.root, *command.split())
        for name, function in [
            ("lib/lib.h", "shown"),
            ("lib/lib.cc", "shown"),
            ("mid/alone.h", "alone"),
            ("other/include/api.h", "api"),
        ]:
            self.change(name, workspace.read(name).replace(f"int {function}(", f"long {function}("))
        self.change("mid/mid.cc", "int mid() { return 0; }\n")
        workspace.modscan("check").expect(0)
        self.assertEqual(workspace.modscan("diff").expect(0).stdout.partition("\n")[2], COMMENT)
