"""RE2 uses only Abseil's public API, so the right answer is no error. slow_re2.py asks the same of Bazel."""

import shutil
import subprocess
import unittest

from harness import CACHE, CHECKOUT, Workspace

SOURCE = "re2/filtered_re2.cc"
INCLUDES = """\
#include "absl/base/internal/raw_logging.h"
#include "absl/base/internal/spinlock.h"
#include "absl/container/flat_hash_map.h"
#include "absl/log/absl_log.h"
#include "absl/strings/cord.h"
#include "absl/strings/internal/memutil.h"
#include "absl/strings/str_format.h"
#include "absl/synchronization/mutex.h"
"""
# A function, a class, a base, a constant, a macro, a template, a handle, and a call in a generic lambda.
PLANTED = [
    'int p1() { return absl::strings_internal::memcasecmp("a", "b", 1); }',
    "void p2() { absl::base_internal::SpinLock lock; lock.Lock(); lock.Unlock(); }",
    "struct p3 : absl::cord_internal::RefcountAndFlags {};",
    "auto p4 = absl::container_internal::ctrl_t::kEmpty;",
    'void p5() { ABSL_RAW_LOG(INFO, "x"); }',
    "absl::container_internal::FlatHashMapPolicy<int, int>* p6;",
    "auto p7(absl::Cord& c) { return absl::cord_internal::CordRepFlat::New(1)->length; }",
    "void p8() { [](auto n) { absl::container_internal::NormalizeCapacity(n); }(1u); }",
    'void p9() { absl::log_internal::LogMessage("f", 1, absl::LogSeverity::kInfo) << 1; }',
    "using absl::str_format_internal::FormatArgImpl;",
]


def pristine():
    folder, partial = CACHE / "re2", CACHE / "re2.partial"
    if not folder.exists():
        shutil.rmtree(partial, ignore_errors=True)
        subprocess.run([CHECKOUT / "tools/corpus", "re2", partial], check=True)
        partial.rename(folder)
    return folder


def plant(workspace):
    """Adds the uses of internals, and returns the errors that they must get."""
    workspace.append(SOURCE, INCLUDES)
    first = workspace.read(SOURCE).count("\n") + 1
    workspace.append(SOURCE, "".join(f"{line}\n" for line in PLANTED))
    return {(SOURCE, first + at, "private") for at in range(len(PLANTED))}


class Re2(unittest.TestCase):
    def test_no_error_until_internals_are_planted(self):
        workspace = Workspace()
        shutil.copytree(pristine(), workspace.root, dirs_exist_ok=True)
        database = workspace.read("compile_commands.json")
        workspace.write("compile_commands.json", database.replace(str(CACHE / "re2.partial"), "."))
        check = ["check", "--format=json", "--compile-commands=compile_commands.json"]
        self.assertEqual(workspace.modscan(*check).expect(0, "Parsed 20 of 20").findings(), set())
        # The uses that Abseil hands out are still listed.
        self.assertIn("container_internal::raw_hash_set", workspace.read("merged_decls.json"))
        planted = plant(workspace)
        self.assertEqual(workspace.modscan(*check).expect(1).findings(), planted)
