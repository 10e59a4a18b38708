"""Targets for other platforms: they neither break the scan nor make it pass."""

import re
import textwrap

from harness import BAZEL, Workspace, WorkspaceTest
from pages import documented
from small import CHECK, FILES, LOAD, PRIVATE_USE

RULES = """\
load("@modscan//bazel:defs.bzl", "modscan_aspect_factory")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")

tuned = modscan_aspect_factory(precompiled_header = Label("@modscan//bazel:standard_headers"))

def _to(platform):
    name = "//command_line_option:platforms"
    return transition(implementation = lambda *_: {name: platform}, inputs = [], outputs = [name])

for_wasm = rule(lambda ctx: [], attrs = {"deps": attr.label_list(cfg = _to("//web:wasm"))})

for_host = rule(lambda ctx: [], attrs = {"deps": attr.label_list(cfg = _to("@platforms//host"))})

# As a Rust library does, it offers itself to C++.
def _foreign(ctx):
    context = cc_common.create_compilation_context(headers = depset(ctx.files.hdrs))
    return [CcInfo(compilation_context = context)]

_FILES = attr.label_list(allow_files = True)

foreign = rule(_foreign, attrs = {"deps": _FILES, "hdrs": _FILES, "srcs": _FILES})
"""

WEB = """\
load(":rules.bzl", "for_host", "for_wasm", "foreign")

platform(name = "wasm", constraint_values = ["@platforms//cpu:wasm32", "@platforms//os:none"])

for_wasm(name = "web", deps = [":assets", ":library"])

filegroup(name = "assets", tags = ["manual"])

foreign(name = "library", srcs = ["lib.rs"], hdrs = ["lib.h"], deps = [":generator"], tags = ["manual"])

for_host(name = "generator", deps = ["//mid"], tags = ["manual"])

for_wasm(name = "stray", deps = [":uncompiled"], tags = ["manual"])

foreign(name = "uncompiled", srcs = ["stray.cc"], tags = ["manual"])
"""

ELSEWHERE = 'target_compatible_with = ["@platforms//os:qnx"]'
SKIPPED = LOAD + CHECK.replace('"//other"', '"//other", ":qnx"') + f'cc_library(name = "qnx", {ELSEWHERE})\n'
CYCLE = (
    "a: {files: [lib/, app/]}\nb: {files: [lib/extra.h, mid/, other/]}\n__config__: {forbid_cycles: true}\n"
)


class Platforms(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        modules = 'bazel_dep(name = "platforms", version = "0.0.10")\n'
        web = {
            "web/BUILD": WEB,
            "web/rules.bzl": RULES,
            "web/lib.rs": "",
            "web/lib.h": "",
            "web/stray.cc": "",
        }
        # One test counts the actions that the server knows.
        cls.use(Workspace.consumer({**FILES, **web, "MODULE.bazel": modules, "BUILD": CHECK}).clean())

    def test_scan_passes_through_a_platform_with_no_cpp_toolchain(self):
        self.workspace.bazel("build", "--platforms=//web:wasm", "//mid").expect(1, "toolchain")
        self.workspace.scan("//...").expect(0)
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        tuned = ["build", "--aspects=//web:rules.bzl%tuned", "--output_groups=modscan", "//web"]
        for result in [self.workspace.scan("//web"), self.workspace.bazel(*tuned)]:
            self.assertEqual(result.expect(1).errors(), {("mid/mid.cc", line, "private")})

    def test_cpp_source_there_is_not_passed_in_silence(self):
        self.workspace.scan("//web:stray").expect(1, "its platform has no C++ toolchain")

    def test_check_with_an_incompatible_dependency_fails_the_scan_and_no_plain_build(self):
        self.change("BUILD", SKIPPED)
        self.change("modules.yaml", CYCLE)
        self.workspace.scan("//...").expect(1, "//:check checks nothing")
        self.workspace.bazel("build", "//...").expect(0)
        self.assertEqual(
            {rule for *_, rule in self.workspace.modscan("check", "--format=json").findings()}, {"cycle"}
        )

    def test_check_may_name_its_platforms_or_be_manual(self):
        for attribute in [ELSEWHERE, 'tags = ["manual"]']:
            self.change("BUILD", SKIPPED.replace('"check",', f'"check", {attribute},'))
            self.workspace.scan("//...").expect(0)

    def test_watching_configures_nothing_twice(self):
        self.workspace.scan("//:all", "//other").expect(0)
        self.assertEqual(len(self.workspace.bazel("cquery", "//other").expect(0).stdout.splitlines()), 1)
        merges = self.workspace.bazel("aquery", "--skyframe_state", "--output=textproto").expect(0).stdout
        self.assertEqual(merges.count('mnemonic: "ModMerge"'), 1)

    def test_recipes_for_ci_cannot_skip_the_check(self):
        step = documented("docs/ci.md", "yaml", "bazel build")
        workflow = documented("docs/ci.md", "yaml", "bazel run")
        recipes = [
            documented("README.md", "sh", "//:check"),
            textwrap.dedent(step.partition("run: |\n")[2]),
            re.search(r"run: (bazel run .*)", workflow)[1],
        ]
        self.addCleanup((self.workspace.root / "modscan.sarif").unlink, missing_ok=True)
        for build, modules, status in [
            (CHECK, FILES["modules.yaml"], 0),
            (CHECK, CYCLE, 1),
            (SKIPPED, CYCLE, 1),
        ]:
            self.change("BUILD", build)
            self.change("modules.yaml", modules)
            for recipe in recipes:
                with self.subTest(recipe=recipe, build=build):
                    self.workspace.run("bash", "-ec", f'bazel() {{ "{BAZEL}" "$@"; }}\n{recipe}').expect(
                        status
                    )
