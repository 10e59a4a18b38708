"""The cases on dependencies and interfaces, in the aspect's check of each target and in `modscan_check`."""

import re
import shutil

import cases
from harness import CHECKOUT, Workspace, WorkspaceTest

FILES = [CHECKOUT / f"tests/conformance/{name}.txt" for name in ["architecture", "interfaces"]]
# An action of Bazel cannot list the files of the workspace, so only `modscan check` refuses these.
NEED_THE_TREE = re.compile("covers no file|module_folders|did you mean `util`")
CASES = {case.name: case for path in FILES for case in cases.read_file(path)}

BUILD = """\
load("@modscan//bazel:defs.bzl", "modscan_check")
load("@rules_cc//cc:defs.bzl", "cc_library")
SOURCES = glob(["src/**/*.c", "src/**/*.cpp"], allow_empty = True)
cc_library(
    name = "headers",
    textual_hdrs = glob(["src/**"], exclude = SOURCES, allow_empty = True),
    includes = ["src"],
    deps = ["@modscan//:modules"],
)
[cc_library(name = "lib/" + source, srcs = [source], deps = [":headers"]) for source in SOURCES]
modscan_check(name = "check", deps = ["lib/" + source for source in SOURCES], tags = ["manual"])
"""

# One target cannot tell these.
WHOLE_RULES = {"cycle", "overexposed-name"}

# Nor can it tell that only an external includes some header.
PARTLY_CERTAIN = {
    "an-external-has-the-headers-that-only-it-includes",
    "an-external-may-be-vendored",
    # Nor the rest of a path, or who is offered a class that it sees only declared, or a using-declaration.
    "a-path-does-not-lead-back-through-its-start",
    "reach-ends-at-externals-and-passes-no-test",
    "a-header-for-some-may-offer-only-a-handle",
    "a-using-declaration-is-offered-as-any-other",
}

# What is wrong here shows only with the facts of another target.
UNCERTAIN = {
    "a-ban-on-reach-holds-through-others",
    "an-extern-declaration-and-a-typedef-of-c",
    "what-a-forwarding-header-declares-has-the-interfaces-of-its-owner",
}

# Each target tells of the one cause.
REPEATED = {"a-file-in-no-module-is-one-error"}


class Architecture(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer({"BUILD": BUILD}))

    def lay_out(self, case):
        shutil.rmtree(self.workspace.root / "src", ignore_errors=True)
        (self.workspace.root / "modscan_baseline.yaml").unlink(missing_ok=True)
        for name, text in case.files.items():
            self.workspace.write(name, text)

    def check(self):
        return self.workspace.bazel("build", "--keep_going", "//:check")

    def judge(self, case):
        self.lay_out(case)
        if NEED_THE_TREE.search(case.options.get("fails", "")):
            self.workspace.modscan("check").expect(2, case.options["fails"])
            return
        if "fails" in case.options:
            self.workspace.scan("//...").expect(1, case.options["fails"])
            return
        self.assertEqual(self.check().expect(1 if case.marked() else 0).errors(), case.marked())
        found = self.workspace.scan("//...").errors()
        certain = {mark for mark in case.marked() if mark[2] not in WHOLE_RULES}
        if case.name in PARTLY_CERTAIN:
            self.assertTrue(found and found < certain, found)
        elif case.name in REPEATED:
            self.assertGreater(found, certain)
        else:
            self.assertEqual(found, set() if case.name in UNCERTAIN else certain)

    def test_the_baseline_excuses_in_both_layers_and_new_rules_rescan_nothing(self):
        self.lay_out(CASES["outside-libraries"])
        self.workspace.modscan("sync", "--layers").expect(0, "Changed modules.yaml")
        self.workspace.modscan("baseline").expect(0, "holds 1 violation")
        self.workspace.scan("//...").expect(0)
        self.check().expect(0)

        libraries = "  externals:\n    stdio: {headers: [stdio.h], visible_to: []}\n"
        self.change("modules.yaml", self.workspace.read("modules.yaml").replace("  externals:\n", libraries))
        result = self.workspace.logged_scan("//...").expect(1)
        self.assertEqual(result.errors(), {("src/query/query.c", 3, "not-visible")})
        self.assertEqual(result.executed(), [])

    def test_written_interfaces_hold_in_both_layers_and_rescan_nothing(self):
        self.lay_out(CASES["a-module-for-each-folder"])
        self.change("modules.yaml", '__config__: {module_folders: ["src/*"]}\n')
        self.workspace.modscan("sync", "--interfaces", "--names").expect(0, "`interfaces` of 3 modules")
        self.workspace.scan("//...").expect(0)
        self.check().expect(0)

        self.change("modules.yaml", self.workspace.read("modules.yaml").replace("trim", "strip"))
        result = self.workspace.logged_scan("//...").expect(1)
        self.assertEqual((result.errors(), result.executed()), ({("src/b/b.c", 5, "private")}, []))


def gets_its_findings(case):
    return lambda self: self.judge(case)


for each in CASES.values():
    setattr(Architecture, "test_" + each.name.replace("-", "_"), gets_its_findings(each))
