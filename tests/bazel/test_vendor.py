"""bazel/vendor follows the third-party crates, and nothing else."""

from harness import WorkspaceTest, repository

NEW_CRATE = {
    "Cargo.toml": """\
[package]
name = "modscan-new"
edition = "2024"

[dependencies]
modscan-facts.workspace = true
renamed = { package = "memchr", version = "2" }
""",
    "BUILD.bazel": 'load("//rust:crate.bzl", "member_library")\n\nmember_library(name = "new")\n',
    "src/lib.rs": "",
}


class Vendor(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(repository())

    def check(self):
        self.change("Cargo.lock", self.workspace.read("Cargo.lock"))
        self.workspace.run("cargo", "update", "--workspace").expect(0)
        return self.workspace.run("tools/vendor-crates", "--check")

    def add_crate(self, manifest=NEW_CRATE["Cargo.toml"]):
        self.addCleanup(self.workspace.run, "rm", "-r", "rust/new")
        for name, text in {**NEW_CRATE, "Cargo.toml": manifest}.items():
            self.workspace.write(f"rust/new/{name}", text)

    def test_both_binaries_analyse(self):
        self.workspace.bazel(
            "build", "--nobuild", "//rust/cli:modscan", "//rust/action:modscan-action"
        ).expect(0)

    def test_new_crate_of_the_workspace_needs_no_more_than_its_own_files(self):
        self.workspace.bazel("query", "//rust/facts").expect(0)
        self.add_crate()
        self.check().expect(0)
        command = self.workspace.bazel("aquery", "mnemonic(Rustc, //rust/new)")
        command.expect(0, "--extern=modscan_facts=", "--extern=renamed=")

    def test_new_feature_of_a_third_party_makes_them_stale(self):
        self.add_crate(NEW_CRATE["Cargo.toml"].replace('"2" }', '"2", features = ["libc"] }'))
        self.check().expect(1, "run tools/vendor-crates")

    def test_edit_of_a_file_makes_them_stale(self):
        (file,) = (self.workspace.root / "bazel/vendor").glob("BUILD.clang-sys-*")
        self.add_line(file, "# edited")
        self.check().expect(1, "run tools/vendor-crates")
