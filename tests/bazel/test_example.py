"""The main job, in modscan's own repository. test_install.py has the build from source."""

import json
import sys

from harness import CHECKOUT, MODSCAN, WorkspaceTest, binaries, repository
from small import LOAD

sys.path.append(str(CHECKOUT / "benchmarks"))
from lsp_client import Client

SCAN = "examples/storage/query/scan.cpp"
PRIVATE_USE = "void reset(storage::Engine& engine) { engine.dropAll(); }"


class Example(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(repository())
        cls.workspace.append("MODULE.bazel", f'modscan.prebuilt(path = "{binaries()}")\n')

    def used_from(self, path, name):
        decls = json.loads(self.workspace.read(path))
        return [
            loc
            for decl in decls
            if decl["display_name"] == name
            for use in decl["used_from"]
            for loc in use["locs"]
        ]

    def test_is_clean(self):
        result = self.workspace.scan("//...").expect(0)
        self.assertNotIn("warning:", result.stderr)
        uses = self.used_from("bazel-bin/check/merged_decls.json", "::storage::RecordCursor::next()")
        self.assertTrue(any(use.startswith(SCAN) for use in uses), uses)

    def test_compiles_and_passes_its_test_and_a_plain_build_scans_nothing(self):
        self.add_line(SCAN, PRIVATE_USE)
        self.workspace.bazel("test", "//...").expect(0, "PASSED")

    def test_private_use_fails_and_the_results_are_still_written(self):
        line = self.add_line(SCAN, PRIVATE_USE)
        result = self.workspace.scan("//...").expect(1, PRIVATE_USE, "storage-team")
        self.assertEqual(result.errors(), {(SCAN, line, "private")})
        uses = self.used_from("bazel-bin/check/merged_decls.json", "::storage::Engine::dropAll()")
        self.assertEqual([use.split(":")[:2] for use in uses], [[SCAN, str(line)]])
        sarif = json.loads(self.workspace.read("bazel-bin/check/findings.sarif"))
        self.assertEqual([each["ruleId"] for each in sarif["runs"][0]["results"]], ["private"])

    def test_check_runs_when_it_is_named(self):
        line = self.add_line(SCAN, PRIVATE_USE)
        self.assertEqual(
            self.workspace.bazel("build", "//:check").expect(1).errors(), {(SCAN, line, "private")}
        )

    def test_new_library_that_no_check_lists_fails(self):
        rule = 'cc_library(name = "new", srcs = ["new.cpp"], deps = ["//examples/storage:engine"])\n'
        self.change("examples/new/BUILD.bazel", LOAD + rule)
        self.change("examples/new/new.cpp", f'#include "examples/storage/storage/engine.h"\n{PRIVATE_USE}\n')
        self.assertEqual(
            self.workspace.scan("//...").expect(1).errors(), {("examples/new/new.cpp", 2, "private")}
        )

    def test_command_line_tool_gives_the_same_verdicts(self):
        self.workspace.modscan("check").expect(0)
        line = self.add_line(SCAN, PRIVATE_USE)
        result = self.workspace.modscan("check", "--format=json", folder="examples/storage/query").expect(1)
        self.assertEqual(result.findings(), {(SCAN, line, "private")})
        self.assertEqual(len(self.used_from("merged_decls.json", "::storage::Engine::dropAll()")), 1)

    def test_editors_work_from_its_compile_commands(self):
        workspace = self.workspace
        self.addCleanup((workspace.root / "compile_commands.json").unlink, missing_ok=True)
        workspace.modscan("compile-commands").expect(0)
        workspace.run("clangd-19", f"--check={SCAN}").expect(0, "Compile command from CDB")

        def typed_violation():
            server = Client([str(MODSCAN), "lsp"], workspace.root, workspace.root / SCAN)
            server.ask("modscan/settle")
            self.assertEqual(server.diagnostics, [])
            server.insert(last, PRIVATE_USE)
            server.ask("modscan/settle")
            server.quit()
            return [(each["range"]["start"]["line"], each["code"]) for each in server.diagnostics]

        last = workspace.read(SCAN).count("\n")
        (workspace.root / ".modscan/index.pb").unlink(missing_ok=True)
        self.assertEqual(typed_violation(), [(last, "private")])
        # The new facts take the place of those that Bazel's actions wrote.
        workspace.modscan("check").expect(0)
        self.assertEqual(typed_violation(), [(last, "private")])
