//! What `init` takes from the build folders of CMake and Meson.

use std::fs;

use modscan_config::ModuleMap;
use modscan_testkit::Project;

use crate::{Building, MODSCAN};

/// The library `db` installs db.h and a generated version.h. The program uses those, and page.h too.
const SHOP: &str = r#"
--- db/db.h
#include "db/version.h"
int db_open(void);
--- db/version.h.in
#define DB_VERSION 1
--- db/page.h
int page_size(void);
--- db/db.cpp
#include "db/db.h"
#include "db/page.h"
int db_open(void) { return page_size(); }
--- db/dump.cpp
int main() {}
--- db/db_test.cpp
int main() {}
--- ui/ui.cpp
#include "db/db.h"
#include "db/page.h"
int main() { return db_open() + DB_VERSION; }
--- CMakeLists.txt
cmake_minimum_required(VERSION 3.20)
project(shop CXX)
include_directories(${CMAKE_SOURCE_DIR} ${CMAKE_BINARY_DIR})
add_subdirectory(db)
file(GLOB more */more*.cpp)
add_executable(shop ui/ui.cpp ${more})
--- db/CMakeLists.txt
configure_file(version.h.in version.h)
add_library(store STATIC db.cpp)
add_executable(dump dump.cpp)
add_executable(db_test db_test.cpp db.cpp)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/version.h DESTINATION include/db)
install(DIRECTORY ./ DESTINATION include/db FILES_MATCHING PATTERN "*.h" PATTERN "page*" EXCLUDE)
--- meson.build
project('shop', 'cpp')
top = include_directories('.')
subdir('db')
executable('shop', 'ui/ui.cpp')
--- db/meson.build
configure_file(input: 'version.h.in', output: 'version.h', copy: true, install_dir: 'include/db')
static_library('store', 'db.cpp', include_directories: top)
executable('dump', 'dump.cpp')
executable('db_test', 'db_test.cpp', 'db.cpp', include_directories: top)
install_headers('db.h', subdir: 'db')
"#;

const QUERY: &str = "mkdir -p build/.cmake/api/v1/query && touch build/.cmake/api/v1/query/codemodel-v2";
const SNEAK: &str = "ui/ui.cpp:2";

fn shop() -> Project {
    let project = Project::new(MODSCAN, SHOP);
    fs::remove_file(project.path("compile_commands.json")).unwrap();
    fs::remove_file(project.path("modules.yaml")).unwrap();
    project
}

fn errors_after_init(project: &Project) -> Vec<String> {
    project.run(&["init"]).exits(0);
    project.errors("build", &[])
}

#[track_caller]
fn has_a_module_for_each_target(project: &Project) {
    let map =
        ModuleMap::parse(&project.run(&["init", "--targets", "--dry-run"]).exits(0).stdout, "it").unwrap();
    let paths = ["db/db.cpp", "db/db.h", "db/page.h", "db/db_test.cpp", "db/dump.cpp", "ui/ui.cpp"];
    assert_eq!(
        paths.map(|path| &*map[map.module_of(path)].name),
        ["store", "store", "store", "store", "dump", "shop"]
    );
    project.run(&["init", "--targets"]).exits(0);
    assert_eq!(project.errors("build", &[]), [SNEAK]);
    project.run(&["modules", "--validate-modules"]).exits(0);
}

#[test]
fn the_headers_that_cmake_installs_are_the_interface() {
    let project = shop();
    project.cmake("build", "", "");
    assert_eq!(errors_after_init(&project), [SNEAK]);
    assert!(project.read("modules.yaml").contains("published: true"));
}

#[test]
fn the_headers_that_meson_installs_are_the_interface() {
    let project = shop();
    project.shell("meson setup build");
    assert_eq!(errors_after_init(&project), [SNEAK]);
}

#[test]
fn a_generated_header_that_is_not_installed_stays_usable() {
    let project = shop();
    project.edit("db/CMakeLists.txt", "install(FILES", "#");
    project.edit("ui/ui.cpp", "db/page.h\"", "db/page.h\"\n#include \"db/version.h\"");
    project.cmake("build", "", "");
    assert_eq!(errors_after_init(&project), [SNEAK]);
}

