//! What a build downloads is nobody's, also below the root.

use std::fs;

use modscan_testkit::Project;

use crate::{Building, SNEAK, project};

/// `db`, which may depend on nothing, uses the internals of a library that lies beside the project.
fn with_library() -> Project {
    let project = project("");
    project.write("../zip/include/zip/internal/crc.h", "#pragma once\nint crc(void);\n");
    project.write("../zip/zip.cpp", "#include \"include/zip/internal/crc.h\"\nint crc(void) { return 0; }\n");
    project.append("db/db.cpp", "#include <zip/internal/crc.h>\nint sum(void) { return crc(); }");
    project
}

fn mapped_files(project: &Project) -> String {
    project.run(&["modules", "--dump-modules"]).exits(0);
    let files = project.read("modules_dump.yaml");
    assert!(files.contains("db.h"), "{files}");
    files
}

/// The library is in no finding, also with the map that `init` proposes.
#[track_caller]
fn is_nobodys(project: &Project, database: &str) {
    assert_eq!(project.errors(database, &["--strict"]), [SNEAK]);
    assert!(!project.read("merged_decls.json").contains("crc"));
    fs::remove_file(project.path("modules.yaml")).unwrap();
    project.run(&["init"]).exits(0);
    assert!(!mapped_files(project).contains("crc.h"));
    assert!(project.errors(database, &[]).iter().all(|error| error.starts_with("ui/")));
}

#[test]
fn fetch_content() {
    let project = with_library();
    project.write(
        "../zip/CMakeLists.txt",
        "add_library(zip zip.cpp)\ntarget_include_directories(zip PUBLIC include)",
    );
    project.shell("tar -C .. -cf ../zip.tar zip");
    project.append(
        "CMakeLists.txt",
        "include(FetchContent)\nFetchContent_Declare(zip URL ${CMAKE_SOURCE_DIR}/../zip.tar)\n\
         FetchContent_MakeAvailable(zip)\ntarget_link_libraries(db zip)",
    );
    project.cmake("build", "", "");
    is_nobodys(&project, "build");
    project.run(&["coverage"]).exits(0).stdout_has("1 downloaded by the build");
}

#[test]
fn meson_wrap() {
    let project = with_library();
    project.write(
        "../zip/meson.build",
        "project('zip', 'cpp')\nd = declare_dependency(include_directories: 'include')",
    );
    project.write("subprojects/zip.wrap", "[wrap-file]\ndirectory = zip\nsource_filename = zip.tar\n");
    project.write(
        "meson.build",
        "project('shop', 'cpp')\n\
         library('shop', 'db/db.cpp', 'ui/ui.cpp', dependencies: subproject('zip').get_variable('d'))",
    );
    project.shell("mkdir subprojects/packagefiles; tar -C .. -cf subprojects/packagefiles/zip.tar zip");
    project.shell("meson setup build");
    is_nobodys(&project, "build");
}

#[test]
fn conan_home_in_the_checkout() {
    let project = with_library();
    let recipe = "from conan import ConanFile
from conan.tools.files import copy
class Zip(ConanFile):
    name, version, exports_sources = 'zip', '1.0', 'include/*'
    def package(self):
        copy(self, '*.h', self.source_folder, self.package_folder)
";
    project.write("../zip/conanfile.py", recipe);
    project.shell(
        "export CONAN_HOME=$PWD/packages PATH=${XDG_CACHE_HOME:-$HOME/.cache}/modscan/conan/bin:$PATH
         conan profile detect; conan create --no-remote ../zip",
    );
    project.cmake("build", "-DCMAKE_CXX_FLAGS=-I$(echo $PWD/packages/p/b/*/p/include)", "");
    is_nobodys(&project, "build");
}

/// The folders are those of vcpkg's manifest mode. The program itself cannot install without downloading.
#[test]
fn vcpkg_tree() {
    let project = with_library();
    project
        .shell("mkdir -p vcpkg_installed/{vcpkg,x64-linux}; cp -r ../zip/include vcpkg_installed/x64-linux");
    project.cmake("build", "-DCMAKE_CXX_FLAGS=-isystem$PWD/vcpkg_installed/x64-linux/include", "");
    is_nobodys(&project, "build");
}

#[test]
fn sysroot_in_the_checkout() {
    let project = with_library();
    project
        .shell("mkdir -p sdk/usr; cp -r ../zip/include sdk/usr; touch sdk/usr/include/{stdio,stdc-predef}.h");
    project.cmake("build", "-DCMAKE_CXX_FLAGS=--sysroot=$PWD/sdk", "all");
    is_nobodys(&project, "build");
}

#[test]
fn init_skips_a_second_work_tree() {
    let project = project("");
    project.shell(
        "rm modules.yaml; git init -q; git add .; git -c user.name=a -c user.email=a@b commit -qm all
         git worktree add -q fix",
    );
    project.run(&["init"]).exits(0);
    assert!(!mapped_files(&project).contains("fix"));
}
