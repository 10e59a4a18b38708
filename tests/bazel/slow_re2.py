"""RE2 under Bazel, with Abseil's own BUILD files. It takes a few minutes on 2 cores."""

import shutil

import test_abseil
import test_re2
from harness import WorkspaceTest

DEPS = """base:core_headers base container:fixed_array container:flat_hash_map container:flat_hash_set
    container:inlined_vector hash log:absl_check log:absl_log strings strings:cord strings:str_format
    synchronization types:optional types:span"""
BUILD = f"""
load("@rules_cc//cc:defs.bzl", "cc_library")

cc_library(
    name = "re2",
    srcs = glob(["re2/*.cc"]) + ["util/strutil.h", "util/utf.h"],
    hdrs = glob(["re2/*.h"]),
    deps = {[f"//absl/{name}" for name in DEPS.split()]},
)
"""


class Re2UnderBazel(WorkspaceTest):
    def test_no_error_until_internals_are_planted(self):
        self.use(test_abseil.abseil())
        workspace = self.workspace
        for folder in ["re2", "util"]:
            shutil.copytree(test_re2.pristine() / folder, workspace.root / folder)
        shutil.copy(test_re2.pristine() / "modules.yaml", workspace.root)
        workspace.append("BUILD.bazel", BUILD)
        check = ["check", "--format=json", "//:re2"]
        workspace.scan("//:re2").expect(0)
        self.assertEqual(workspace.modscan(*check).expect(0).findings(), set())
        planted = test_re2.plant(workspace)
        self.assertEqual(workspace.scan("//:re2").expect(1).errors(), planted)
        self.assertEqual(workspace.modscan(*check).expect(1).findings(), planted)
