"""`--@modscan//bazel:sources_per_scan`: several sources in one action get what each gets alone."""

from harness import BAZEL_8, Workspace, WorkspaceTest
from small import FILES, LOAD, PRIVATE_USE

FLAG = "--@modscan//bazel:sources_per_scan"

BUILD = """\
genrule(name = "header", outs = ["made.h"], cmd = "echo '#define MADE 1' >$@")
genrule(name = "source", outs = ["made.cc"], cmd = "echo 'int made() { return 1; }' >$@")
cc_library(name = "detail", hdrs = ["detail.h"], defines = ["DETAIL"])
cc_library(
    name = "many",
    srcs = glob(["*.c", "*.cc"]) + ["made.cc", "made.h", "private.h"],
    hdrs = ["alone.h", "shared.h"],
    textual_hdrs = ["fragment.h"],
    implementation_deps = [":detail"],
    deps = ["//lib"],
)
"""

CHECKS = """\
load("@modscan//bazel:defs.bzl", "modscan_check")
load(":plain.bzl", "plain_test")
modscan_check(name = "check", deps = ["//user"], unused = True)
modscan_check(name = "plain", deps = ["//user"], unused = True, check_rule = plain_test)
"""

PLAIN = """\
load("@modscan//bazel:defs.bzl", "modscan_aspect_factory", "modscan_check_factory")
plain = modscan_aspect_factory(precompile = False)
plain_test = modscan_check_factory(plain)
"""

SHARED = '#include "many/shared.h"\n'

# So much code that it pays to precompile the header.
BULK = "".join(
    f"inline int bulk{number}(int value) {{ return value * {number} + 1; }}\n" for number in range(3000)
)

MANY = {
    ".bazelrc": f"build {FLAG}=32 --per_file_copt=many/chosen.cc@-DCHOSEN\n",
    "BUILD": CHECKS,
    "plain.bzl": PLAIN,
    "modules.yaml": "many: {files: [many/]}\nuser: {files: [user/]}\n",
    "many/BUILD": LOAD + BUILD,
    "many/alone.h": "#pragma once\n" + SHARED + "inline int alone() { return shared(); }\n",
    "many/detail.h": "#pragma once\nint detail();\n",
    "many/fragment.h": "inline int fragment() { return shared(); }\n",
    "many/private.h": "#pragma once\nint secret();\n",
    "many/shared.h": '#pragma once\n#include "lib/lib.h"\ninline int shared() { return shown(); }\n' + BULK,
    "many/chosen.cc": SHARED + "int chosen = CHOSEN;\n",
    "many/generated.cc": SHARED + '#include "many/made.h"\nint generated = MADE;\n',
    "many/implemented.cc": SHARED + '#include "many/detail.h"\nint implemented = DETAIL + detail();\n',
    "many/in_c.c": "int class = 1;\n",
    "many/inner.cc": SHARED + '#include "many/private.h"\nint inner = secret();\n',
    "many/other.cc": SHARED + "#ifdef CHOSEN\n#error\n#endif\n",
    "many/simple.cc": SHARED + "int simple = shared();\n",
    "user/BUILD": LOAD + 'cc_library(name = "user", srcs = ["user.cc"], deps = ["//many"])\n',
    "user/user.cc": SHARED + '#include "many/fragment.h"\n',
}


class Batches(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer(FILES, bazel=cls.bazel))
        for name, text in MANY.items():
            cls.workspace.append(name, text)

    def scans_of_many(self, *options):
        return self.workspace.logged_scan(*options, "//user").expect(0).executed().count("//many:many")

    def test_results_are_those_of_the_default_and_of_the_plain_parse(self):
        planted = {
            (name, self.add_line(name, PRIVATE_USE.replace("sneak", f"sneak{number}")), "private")
            for number, name in enumerate(
                ["many/alone.h", "many/chosen.cc", "many/fragment.h", "many/simple.cc"]
            )
        }
        results = []
        for check, size in [("plain", 1), ("check", 1), ("check", 3), ("check", 32)]:
            options = [f"{FLAG}={size}", "//:" + check]
            self.assertEqual(self.workspace.bazel("build", *options).expect(1).errors(), planted)
            files = ["merged_decls.json", "findings.sarif"]
            results.append([self.workspace.read(f"bazel-bin/{check}/{name}") for name in files])
            self.assertEqual(results[-1], results[0])
        self.assertEqual(self.workspace.scan("//many", "//user").expect(1).errors(), planted)
        self.assertEqual(self.workspace.modscan("check", "--format=json").expect(1).findings(), planted)

    def test_shared_header_is_precompiled_and_leaves_nothing_behind(self):
        explain = "--action_env=MODSCAN_EXPLAIN_PRECOMPILING=1"
        result = self.workspace.scan(explain, "--spawn_strategy=local", "//many").expect(0)
        self.assertRegex(result.stderr, r"many/simple.cc uses \S*scratch")
        self.assertEqual(list((self.workspace.root / "bazel-bin/many").rglob("*.scratch")), [])

    def test_an_edit_reruns_the_action_that_read_the_file(self):
        self.scans_of_many()
        for name in ["many/simple.cc", "many/in_c.c", "many/alone.h", "many/detail.h", "many/private.h"]:
            self.add_line(name, "int more();")
            self.assertEqual(self.scans_of_many(), 1, name)
        for name, line in [("lib/extra.h", "int more();"), ("modules.yaml", "late: {files: [late/]}")]:
            self.add_line(name, line)
            self.assertEqual(self.scans_of_many(), 0, name)
        self.workspace.bazel("build", "//many").expect(0)
        self.assertEqual(self.scans_of_many(), 0)

    def test_a_large_target_gets_several_actions(self):
        # The compile actions have run, and have dropped the inputs that they did not read.
        self.workspace.bazel("build", f"{FLAG}=3", "//many").expect(0)
        listed = self.workspace.bazel(
            "aquery", "--config=mod-scanner", f"{FLAG}=3", "mnemonic(ModScanner, //many)"
        ).expect(0)
        # Three for the eight sources, and one for the headers.
        self.assertEqual(listed.stdout.count("Mnemonic: ModScanner"), 4)
        self.scans_of_many(f"{FLAG}=3")
        self.add_line("many/simple.cc", "int more();")
        self.assertEqual(self.scans_of_many(f"{FLAG}=3"), 1)

    def test_every_source_that_does_not_parse_is_named(self):
        names = ["many/inner.cc", "many/simple.cc"]
        for name in names:
            self.add_line(name, "int broken( {")
        self.workspace.scan("//many").expect(1, *(f"modscan: {name} does not parse" for name in names))

    def test_zero_is_refused(self):
        self.workspace.scan(f"{FLAG}=0", "//many").expect(1, "sources_per_scan must be at least 1")


class Batches8(Batches):
    bazel = BAZEL_8
