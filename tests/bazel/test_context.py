"""The flags for a header that is parsed alone, from compilation contexts as only Bazel 9 makes them."""

from harness import WorkspaceTest, repository

PROBE = """\
load("//bazel/private:commands.bzl", "context_flags")

def _context(name):
    fields = ["includes", "local_defines", "local_includes"]
    return struct(**{field: depset([name + "." + field]) for field in fields})

print(" ".join(context_flags((_context("own"), _context("dep")))))
done = True
"""


class Context(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(repository())

    def test_local_includes_are_the_targets_own_and_follow_the_others(self):
        self.change("bazel/probe/probe.bzl", PROBE)
        self.change("bazel/probe/BUILD", 'load(":probe.bzl", "done")\n')
        self.workspace.bazel("query", "//bazel/probe:all").expect(
            0, ": -Iown.includes -Idep.includes -Iown.local_includes -Down.local_defines\n"
        )
