"""The ways to depend on modscan, each from a folder outside the checkout."""

import subprocess

from harness import SHARED_CACHE, Workspace, WorkspaceTest, binaries, git, scratch, snapshot
from small import CHECK, FILES, PRIVATE_USE


def git_dependency():
    commit = git(snapshot(), "rev-parse", "HEAD")
    return (
        'bazel_dep(name = "modscan", version = "0.1.0")\n'
        f'git_override(module_name = "modscan", remote = "file://{snapshot()}", commit = "{commit}")\n'
    )


class Route:
    def test_main_job(self):
        self.workspace.scan("//...").expect(0)
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        self.assertEqual(self.workspace.scan("//...").expect(1).errors(), {("mid/mid.cc", line, "private")})
        self.assertIn(f"mid/mid.cc:{line}:", self.workspace.read("bazel-bin/check/merged_decls.json"))


class ReleaseArchiveWithBinaries(Route, WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        release = [snapshot() / "tools/release", scratch() / "release", binaries()]
        cls.use(Workspace.consumer({**FILES, "BUILD": CHECK}, subprocess.check_output(release, text=True)))

    def test_no_crate_is_fetched(self):
        self.workspace.scan("//...").expect(0)
        repositories = [path.name for path in (self.workspace.home / "output/external").iterdir()]
        self.assertTrue(any("modscan_binaries" in name for name in repositories))
        self.assertEqual([name for name in repositories if "modscan_crates" in name], [])

    def test_bazel_run_gives_the_command_line_tool(self):
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        result = self.workspace.bazel("run", "@modscan//:modscan", "--", "check", "--format=json").expect(1)
        self.assertEqual(result.findings(), {("mid/mid.cc", line, "private")})


class GitFromSource(Route, WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer({**FILES, "BUILD": CHECK, ".bazelrc": SHARED_CACHE}, git_dependency()))