#[test]
fn a_generated_header_that_no_source_reads_is_no_error() {
    let project = shop();
    project.append("db/CMakeLists.txt", "configure_file(version.h.in unread.h)");
    project.append("db/CMakeLists.txt", "install(FILES ${CMAKE_CURRENT_BINARY_DIR}/unread.h TYPE INCLUDE)");
    project.append("db/CMakeLists.txt", "install(FILES ${CMAKE_CURRENT_BINARY_DIR}/unbuilt.h TYPE INCLUDE)");
    project.cmake("build", "", "");
    assert_eq!(errors_after_init(&project), [SNEAK]);
}

#[test]
fn an_installed_header_that_a_convention_hides_stays_private() {
    let project = shop();
    project.write("db/detail/log.h", "int log_flush(void);");
    project.append("ui/ui.cpp", "#include \"db/detail/log.h\"");
    project.cmake("build", "", "");
    assert_eq!(errors_after_init(&project), [SNEAK, "ui/ui.cpp:4"]);
}

#[test]
fn a_module_that_relies_on_the_other_headers_may_use_them() {
    let project = shop();
    for path in ["admin/more1.cpp", "admin/more2.cpp", "admin/more3.cpp"] {
        project.write(path, "#include \"db/page.h\"");
    }
    project.cmake("build", "", "");
    assert_eq!(errors_after_init(&project), [SNEAK]);
    assert!(project.read("modules.yaml").contains("visible_to: [admin]"));
}

#[test]
fn where_many_programs_use_the_other_headers_there_is_no_interface() {
    let project = shop();
    for path in ["admin/more.cpp", "backup/more.cpp"] {
        project.write(path, "#include \"db/page.h\"");
    }
    project.cmake("build", "", "");
    project
        .run(&["init"])
        .exits(0)
        .stdout_has("The installed headers of `db` are not its interface: 3 modules");
    assert_eq!(project.errors("build", &[]), [""; 0]);
}

#[test]
fn modules_can_be_taken_from_cmakes_targets() {
    let project = shop();
    project.run(&["init", "--targets"]).exits(2).stderr_has("no build folder of CMake or Meson");
    project.cmake("build", "", "");
    let remedy = format!("{QUERY} && cmake build");
    project.run(&["init", "--targets"]).exits(2).stderr_has(&remedy);
    project.shell(&remedy);
    has_a_module_for_each_target(&project);
}

#[test]
fn modules_can_be_taken_from_mesons_targets() {
    let project = shop();
    project.shell("meson setup build");
    has_a_module_for_each_target(&project);
}

#[test]
fn a_build_folder_outside_the_tree_can_be_named() {
    let project = shop();
    project.cmake("../out", "", "");
    project.run(&["init", "--dry-run"]).exits(0).stdout_lacks("interfaces");
    project.run(&["init", "--build", "db"]).exits(2).stderr_has("db is no build folder");
    let run = project.run(&["init", "--build", "../out"]).exits(0);
    run.stdout_has("installed headers: db").stdout_has("--compile-commands ../out/compile_commands.json");
    assert_eq!(project.errors("../out", &[]), [SNEAK]);
}

#[test]
fn the_build_folder_of_another_project_is_refused() {
    let project = shop();
    project.write("../other/CMakeLists.txt", "project(other NONE)");
    project.cmake("../out", "-S ../other", "");
    project.run(&["init", "--build", "../out"]).exits(2).stderr_has("is the build of").stderr_has("other");
}

#[test]
fn a_damaged_description_is_an_error_that_names_its_file() {
    for (setup, file, text, cause) in [
        (
            "cmake",
            "build/db/cmake_install.cmake",
            "\nfile(INSTALL FILES \"a",
            "line 2: the command has no end",
        ),
        ("cmake", "build/.cmake/api/v1/reply/index-9.json", "{}", "missing field `objects`"),
        ("meson", "build/meson-info/intro-installed.json", "{\"a\":", "EOF"),
    ] {
        let project = shop();
        match setup {
            "cmake" => project.cmake("build", "", ""),
            _ => drop(project.shell("meson setup build")),
        }
        project.write(file, text);
        project.run(&["init"]).exits(2).stderr_has(&format!("{file} is damaged")).stderr_has(cause);
        assert!(!project.path("modules.yaml").exists());
    }
}
