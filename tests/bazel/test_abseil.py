"""Real code, with no edit to its BUILD files. slow_abseil.py scans all of it; this takes a part."""

import shutil
import subprocess

from harness import CACHE, CHECKOUT, SHARED_CACHE, Workspace, WorkspaceTest, prebuilt_dependency

PART = "//absl/strings:strings"
CONVENTIONS = '__config__: {private_files: ["**/internal/**"], private_namespaces: ["*_internal"]}'


def abseil():
    pristine, partial = CACHE / "abseil", CACHE / "abseil.partial"
    if not pristine.exists():
        shutil.rmtree(partial, ignore_errors=True)
        subprocess.run([CHECKOUT / "tools/corpus", "abseil", partial], check=True)
        partial.rename(pristine)
    workspace = Workspace.consumer({".bazelrc": SHARED_CACHE + "build --cxxopt=-std=c++17\n"})
    shutil.copytree(pristine, workspace.root, dirs_exist_ok=True)
    workspace.append("MODULE.bazel", prebuilt_dependency())
    return workspace


class Abseil(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(abseil())

    def test_unmarked_code_scans_clean(self):
        self.workspace.scan(PART).expect(0)

    def test_marking_an_internal_header_gives_violations_at_its_uses(self):
        # One of its own headers stands for the marker, so that no target needs a new dependency.
        self.add_line("modules.yaml", "__config__: {marker_headers: [absl/base/policy_checks.h]}")
        self.workspace.scan(PART).expect(0)
        self.add_line("absl/base/internal/endian.h", '#include "absl/base/policy_checks.h"')
        errors = self.workspace.scan(PART).expect(1).errors()
        self.assertIn("absl/strings/internal/escaping.cc", {file for file, _, _ in errors})
        for file, line, _ in errors:
            self.assertFalse(file.startswith("absl/base/"), file)
            self.assertRegex(self.workspace.read(file).splitlines()[line - 1], "_endian::", file)

    def test_one_new_violation_fails_after_a_baseline(self):
        self.add_line("modules.yaml", CONVENTIONS)
        self.assertGreater(len(self.workspace.scan(PART).expect(1).errors()), 10)
        self.addCleanup((self.workspace.root / "modscan_baseline.yaml").unlink, missing_ok=True)
        self.workspace.modscan("baseline", PART).expect(0)
        self.workspace.scan(PART).expect(0)
        source = "absl/strings/ascii.cc"
        self.add_line(source, '#include "absl/base/internal/throw_delegate.h"')
        line = self.add_line(source, "auto* sneak = absl::base_internal::ThrowStdBadAlloc;")
        self.assertEqual(self.workspace.scan(PART).expect(1).errors(), {(source, line, "private")})
