"""Two configurations of a Bazel build share one baseline."""

from harness import Workspace, WorkspaceTest
from small import FILES, PRIVATE_USE


class Configurations(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer(FILES))

    def test_an_entry_for_the_other_configuration_is_not_stale(self):
        self.add_line("mid/mid.cc", f"#ifdef OTHER\n{PRIVATE_USE}\n#endif")
        self.change("modscan_baseline.yaml", "")
        other = "--bazel-arg=--copt=-DOTHER"
        self.workspace.modscan("baseline", "//...", other).expect(0, "holds 1 violation")
        self.workspace.modscan("check", "--strict").expect(0, "1 more for code that this check did not see")
        self.workspace.modscan("baseline", "--prune").expect(0, "0 removed")
        self.workspace.modscan("check", "--strict", other).expect(0, "excuses 1")

        self.change("mid/mid.cc", FILES["mid/mid.cc"] + "#ifdef OTHER\nint nothing;\n#endif\n")
        self.workspace.modscan("check", "--strict").expect(1, "stale entry: mid/mid.cc")
