"""The ways to depend on modscan, each from a folder outside the checkout."""

import base64
import hashlib
import json
import re
import shutil

from harness import BAZEL_8, SHARED_CACHE, Workspace, WorkspaceTest, git, prebuilt_binaries, release, snapshot
from small import CHECK, FILES, PRIVATE_USE

# The scanner compiles in a fraction of the time, and has only a few lines to scan here.
UNOPTIMIZED = "build --host_compilation_mode=fastbuild\n"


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


class SourceArchiveWithBinaries(Route, WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer({**FILES, "BUILD": CHECK}, cls.dependency(), cls.bazel))

    @staticmethod
    def dependency():
        (archive,) = release()[0].glob("modscan-*[0-9].[0-9].tar.gz")
        integrity = base64.b64encode(hashlib.sha256(archive.read_bytes()).digest()).decode()
        return re.sub(
            r"sha256-[^\"]+", "sha256-" + integrity, release()[1].replace("-rules.tar.gz", ".tar.gz")
        )

    def dependencies(self):
        """The names of the modules and repositories that modscan's module has."""

        def visible_to(repo):
            return json.loads(self.workspace.bazel("mod", "dump_repo_mapping", repo).expect(0).stdout)

        return set(visible_to(visible_to("")["modscan"]))

    def test_what_it_depends_on(self):
        self.assertIn("rules_rust", self.dependencies())

    def test_no_crate_is_fetched(self):
        self.workspace.scan("//...").expect(0)
        repositories = [path.name for path in (self.workspace.home / "output/external").iterdir()]
        self.assertTrue(any("modscan_binaries" in name for name in repositories))
        self.assertEqual([name for name in repositories if "modscan_crates" in name], [])

    def test_bazel_run_gives_the_command_line_tool(self):
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        result = self.workspace.bazel("run", "@modscan//:modscan", "--", "check", "--format=json").expect(1)
        self.assertEqual(result.findings(), {("mid/mid.cc", line, "private")})


class RulesArchiveWithBinaries(SourceArchiveWithBinaries):
    """What tools/release prints."""

    bazel = BAZEL_8

    @staticmethod
    def dependency():
        return release()[1]

    def test_what_it_depends_on(self):
        others = {
            name
            for name in self.dependencies()
            if not name.startswith(("modscan", "bazel_tools", "local_config"))
        }
        self.assertEqual(others, {"rules_cc"})

    def test_platform_without_binaries_fails_the_scan_and_no_plain_build(self):
        self.change("MODULE.bazel", re.sub(r"os:\w+", "os:qnx", self.workspace.read("MODULE.bazel")))
        self.workspace.bazel("build", "//...").expect(0)
        self.workspace.scan("//...").expect(1, "there are no binaries for this platform")

    def test_missing_libclang_is_explained(self):
        self.workspace.scan("--repo_env=LIBCLANG_PATH=/nowhere", "//...").expect(1, "install libclang-19-dev")


class GitFromSource(Route, WorkspaceTest):
    is_long = True

    @classmethod
    def setUpClass(cls):
        cls.use(
            Workspace.consumer(
                {**FILES, "BUILD": CHECK, ".bazelrc": SHARED_CACHE + UNOPTIMIZED},
                git_dependency(),
                kind="source",
            )
        )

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
        workspace = Workspace.borrow()
        self.addCleanup(workspace.give_back)
        shutil.copytree(snapshot() / "tests/consumer", workspace.root, dirs_exist_ok=True)
        module = workspace.read("MODULE.bazel").replace("../..", str(snapshot()))
        workspace.write("MODULE.bazel", module + prebuilt_binaries())
        workspace.append(".bazelrc", workspace.startup)
        workspace.scan("//...", "//:check").expect(0)
        self.assertIn('"::load()"', workspace.read("bazel-bin/check/merged_decls.json"))
