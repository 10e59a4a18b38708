"""Scans on a real remote executor, which has no libclang of its own."""

import subprocess

from harness import CHECKOUT, Workspace, WorkspaceTest, scratch
from small import CHECK, FILES, LOAD, PRIVATE_USE, SCANS

EXECUTOR = CHECKOUT / "tools/remote-executor"

GENERATING = """\
genrule(name = "made", outs = ["made.h"], cmd = "echo 'int made();' >$@")
cc_library(name = "mid", srcs = ["made.h", "mid.cc"], deps = ["//lib"])
"""


class Remote(WorkspaceTest):
    is_long = True

    @classmethod
    def setUpClass(cls):
        state = scratch() / "executor"
        cls.addClassCleanup(subprocess.run, [EXECUTOR, "stop", state], check=True)
        address = subprocess.check_output([EXECUTOR, "start", state], text=True).strip()
        options = f"build --remote_executor={address} --spawn_strategy=remote --remote_download_minimal\n"
        cls.files = {**FILES, "BUILD": CHECK, ".bazelrc": options}
        cls.use(Workspace.consumer(cls.files).clean())
        # Bazel would remember outputs that only this executor has.
        cls.addClassCleanup(cls.workspace.clean)
        cls.first = cls.workspace.logged_scan("//...")

    def test_every_action_runs_remotely(self):
        self.assertEqual(self.first.expect(0).executed(), SCANS)
        self.assertEqual({spawn["runner"] for spawn in self.first.spawns} - {"remote cache hit"}, {"remote"})
        self.assertEqual(self.first.executed("ModVerdict"), ["//:check"])

    def test_editing_a_header_reruns_the_sources_that_include_it(self):
        self.workspace.scan("//...").expect(0)
        self.add_line("lib/extra.h", "int more();")
        self.assertEqual(self.workspace.logged_scan("//...").expect(0).executed(), ["//app:app", "//lib:lib"])

    def test_one_action_scans_several_sources(self):
        line = self.add_line("app/util.cc", '#include "lib/lib.h"\n' + PRIVATE_USE) + 1
        result = self.workspace.logged_scan("--@modscan//bazel:sources_per_scan=2", "//app").expect(1)
        self.assertEqual(result.errors(), {("app/util.cc", line, "private")})
        self.assertEqual(result.executed(), ["//app:app"])

    def test_command_line_tool_downloads_the_facts(self):
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        self.assertEqual(self.workspace.scan("//...").expect(1).errors(), {("mid/mid.cc", line, "private")})
        self.assertEqual(list((self.workspace.root / "bazel-bin/mid").rglob("*.modscan.pb")), [])
        result = self.workspace.modscan("check", "--format=json").expect(1)
        self.assertEqual(result.findings(), {("mid/mid.cc", line, "private")})

    def test_generated_header_that_is_not_downloaded_does_not_outdate_the_index(self):
        self.change("mid/BUILD", LOAD + GENERATING)
        self.add_line("mid/mid.cc", '#include "mid/made.h"\nint more() { return made(); }')
        self.add_line("modules.yaml", "made: {files: [mid/made.h]}")
        self.workspace.modscan("check").expect(0)
        self.assertFalse((self.workspace.root / "bazel-bin/mid/made.h").exists())
        self.assertEqual(self.workspace.modscan("who-uses", "made").expect(0, "mid").stderr, "")
        self.workspace.modscan("private-headers", "--dry-run").expect(0)
        self.workspace.modscan("modules", "--validate-modules").expect(0)

    def test_second_checkout_gets_every_action_from_the_cache(self):
        second = Workspace.consumer(self.files).clean()
        self.addCleanup(second.give_back)
        self.addCleanup(second.clean)
        result = second.logged_scan("//...").expect(0)
        self.assertEqual(sum(spawn["mnemonic"] == "ModScanner" for spawn in result.spawns), len(SCANS))
        self.assertEqual({spawn["runner"] for spawn in result.spawns}, {"remote cache hit"})
