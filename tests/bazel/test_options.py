"""The options of the aspect factory and of modscan_check."""

import json

from harness import Workspace, WorkspaceTest
from small import FILES, LOAD, PRIVATE_USE

OPTIONS = """\
load("@modscan//bazel:defs.bzl", "modscan_aspect_factory", "modscan_check_factory")

other = modscan_aspect_factory(modules = Label("//config:map.yaml"), baseline = Label("//config:old.yaml"))
strict = modscan_aspect_factory(strict_headers = True)
vendored_too = modscan_aspect_factory(skip_folders = [])
plain = modscan_aspect_factory(precompile = False)
plain_check_test = modscan_check_factory(plain)
"""

CHECKS = """\
load("@modscan//bazel:defs.bzl", "modscan_check")
load(":options.bzl", "plain_check_test")

modscan_check(name = "plain", deps = ["//std"], unused = True, check_rule = plain_check_test)
modscan_check(name = "tuned", deps = ["//std"], unused = True)
modscan_check(name = "outside", deps = ["//mid"], intra_module = False)
"""

DEBUG_ONLY = f'#include <vector>\n#include "lib/lib.h"\n#ifdef _GLIBCXX_DEBUG_VECTOR\n{PRIVATE_USE}\n#endif\n'

# All but the first would pass with the precompiled header, which is made without their macro or include path.
STANDARD_USERS = {
    "std/BUILD": LOAD
    + """\
cc_library(name = "suited", srcs = ["suited.cc"], copts = ["-DMINE", "-Wall"], deps = ["//lib"])
cc_library(name = "flag", srcs = ["flag.cc"], copts = ["-D_GLIBCXX_DEBUG"], deps = ["//lib"])
cc_library(name = "define", srcs = ["define.cc"], deps = ["//lib"])
cc_library(name = "shadow", srcs = ["shadow.cc", "compat/time.h"], includes = ["compat"], deps = ["//lib"])
cc_library(name = "std", deps = [":define", ":flag", ":shadow", ":suited"])
""",
    # Libclang's own headers lie in the execution root, and are standard ones all the same.
    "std/suited.cc": "#include <stddef.h>\n#include <stdarg.h>\n#include <cstdlib>\n"
    '#include <vector>\n#include "lib/lib.h"\nstd::vector<int> all{hidden()};\n',
    "std/flag.cc": DEBUG_ONLY,
    "std/define.cc": "#define _GLIBCXX_DEBUG\n" + DEBUG_ONLY,
    "std/compat/time.h": "#pragma once\n#include_next <time.h>\n#define COMPAT\n",
    "std/shadow.cc": f'#include <ctime>\n#include "lib/lib.h"\n#ifdef COMPAT\n{PRIVATE_USE}\n#endif\n',
}


class Options(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer({**FILES, **STANDARD_USERS, "options.bzl": OPTIONS, "BUILD": CHECKS}))

    def scan_with(self, aspect, *targets):
        options = [f"--aspects=//:options.bzl%{aspect}", "--output_groups=modscan", "--keep_going"]
        return self.workspace.bazel("build", *options, *targets)

    def test_other_modules_file_and_baseline(self):
        self.change("config/BUILD", 'exports_files(["map.yaml", "old.yaml"])\n')
        self.change("config/map.yaml", FILES["modules.yaml"] + "__config__: {private_names: [extra]}\n")
        self.workspace.modscan("--modules=config/map.yaml", "baseline", "//app").expect(0)
        self.change("config/old.yaml", self.workspace.read("modscan_baseline.yaml"))
        (self.workspace.root / "modscan_baseline.yaml").unlink()
        self.scan_with("other", "//app").expect(0)
        line = self.add_line("app/util.cc", "int again() { return extra(); }")
        self.assertIn(("app/util.cc", line, "private"), self.scan_with("other", "//app").expect(1).errors())

    def test_header_that_does_not_parse_alone_warns_or_fails(self):
        rule = 'cc_library(name = "loose", hdrs = ["loose.h"], features = ["parse_headers"])\n'
        self.change("loose/BUILD", LOAD + rule)
        self.change("loose/loose.h", "Unknown loose();\n")
        self.workspace.bazel("build", "//loose").expect(0)
        self.workspace.scan("//loose").expect(0, "loose/loose.h:1:1: warning", "Unknown")
        self.scan_with("strict", "//loose").expect(1, "loose/loose.h does not parse")

    def test_vendored_code_is_not_skipped_in_silence_when_it_is_to_be_checked(self):
        self.change(
            "third_party/BUILD", LOAD + 'cc_library(name = "fork", srcs = ["fork.cc"], deps = ["//lib"])\n'
        )
        self.change("third_party/fork.cc", f'#include "lib/lib.h"\n{PRIVATE_USE}\n')
        self.workspace.scan("//third_party:fork").expect(0)
        self.add_line("modules.yaml", "__config__: {exclude: []}")
        self.workspace.scan("//third_party:fork").expect(1, "third_party/fork.cc is not scanned")
        result = self.scan_with("vendored_too", "//third_party:fork").expect(1)
        self.assertEqual(result.errors(), {("third_party/fork.cc", 2, "private")})

    def test_check_can_leave_out_uses_within_a_module_and_run_as_a_test(self):
        self.workspace.bazel("test", "//:outside").expect(0, "PASSED")
        decls = json.loads(self.workspace.read("bazel-bin/outside/merged_decls.json"))
        self.assertEqual([decl["spelling"] for decl in decls], ["shown"])
        self.add_line("mid/mid.cc", PRIVATE_USE)
        self.workspace.bazel("test", "//:outside").expect(1)

    def test_scans_ask_the_compiler_only_what_the_precompile_has_not(self):
        log = self.workspace.home / "questions"
        self.change("cc", f'#!/bin/sh\ncase "$*" in *" -dM "*) echo "$*" >>{log} ;; esac\nexec gcc "$@"\n')
        self.change("mid/BUILD", FILES["mid/BUILD"].replace("deps", 'copts = ["-nostdinc++"], deps'))
        options = [f"--repo_env=CC={self.workspace.root}/cc", "--spawn_strategy=local"]
        self.workspace.scan(*options, "//app").expect(0)
        questions = [line.partition(" -E -v")[0] for line in log.read_text().splitlines() if " -E -v" in line]
        self.assertEqual(sorted(questions), ["-nostdinc++ -x c++", "-x c++"])

    def test_precompiled_header_changes_no_result_and_is_used_only_where_it_fits(self):
        result = self.workspace.bazel("build", "--keep_going", "//:plain", "//:tuned").expect(1)
        lines = {"std/suited.cc": 6, "std/flag.cc": 4, "std/define.cc": 5, "std/shadow.cc": 4}
        self.assertEqual(result.errors(), {(file, line, "private") for file, line in lines.items()})
        plain, tuned = (
            self.workspace.read(f"bazel-bin/{name}/merged_decls.json") for name in ["plain", "tuned"]
        )
        self.assertEqual(plain, tuned)
        lists = (self.workspace.root / "bazel-bin/std").rglob("objects/*.unused")
        self.assertEqual(
            {path.stem for path in lists if ".pch" in path.read_text()}, {"define", "flag", "shadow"}
        )
        # With a path into the sandbox that made it, clang refuses it for each source that needs that file.
        (header,) = (self.workspace.root / "bazel-bin/external").rglob("prefix.pch")
        self.assertFalse(b"/execroot/" in header.read_bytes())
