"""A workspace that depends on modscan: choosing targets, the baseline, bad input and incremental builds."""

import json
from pathlib import Path

from harness import BAZEL_8, WIRING, Workspace, WorkspaceTest, binaries
from small import CHECK, FILES, LOAD, PRIVATE_USE

HASTY = """\
load("@modscan//bazel:defs.bzl", "modscan_aspect_factory")
hasty = modscan_aspect_factory(extra_flags = ["-fconstexpr-steps=4000000000"], timeout = 3)
"""

ENDLESS = """\
constexpr int spin() { int n = 0; while (n >= 0) { n ^= 1; } return n; }
constexpr int never = spin();
"""

SYMBOLIC_MACRO = """\
load("@modscan//bazel:defs.bzl", "modscan_check")

def _checked(name, **kwargs):
    modscan_check(name = name, **kwargs)

checked = macro(implementation = _checked, inherit_attrs = "common", attrs = {"deps": attr.label_list()})
"""


class Consumer(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer(FILES, bazel=cls.bazel))

    def modules_using_lib(self):
        decls = json.loads(self.workspace.read("merged_decls.json"))
        return {use["mod"] for decl in decls for use in decl["used_from"]}

    def test_cquery_list_covers_the_dependencies_and_nothing_else(self):
        self.add_line("other/other.cc", PRIVATE_USE)
        self.workspace.modscan("check").expect(1)
        self.assertEqual(self.modules_using_lib(), {"app", "lib", "mid", "other"})
        listed = (
            self.workspace.bazel("cquery", "--noimplicit_deps", "kind(cc_.*, deps(//mid))").expect(0).stdout
        )
        self.change("targets.txt", listed)
        self.workspace.modscan("check", "--target_pattern_file", "targets.txt").expect(0)
        self.assertEqual(self.modules_using_lib(), {"lib", "mid"})

        self.change("labels.txt", "".join(line.split()[0] + "\n" for line in listed.splitlines()))
        self.workspace.scan("--target_pattern_file=labels.txt").expect(0)
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        result = self.workspace.scan("--target_pattern_file=labels.txt").expect(1)
        self.assertEqual(result.errors(), {("mid/mid.cc", line, "private")})

    def test_deps_of_covers_the_dependencies_and_nothing_else(self):
        self.add_line("other/other.cc", PRIVATE_USE)
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        self.workspace.modscan("check").expect(1)
        result = self.workspace.modscan("check", "--deps-of", ":app", "--format=json", folder="app").expect(1)
        self.assertEqual(result.findings(), {("mid/mid.cc", line, "private")})
        self.assertEqual(self.modules_using_lib(), {"app", "lib", "mid"})

    def test_facts_of_a_deleted_source_are_not_merged(self):
        self.change("mid/gone.cc", f'#include "lib/lib.h"\n{PRIVATE_USE}\n')
        self.change("mid/BUILD", FILES["mid/BUILD"].replace('["mid.cc"]', 'glob(["*.cc"])'))
        self.workspace.modscan("check").expect(1)
        (self.workspace.root / "mid/gone.cc").unlink()
        self.workspace.modscan("check").expect(0)

    def test_baseline_excuses_the_old_and_not_the_new(self):
        self.add_line("mid/mid.cc", PRIVATE_USE)
        self.change("BUILD", CHECK)
        self.workspace.scan("//...").expect(1)
        self.addCleanup((self.workspace.root / "modscan_baseline.yaml").unlink, missing_ok=True)
        self.workspace.modscan("baseline", "//...").expect(0)
        self.assertEqual(self.workspace.logged_scan("//...").expect(0).executed(), [])
        line = self.add_line("app/main.cc", PRIVATE_USE)
        self.assertEqual(self.workspace.scan("//...").expect(1).errors(), {("app/main.cc", line, "private")})
        self.change("modscan_baseline.yaml", None)
        result = self.workspace.logged_scan("//...").expect(1)
        self.assertEqual((len(result.errors()), result.executed()), (2, []))

    def test_baselined_file_may_be_renamed_but_not_copied(self):
        old = "mid/old #1.cc"
        self.change(old, f'#include "lib/lib.h"\n{PRIVATE_USE}\n')
        self.change(
            "mid/BUILD",
            FILES["mid/BUILD"].replace(
                '["mid.cc"]', '["mid.cc"] + glob(["new*", "old*"], allow_empty = True)'
            ),
        )
        self.change("BUILD", CHECK)
        self.addCleanup((self.workspace.root / "modscan_baseline.yaml").unlink, missing_ok=True)
        self.workspace.modscan("baseline", "//...").expect(0)
        self.change("mid/new.cc", self.workspace.read(old))
        self.assertEqual(self.workspace.scan("//...").expect(1).errors(), {("mid/new.cc", 2, "private")})
        self.change(old, None)
        self.workspace.scan("//...", "//:check").expect(0)
        self.workspace.write(old, "")
        self.assertEqual(self.workspace.scan("//...").expect(1).errors(), {("mid/new.cc", 2, "private")})

    def test_source_in_a_dialect_is_named_as_unchecked(self):
        self.change(
            "gpu.bzl",
            'load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")\n'
            'gpu = rule(lambda _: [CcInfo()], attrs = {"srcs": attr.label_list(allow_files = True)})',
        )
        self.change("kernel.cu", "")
        self.change("BUILD", 'load(":gpu.bzl", "gpu")\n' + CHECK.replace('"//other"', '":gpu"'))
        self.workspace.append("BUILD", 'gpu(name = "gpu", srcs = ["kernel.cu"])\n')
        self.workspace.scan("//:check").expect(0, "kernel.cu", "it is written in CUDA")

    def test_compile_commands_serve_a_check_without_bazel(self):
        self.addCleanup((self.workspace.root / "compile_commands.json").unlink, missing_ok=True)
        generator = 'genrule(name = "made", outs = ["made.h"], cmd = "echo >$@")\n'
        self.change("mid/BUILD", FILES["mid/BUILD"].replace('"mid.cc"', '"mid.cc", "made.h"') + generator)
        line = self.add_line("mid/mid.cc", f'#include "mid/made.h"\n{PRIVATE_USE}') + 1
        self.workspace.modscan("compile-commands", ":mid", folder="mid").expect(0)
        files = {entry["file"] for entry in json.loads(self.workspace.read("compile_commands.json"))}
        self.assertEqual(files, {"lib/lib.cc", "mid/mid.cc"})
        result = self.workspace.modscan("check", "--compile-commands=compile_commands.json", "--format=json")
        self.assertEqual(result.expect(1).findings(), {("mid/mid.cc", line, "private")})
        self.workspace.modscan("compile-commands", "//nowhere").expect(2)

    def test_private_headers_tries_its_edits_before_the_dependency_is_added(self):
        self.change("app/BUILD", LOAD + 'cc_binary(name = "app", srcs = glob(["main.cc", "*.h"]))\n')
        self.change("app/fine.h", "int fine();\n")
        self.change("app/clash.h", "int MOD_OPEN;\nint clash = MOD_OPEN;\n")
        self.change("app/main.cc", '#include "app/clash.h"\n#include "app/fine.h"\n')
        self.workspace.modscan("check").expect(0)
        result = self.workspace.modscan("private-headers", "-m", "app")
        result.expect(0, "app/clash.h: warning: not marked: it would not parse")
        advice = "These now need @modscan//:modules in their deps:\n  //app:app\n"
        self.assertEqual(result.stdout, "marked app/fine.h\n" + advice)

    def test_only_the_final_merge_sees_a_cycle(self):
        self.change("BUILD", CHECK)
        cyclic = "a: {files: [lib/, app/]}\nb: {files: [lib/extra.h, mid/, other/]}\n"
        self.change("modules.yaml", cyclic + "__config__: {forbid_cycles: true}\n")
        self.workspace.scan("//app").expect(0)
        self.assertEqual({rule for _, _, rule in self.workspace.scan("//...").expect(1).errors()}, {"cycle"})

    def test_editing_the_module_map_reruns_no_scan(self):
        self.workspace.scan("//...").expect(0)
        self.change("modules.yaml", FILES["modules.yaml"] + '__config__: {private_names: ["extra"]}\n')
        result = self.workspace.logged_scan("//...").expect(1)
        self.assertEqual((result.errors(), result.executed()), ({("app/util.cc", 2, "private")}, []))

    def test_editing_a_source_reruns_one_scan(self):
        self.workspace.scan("//...").expect(0)
        self.add_line("lib/lib.cc", "int more() { return shown(); }")
        self.assertEqual(self.workspace.logged_scan("//...").expect(0).executed(), ["//lib:lib"])

    def test_editing_a_header_reruns_the_sources_that_include_it(self):
        self.workspace.scan("//...").expect(0)
        self.add_line("lib/extra.h", "int more();")
        self.assertEqual(self.workspace.logged_scan("//...").expect(0).executed(), ["//app:app", "//lib:lib"])

    def test_a_header_that_was_unused_counts_once_it_is_included(self):
        self.workspace.scan("//...").expect(0)
        self.add_line("mid/mid.cc", '#include "lib/extra.h"\n#ifdef SNEAK\n' + PRIVATE_USE + "\n#endif")
        self.workspace.scan("//...").expect(0)
        self.add_line("lib/extra.h", "#define SNEAK")
        self.assertEqual(self.workspace.scan("//...").expect(1).errors(), {("mid/mid.cc", 5, "private")})

    def test_a_compile_in_between_reruns_no_scan(self):
        self.workspace.scan("//...").expect(0)
        self.workspace.bazel("build", "//...").expect(0)
        self.assertEqual(self.workspace.logged_scan("//...").expect(0).executed(), [])

    def test_module_map_is_found_in_modules_poc(self):
        self.change("modules.yaml", None)
        self.workspace.scan("//...").expect(1, "there is no modules.yaml")
        self.change("modules_poc/modules.yaml", FILES["modules.yaml"])
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        self.assertEqual(self.workspace.scan("//...").expect(1).errors(), {("mid/mid.cc", line, "private")})

    def test_invalid_module_map_is_reported_once_with_its_line(self):
        line = self.add_line("modules.yaml", "late: {filez: [x/]}")
        result = self.workspace.scan("//...").expect(1, f"modscan: modules.yaml:{line}", "filez")
        self.assertEqual(result.stderr.count("modscan: modules.yaml"), 1)

    def test_source_that_does_not_parse_fails(self):
        line = self.add_line("mid/mid.cc", "int broken( {")
        self.workspace.scan("//...").expect(1, "mid/mid.cc does not parse", f"mid/mid.cc:{line}:")
        self.workspace.modscan("check").expect(2, "mid/mid.cc does not parse")

    def test_crash_and_hang_of_clang_name_the_source(self):
        self.add_line("mid/mid.cc", "#pragma clang __debug crash")
        self.workspace.scan("//mid").expect(1, "clang crashed on mid/mid.cc")
        self.change("mid/mid.cc", ENDLESS)
        self.change("BUILD", "")
        self.change("hasty.bzl", HASTY)
        result = self.workspace.bazel(
            "build", "--aspects=//:hasty.bzl%hasty", "--output_groups=modscan", "//mid"
        )
        result.expect(1, "clang did not finish mid/mid.cc in 3 s")

    def test_truncated_facts_fail_the_merge(self):
        self.workspace.scan("//...").expect(0)
        whole = next(Path(self.workspace.root, "bazel-bin/mid").rglob("*.modscan.pb")).read_bytes()
        (self.workspace.home / "cut.pb").write_bytes(whole[:-10])
        self.change("facts.txt", f"{self.workspace.home}/cut.pb\n")
        outputs = [f"--{name}={self.workspace.home}/{name}" for name in ["decls", "index", "sarif"]]
        merge = [
            binaries() / "modscan-action",
            "--interface=2",
            "merge",
            "--modules=modules.yaml",
            "--facts=facts.txt",
        ]
        self.workspace.run(*merge, *outputs).expect(2, "cut.pb: not a whole facts file")

    def test_nothing_to_scan_is_no_pass(self):
        self.change(
            "docs/BUILD", CHECK.replace('"//app", "//other"', '":docs"') + 'filegroup(name = "docs")\n'
        )
        self.workspace.modscan("check", "//docs").expect(2, "nothing to check")
        self.workspace.modscan("check", "//nowhere/...").expect(2)
        self.workspace.modscan("check", "--deps-of", "//nowhere").expect(2)
        self.workspace.scan("//docs/...").expect(1, "nothing to check")

    def test_missing_wiring_is_explained(self):
        self.change(".bazelrc", self.workspace.read(".bazelrc").replace(WIRING, ""))
        self.workspace.modscan("check").expect(2, *WIRING.splitlines())


class Consumer8(Consumer):
    bazel = BAZEL_8

    def test_check_works_in_a_symbolic_macro_that_inherits_attributes(self):
        self.change("macro.bzl", SYMBOLIC_MACRO)
        self.change("BUILD", 'load(":macro.bzl", "checked")\nchecked(name = "check", deps = ["//app"])\n')
        self.workspace.scan("//:all").expect(0)
        line = self.add_line("mid/mid.cc", PRIVATE_USE)
        for result in [self.workspace.bazel("build", "//:check"), self.workspace.scan("//:all")]:
            self.assertEqual(result.expect(1).errors(), {("mid/mid.cc", line, "private")})
