"""The ways in which a C++ aspect can fail to see what the compiler sees, under GCC and under clang.

The cases of scenarios/*.txt make one workspace; files of one name are joined. Each case plants violations,
marked `// ERROR rule`, that are found only if its trap is handled. The traps that need a workspace to
themselves are in test_libclang.py (6) and benchmarks/bazel_analysis.py (30,000 files).
"""

import re
from pathlib import Path

import cases
from harness import BAZEL_8, Workspace, WorkspaceTest

CASES = cases.read(Path(__file__).parent / "scenarios")


def plain(path):
    """Without the configuration, and the mark that Bazel's version puts after a repository's name."""
    return re.sub(r"^(external/\w+)[~+]", r"\1", re.sub(r"^bazel-out/[^/]+/bin/", "bazel-bin/", path))


class Scenarios:
    @classmethod
    def setUpClass(cls):
        compilers = "build:gcc --repo_env=CC=gcc\nbuild:clang --repo_env=CC=clang\n"
        cls.use(Workspace.consumer({".bazelrc": compilers}, bazel=cls.bazel))
        for case in CASES:
            for name, text in case.files.items():
                cls.workspace.append(name, text)
        cls.result = cls.build("--config=scenarios")
        cls.found = {(plain(file), line, rule) for file, line, rule in cls.result.errors()}

    @classmethod
    def build(cls, *options):
        return cls.workspace.bazel("build", f"--config={cls.compiler}", *options, "//...")

    def test_every_scan_succeeds(self):
        self.result.expect(1)
        failures = re.findall(
            r"^ERROR: (?!Build did NOT)(?!.*Checking the module boundaries).*", self.result.stderr, re.M
        )
        self.assertEqual(failures, [], self.result.stderr)

    def test_nothing_else_is_reported(self):
        self.assertEqual(self.found - {mark for case in CASES for mark in case.marked()}, set())
        warned = re.findall(
            r"^(\S+):1:1: warning: this header does not parse alone", self.result.stderr, re.M
        )
        self.assertEqual(warned, ["headers/unfinished.h"])

    def test_reported_files_can_be_opened(self):
        for file, _, _ in self.result.errors():
            folder = self.workspace.home / "output" if file.startswith("external/") else self.workspace.root
            self.assertTrue((folder / file).is_file(), file)

    def test_the_compiler_accepts_the_code(self):
        self.build("--keep_going", "--build_tag_filters=-scan-only").expect(0)
        command = self.workspace.bazel(
            "aquery", f"--config={self.compiler}", "mnemonic(CppCompile, //per_file)"
        )
        command.expect(0, f"/{self.compiler}")


def finds_what_is_planted(case):
    return lambda self: self.assertEqual(case.marked() - self.found, set())


for each in CASES:
    if each.marked():
        setattr(Scenarios, "test_" + each.name.replace("-", "_"), finds_what_is_planted(each))


class Gcc(Scenarios, WorkspaceTest):
    compiler = "gcc"


class Clang(Scenarios, WorkspaceTest):
    compiler = "clang"


class Gcc8(Gcc):
    bazel = BAZEL_8
