"""The ways to build the command-line tool from source. They take about half an hour on 2 cores."""

import test_install
from harness import SHARED_CACHE, Workspace, WorkspaceTest, scratch, snapshot
from small import FILES, PRIVATE_USE


class CommandLineTool(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(
            Workspace.consumer(
                {**FILES, ".bazelrc": SHARED_CACHE}, test_install.git_dependency(), kind="source"
            )
        )

    def assert_checks(self, run):
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        self.assertEqual(
            run("check", "--format=json").expect(1).findings(), {("mid/mid.cc", line, "private")}
        )

    def test_bazel_run(self):
        self.assert_checks(
            lambda *arguments: self.workspace.bazel("run", "@modscan//:modscan", "--", *arguments)
        )

    def test_cargo_install(self):
        source, prefix = f"file://{snapshot()}", scratch() / "installed"
        self.workspace.run(
            "cargo", "install", "--locked", "--git", source, "--root", prefix, "modscan"
        ).expect(0)
        self.assert_checks(lambda *arguments: self.workspace.run(prefix / "bin/modscan", *arguments))

    def test_pip_install(self):
        environment = scratch() / "from-source"
        self.workspace.run("python3", "-m", "venv", environment).expect(0)
        self.workspace.run(environment / "bin/pip", "install", snapshot()).expect(0)
        self.assert_checks(lambda *arguments: self.workspace.run(environment / "bin/modscan", *arguments))
