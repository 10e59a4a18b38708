"""`modscan check` starts Bazel as a user would, also in a workspace whose tools/bazel expects Bazelisk."""

import os
import platform
import tempfile
from pathlib import Path

from harness import BAZEL, CACHE, Workspace, WorkspaceTest
from small import FILES, PRIVATE_USE

CPU = {"x86_64": "amd64", "aarch64": "arm64"}.get(platform.machine(), platform.machine())
BAZELISK = CACHE / f"bazelisk/node_modules/@bazel/bazelisk/bazelisk-{platform.system().lower()}_{CPU}"

# The violation is there only if this flag is.
WRAPPER = '#!/bin/sh\necho wrapped >&2\nexec "$BAZEL_REAL" "$@" --copt=-DWRAPPED\n'

# Like Bazel itself, it knows nothing of wrappers.
PLAIN = f"#!/bin/sh\nexec /usr/bin/env -i HOME='{Path.home()}' {{variables}} '{BAZEL}' \"$@\"\n"
KEPT = ["PATH", "CARGO_HOME", "MODSCAN_BAZEL_HOME", "RUSTUP_HOME", "USER", "XDG_CACHE_HOME"]


class Wrapper(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer({**FILES, "tools/bazel": WRAPPER}))
        cls.workspace.append("mid/mid.cc", f"#ifdef WRAPPED\n{PRIVATE_USE}\n#endif\n")
        variables = " ".join(f"{name}='{os.environ[name]}'" for name in KEPT if name in os.environ)
        cls.workspace.write("../plain/bazel", PLAIN.format(variables=variables))
        cls.plain = cls.workspace.home / "plain/bazel"

    def check(self, *arguments, **programs):
        """Runs a check with only these programs on the path."""
        folder = Path(tempfile.mkdtemp(dir=self.workspace.home))
        for name, program in programs.items():
            (folder / name).symlink_to(program.resolve(strict=True))
        # Given a path for a version, Bazelisk downloads nothing.
        variables = {"USE_BAZEL_VERSION": str(self.plain), "BAZELISK_HOME": str(folder), "BAZEL": ""}
        command = ["check", "--format=json", *arguments]
        return self.workspace.modscan(*command, folder="mid", PATH=str(folder), **variables)

    def assert_wrapped(self, result):
        self.assertEqual(result.expect(1).findings(), {("mid/mid.cc", 4, "private")})
        self.assertEqual(result.stderr.count("wrapped\n"), 1)

    def test_bazelisk_calls_it(self):
        self.assert_wrapped(self.check(bazel=BAZELISK))
        self.assert_wrapped(self.check(bazelisk=BAZELISK))

    def test_it_gets_a_bazel_that_would_not_call_it(self):
        self.assert_wrapped(self.check(bazel=self.plain))

    def test_one_that_brings_its_own_bazel_needs_none_on_the_path(self):
        self.change("tools/bazel", WRAPPER.replace("$BAZEL_REAL", str(self.plain)))
        self.assert_wrapped(self.check())

    def test_one_that_is_not_executable_is_passed_over(self):
        (self.workspace.root / "tools/bazel").chmod(0o644)
        self.addCleanup((self.workspace.root / "tools/bazel").chmod, 0o755)
        self.check(bazel=self.plain).expect(0)

    def test_without_any_bazel_it_says_what_to_do(self):
        self.change("tools/bazel", '#!/bin/sh\nexec $BAZEL_REAL "$@"\n')
        self.check().expect(2, "cannot run", "put Bazel or Bazelisk on the path")
        self.change("tools/bazel", '#!/bin/sh\n[ -z "$BAZEL_REAL" ] || exec "$BAZEL_REAL" "$@"\n')
        self.check().expect(2, "started no build", "put Bazel or Bazelisk on the path")
