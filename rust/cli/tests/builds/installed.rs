//! The project's own headers keep their owner where the build installs them.

use crate::{Building, DATABASE, SNEAK, project};

/// The module `db` as a CMake project of its own, which installs its headers.
const LIBRARY: &str = "--- db/CMakeLists.txt
cmake_minimum_required(VERSION 3.20)
project(db NONE)
install(DIRECTORY ./ DESTINATION include/db FILES_MATCHING PATTERN *.h)
";

#[test]
fn in_the_prefix_of_a_superbuild() {
    let project = project(LIBRARY);
    project.write(
        "CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.20)\nproject(top CXX)\ninclude(ExternalProject)\n\
         ExternalProject_Add(library SOURCE_DIR ${CMAKE_SOURCE_DIR}/db CMAKE_ARGS -DCMAKE_INSTALL_PREFIX=<INSTALL_DIR>)\n\
         add_library(ui STATIC ui/ui.cpp)\ntarget_include_directories(ui PRIVATE ${CMAKE_BINARY_DIR}/library-prefix/include)\n",
    );
    project.cmake("build", "", "library");
    assert_eq!(project.errors("build", &["--strict"]), [SNEAK]);
}

#[test]
fn in_a_folder_that_git_does_not_ignore() {
    for prefix in ["install", "build/stage", "../install"] {
        let project = project(LIBRARY);
        project.shell(&format!("cmake -S db -B ../made && cmake --install ../made --prefix {prefix}"));
        project.compile(&format!("g++ -I{prefix}/include"), "ui/ui.cpp");
        assert_eq!(project.errors(DATABASE, &["--strict"]), [SNEAK], "{prefix}");
    }
}

#[test]
fn a_copy_that_is_out_of_date_is_named_and_still_judged() {
    for prefix in ["install", "../sdk"] {
        let project = project(LIBRARY);
        let install = &format!(
            "cmake -S db -B ../made && rm -rf {prefix} && cmake --install ../made --prefix {prefix}"
        );
        project.shell(install);
        project.compile(&format!("g++ -I{prefix}/include"), "ui/ui.cpp");
        project.run(&["baseline"]).exits(0);
        project.check(&["--strict"]).exits(0);

        project.append("db/internal/log.h", "int log_rotate(void);");
        project.check(&[]).exits(0).stderr_has("/include/db/internal/log.h").stderr_has("excuses 1");
        project.check(&["--strict"]).exits(2).stderr_has("out of date");
        project.shell(install);
        project.check(&["--strict"]).exits(0);
    }
}

#[test]
fn another_projects_header_of_the_same_name_is_no_copy() {
    let project = project("--- install/include/log.h\n#pragma once\nint syslog_open(void);\n");
    project.append("ui/ui.cpp", "#include <log.h>");
    project.compile("g++ -I. -Iinstall/include", "ui/ui.cpp");
    project.check(&["--strict"]).exits(1).stderr_lacks("guess");
}
