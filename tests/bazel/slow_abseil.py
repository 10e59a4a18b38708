"""All of Abseil. It takes about twenty minutes on 2 cores; set MODSCAN to a release build."""

import json

import test_abseil
from harness import MODSCAN, WorkspaceTest, binaries

# The corpus has only a stand-in for the benchmark library, so these do not compile either.
COMPILABLE = "kind(cc_.*, //absl/...) except rdeps(//absl/..., @com_github_google_benchmark//:all)"

# This test does not compile with GCC 16 either: its first header uses uintptr_t, and does not include it.
MISSING_INCLUDE = "--per_file_copt=container_memory_test@-include,cstdint"


def sarif_errors(path):
    results = json.loads(path.read_text())["runs"][0]["results"]
    places = [
        (each["locations"][0]["physicalLocation"], each["ruleId"])
        for each in results
        if each["level"] == "error"
    ]
    return {(place["artifactLocation"]["uri"], place["region"]["startLine"], rule) for place, rule in places}


class WholeAbseil(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(test_abseil.abseil())

    def list_targets(self, query):
        self.change("targets.txt", self.workspace.bazel("query", "--keep_going", query).stdout)
        count = len(self.workspace.read("targets.txt").split())
        print(f"{count} targets ", end="", flush=True)
        self.assertGreater(count, 150)

    def test_libraries_and_tests_scan_with_no_failure(self):
        self.list_targets(COMPILABLE)
        self.workspace.scan(
            MISSING_INCLUDE, "--skip_incompatible_explicit_targets", "--target_pattern_file=targets.txt"
        ).expect(0)

    def compile_commands(self, query):
        listed = self.workspace.bazel(
            "aquery", "--output=jsonproto", f"mnemonic(CppCompile, {query})"
        ).expect(0)
        commands = [action["arguments"] for action in json.loads(listed.stdout)["actions"]]
        directory = str(self.workspace.root)
        entries = [
            {"directory": directory, "file": words[words.index("-c") + 1], "arguments": words}
            for words in commands
        ]
        # The others are for `parse_headers`, and no plain build runs them.
        return [entry for entry in entries if entry["file"].endswith(".cc")]

    def test_libraries_get_the_findings_of_the_compile_commands(self):
        query = "attr(testonly, 0, kind(cc_library, //absl/...))"
        self.list_targets(query)
        self.add_line("modules.yaml", test_abseil.CONVENTIONS)
        self.change("compile_commands.json", json.dumps(self.compile_commands(query)))
        check = ["check", "--format=json", "--compile-commands=compile_commands.json"]
        expected = self.workspace.bazel("--exec", MODSCAN, *check).expect(1).findings()
        expected_decls = self.workspace.read("merged_decls.json")

        # Bazel also scans the headers that no source includes, which can only add findings.
        everything = self.workspace.modscan(
            "check", "--format=json", "--target_pattern_file=targets.txt"
        ).expect(1)
        self.assertEqual(expected - everything.findings(), set())

        targets = (
            label.removeprefix("//").split(":") for label in self.workspace.read("targets.txt").split()
        )
        outputs = self.workspace.root / "bazel-bin"
        facts = [
            path
            for package, name in targets
            for path in outputs.glob(f"{package}/_modscan/*/{name}.d/objects/**/*.pb")
        ]
        self.change("facts.txt", "".join(f"{path}\n" for path in facts))
        outputs = [f"--{name}={self.workspace.home}/{name}" for name in ["decls", "index", "sarif"]]
        merge = ["--interface=2", "merge", "--modules=modules.yaml", "--facts=facts.txt", *outputs]
        self.workspace.bazel("--exec", binaries() / "modscan-action", *merge).expect(0)
        self.assertEqual(sarif_errors(self.workspace.home / "sarif"), expected)
        self.assertTrue(
            (self.workspace.home / "decls").read_text() == expected_decls, "merged_decls.json differs"
        )
        print(f"{len(expected)} findings, {len(everything.findings())} with all headers ", end="", flush=True)
