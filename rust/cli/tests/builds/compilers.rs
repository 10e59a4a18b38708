//! The scanner reads the code that the build's compiler reads.

use crate::{Building, DATABASE, SNEAK, project, sneaking_if};

#[test]
fn options_in_every_spelling() {
    for command in [
        "g++ --include-directory . --define-macro ON",
        "g++ --include-directory=. --define-macro=ON",
        "g++ -iquote . -Wp,-DON",
        "g++ -I . -Xpreprocessor -DON",
        "g++ -I. -MF -DON=0.d -MD --include ../on.h",
        "g++ -I. --imacros=../on.h",
        "clang++-19 -I. -Xclang -DON",
        "clang-cl-19 /I. /DON",
        "clang-cl-19 /I . /D ON#1",
        "clang-cl-19 -imsvc . /FI../on.h",
        "clang-19 --driver-mode=cl /I. /clang:-DON",
    ] {
        let project = sneaking_if("ON");
        project.write("../on.h", "#define ON 1\n");
        project.compile(command, "ui/ui.cpp");
        assert_eq!(project.errors(DATABASE, &[]), [SNEAK], "{command}");
    }
}

#[test]
fn clang_cl_has_its_target_and_standard() {
    let project = sneaking_if("defined _WIN32 && _MSVC_LANG >= 202002L && defined _CPPUNWIND");
    project.compile("clang-cl-19 /nologo /I. /std:c++20 /EHsc", "ui/ui.cpp");
    assert_eq!(project.errors(DATABASE, &[]), [SNEAK]);
}

#[test]
fn cross_compiler_has_its_own_types() {
    let project = sneaking_if("__ARM_ARCH == 7");
    project.append(
        "ui/ui.cpp",
        "#include <cstdint>\nvoid put(unsigned) {}\nvoid put(std::uint32_t) {}\n\
         enum Small { one };\nstatic_assert(sizeof(Small) == 1);",
    );
    project.compile("arm-none-eabi-g++ -I. -mcpu=cortex-m3 -mthumb", "ui/ui.cpp");
    assert_eq!(project.errors(DATABASE, &[]), [SNEAK]);
}

#[test]
fn macros_that_a_wrapper_adds_for_its_library() {
    let project = sneaking_if("_LIBCPP_ABI_VERSION == 7");
    project.write("../wrapped-c++", "#!/bin/sh\nexec clang++-19 -D_LIBCPP_ABI_VERSION=7 \"$@\"\n");
    project.shell("chmod +x ../wrapped-c++");
    project.compile("../wrapped-c++ -I.", "ui/ui.cpp");
    assert_eq!(project.errors(DATABASE, &[]), [SNEAK]);
}

#[test]
fn precompiled_header_of_the_build_is_read_from_its_source() {
    for compiler in ["g++", "clang++-19"] {
        let project = project("--- ui/pch/all.h\n#include \"db/db.h\"\n#include \"db/internal/log.h\"\n");
        project.edit("ui/ui.cpp", "#include", "//");
        project.append("CMakeLists.txt", "target_precompile_headers(ui PRIVATE ui/pch/all.h)");
        project.cmake("build", &format!("-DCMAKE_CXX_COMPILER={compiler}"), "all");
        assert_eq!(project.errors("build", &["--strict"]), [SNEAK], "CMake with {compiler}");
        project.write(
            "meson.build",
            "project('shop', 'cpp')\nstatic_library('ui', 'ui/ui.cpp', cpp_pch: 'ui/pch/all.h')",
        );
        project.shell(&format!("CXX={compiler} meson setup out; ninja -C out"));
        assert_eq!(project.errors("out", &["--strict"]), [SNEAK], "Meson with {compiler}");
    }
}

#[test]
fn database_of_ninja_has_steps_that_compile_nothing() {
    let project = project("");
    project.append("CMakeLists.txt", "add_custom_target(lines ALL wc -l db/db.cpp DEPENDS db/db.cpp)");
    project.cmake("build", "", "");
    project.shell("ninja -C build -t compdb >build/compile_commands.json");
    assert_eq!(project.errors("build", &["--strict"]), [SNEAK]);
}

#[test]
fn methods_of_objective_c() {
    for source in ["ui/view.m", "ui/view.mm"] {
        let project = project("");
        let text = "#include \"db/internal/log.h\"\n@interface View\n- (int)draw;\n@end\n@implementation View\n\
                    - (int)draw { return log_flush(); }\n@end\nint (^later)(void) = ^{ return log_flush(); };\n";
        project.write(source, text);
        project.compile("clang-19 -I. -fblocks", source);
        assert_eq!(project.errors(DATABASE, &["--strict"]), [format!("{source}:6"), format!("{source}:8")]);
    }
}

#[test]
fn flags_may_be_added_and_dropped() {
    let project = sneaking_if("ON && !OFF");
    project.compile("g++ -I. -D OFF", "ui/ui.cpp");
    assert!(project.errors(DATABASE, &["--extra-arg=-DON"]).is_empty());
    assert_eq!(project.errors(DATABASE, &["--extra-arg=-DON", "--drop-arg=-DOF*"]), [SNEAK]);
}

#[test]
fn libclang_is_that_of_the_builds_clang() {
    let project = sneaking_if("__clang_major__ == 19").env("LIBCLANG_PATH", "");
    project.compile("clang++-19 -I.", "ui/ui.cpp");
    assert_eq!(project.errors(DATABASE, &[]), [SNEAK]);
    assert!(project.env("LIBCLANG_PATH", "/usr/lib/llvm-22/lib").errors(DATABASE, &[]).is_empty());
}

#[test]
fn advice_fits_the_cause() {
    let project = project("");
    project.compile("g++ -I. -std=c++20", "ui/ui.cpp");
    project.check(&["--extra-arg=--target=nios9-elf"]).exits(2).stderr_has("lacks that target");
    project.check(&["--extra-arg=-std=c++99"]).exits(2).stderr_has("--drop-arg");
    project.write("ui/ui.cpp", "import std;\n");
    project.check(&[]).exits(2).stderr_has("C++20 modules").stderr_lacks("LIBCLANG_PATH");
}
