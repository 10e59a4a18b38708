"""libclang is an input like any other: found, chosen, missing or changed."""

import shutil

from harness import Workspace, WorkspaceTest
from small import CHECK, FILES, PRIVATE_USE, SCANS

OWN_TOOLCHAIN = """\
load("@modscan//bazel:defs.bzl", "modscan_libclang_toolchain")

modscan_libclang_toolchain(
    name = "llvm",
    builtin_headers = glob(["lib/clang/*/include/**"]),
    library = "{library}",
)

toolchain(name = "toolchain", toolchain = ":llvm", toolchain_type = "@modscan//bazel:libclang_toolchain_type")
"""


class Libclang(WorkspaceTest):
    @classmethod
    def setUpClass(cls):
        cls.use(Workspace.consumer({**FILES, "BUILD": CHECK}).clean())
        cls.workspace.append(".bazelrc", f"build --disk_cache={cls.workspace.home}/cache\n")
        cls.first = cls.workspace.logged_scan("//...").expect(0)

    def copy_llvm(self, folder):
        """Copies the libclang that was found, as an installation. Returns the library."""
        found = next((self.workspace.home / "output/external").glob("*modscan_libclang/"))
        self.workspace.scan("//lib").expect(0)
        version = (found / "resources/include").readlink().parent.name
        library = folder / f"lib/libclang.so.{version}"
        (folder / "lib/clang" / version).mkdir(parents=True)
        self.addCleanup(shutil.rmtree, folder)
        for original, copy in [
            ("lib/libclang.so", library),
            ("resources/include", library.parent / "clang" / version),
        ]:
            self.workspace.bazel("--exec", "cp", "-rL", found / original, copy).expect(0)
        return library

    def test_missing_library_is_explained_once_and_stops_no_plain_build(self):
        nowhere = "--repo_env=LIBCLANG_PATH=/nowhere"
        result = self.workspace.scan(nowhere, "//...").expect(1, "Install libclang 19 or later")
        result.expect(1, "apt-get install libclang-19-dev")
        self.assertEqual(result.stderr.count("there is no libclang at /nowhere"), 1)
        self.workspace.bazel("build", nowhere, "//...").expect(0)

    def test_old_library_is_refused_by_name(self):
        self.change("old/lib/libclang-14.so.1", "")
        self.workspace.scan("--repo_env=LIBCLANG_PATH=old", "//...").expect(
            1, "is libclang 14, which is too old"
        )

    def test_xcode_and_homebrew_are_found_and_apple_numbers_its_own_way(self):
        def chosen(*options):
            self.workspace.scan("--nobuild", *options, "//lib").expect(0)
            found = next((self.workspace.home / "output/external").glob("*modscan_libclang/"))
            return [str(each.readlink().relative_to(self.workspace.root)) for each in found.glob("lib/*")]

        def install(folder, version):
            self.change(f"{folder}/lib/libclang.dylib", "")
            self.change(f"{folder}/lib/clang/{version}/include/stddef.h", "")
            return [f"{folder}/lib/libclang.dylib"]

        for version, is_taken in [(16, False), (17, True)]:
            library = install(f"{version}/CommandLineTools/usr", version)
            named = f"--repo_env=LIBCLANG_PATH={version}/CommandLineTools/usr"
            self.assertEqual(chosen(named), library * is_taken)
        library = install("Xcode.app/Contents/Developer/Toolchains/XcodeDefault.xctoolchain/usr", 98)
        self.assertEqual(chosen(f"--repo_env=DEVELOPER_DIR={self.workspace.root}/Xcode.app"), library)
        library = install("brew/opt/llvm@99", 99)
        self.assertEqual(chosen(f"--repo_env=HOMEBREW_PREFIX={self.workspace.root}/brew"), library)

    def test_library_without_its_builtin_headers_is_refused(self):
        self.change("bare/libclang-99.so", "")
        self.workspace.scan("--repo_env=LIBCLANG_PATH=bare", "//...").expect(1, "lacks its builtin headers")

    def test_same_library_elsewhere_keeps_the_cache_and_a_changed_one_does_not(self):
        library = self.copy_llvm(self.workspace.home / "llvm")
        self.add_line("MODULE.bazel", f'modscan.libclang(path = "{library.parent.parent}")')
        self.assertEqual(self.workspace.logged_scan("//...").expect(0).executed(), [])
        with library.open("ab") as file:
            file.write(b"another build")
        # The headers of //lib are scanned again too, though that action finds nothing to do.
        self.assertEqual(self.workspace.logged_scan("//...").expect(0).executed(), SCANS)

    def test_own_toolchain_takes_the_place_of_the_default(self):
        library = self.copy_llvm(self.workspace.root / "llvm")
        self.workspace.write("llvm/BUILD", OWN_TOOLCHAIN.format(library=f"lib/{library.name}"))
        self.add_line("MODULE.bazel", 'register_toolchains("//llvm:toolchain")')
        line = self.add_line("mid/mid.cc", "#include <stddef.h>\n" + PRIVATE_USE) + 1
        result = self.workspace.scan("--repo_env=LIBCLANG_PATH=/nowhere", "//...").expect(1)
        self.assertEqual(result.errors(), {("mid/mid.cc", line, "private")})

    def test_second_checkout_gets_every_action_from_the_cache(self):
        self.assertEqual(self.first.executed(), SCANS)
        second = Workspace.consumer({**FILES, "BUILD": CHECK}).clean()
        self.addCleanup(second.give_back)
        result = second.logged_scan(f"--disk_cache={self.workspace.home}/cache", "//...").expect(0)
        self.assertEqual(sum(spawn["mnemonic"] == "ModScanner" for spawn in result.spawns), len(SCANS))
        self.assertEqual({spawn["runner"] for spawn in result.spawns}, {"disk cache hit"})
