"""The ways to depend on modscan, each from a folder outside the checkout."""

import shutil

from harness import SHARED_CACHE, Workspace, WorkspaceTest, git, prebuilt_binaries, release, snapshot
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
        cls.use(Workspace.consumer({**FILES, "BUILD": CHECK}, release()[1]))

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

    def test_crate_universe_is_left_to_the_user(self):
        self.workspace.scan("--nobuild", "//...").expect(0)
        repositories = " ".join(path.name for path in (self.workspace.home / "output/external").iterdir())
        self.assertIn("modscan_crates", repositories)
        self.assertNotRegex(repositories, r"rules_rust[~+]+crate[~+]")

    def test_machine_needs_no_cargo(self):
        self.change("old/cargo", "#!/bin/sh\necho 'edition 2024 is unknown' >&2; exit 101\n")
        path = f"--repo_env=PATH={self.workspace.root}/old:/usr/bin:/bin"
        self.workspace.bazel("fetch", "--force", "--repo=@@" + self.crates().name, path).expect(0)
        self.assertTrue(any(self.crates().glob("clang-sys-*/src/lib.rs")))

    def crates(self):
        self.workspace.scan("--nobuild", "//...").expect(0)
        return next((self.workspace.home / "output/external").glob("*modscan_crates/"))


class RegistryPresubmit(WorkspaceTest):
    def test_its_module_builds(self):
        workspace = Workspace()
        self.addCleanup(workspace.shut_down)
        shutil.copytree(snapshot() / "tests/consumer", workspace.root, dirs_exist_ok=True)
        module = workspace.read("MODULE.bazel").replace("../..", str(snapshot()))
        workspace.write("MODULE.bazel", module + prebuilt_binaries())
        workspace.append(".bazelrc", workspace.startup)
        workspace.scan("//...", "//:check").expect(0)
        self.assertIn('"::load()"', workspace.read("bazel-bin/check/merged_decls.json"))
