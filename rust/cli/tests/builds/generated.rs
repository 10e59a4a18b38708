//! Generated and copied files belong to the module that they come from, wherever the build folder is.

use modscan_testkit::Project;

use crate::{Building, SNEAK, project};

/// Builds in the tree and outside it. Both must give `errors`, the same merged_decls.json, and no file in no module.
#[track_caller]
fn in_both_places(project: &Project, errors: &[&str], build: impl Fn(&str)) {
    let results = ["build", "../elsewhere"].map(|folder| {
        build(folder);
        assert_eq!(project.errors(folder, &["--strict"]), errors, "built in {folder}");
        let coverage = project.run(&["coverage", "--format=json"]).exits(0).json();
        assert_eq!(coverage["in_no_module"], serde_json::json!([]), "built in {folder}");
        project.shell(&format!("rm -r {folder}"));
        project.read("merged_decls.json")
    });
    assert_eq!(results[0], results[1]);
}

/// `ui` also uses, on line 6, what the generated `db/internal/limits.h` declares.
fn with_template() -> Project {
    let project = project("--- db/internal/limits.h.in\n#pragma once\nint db_limit(void);\n");
    project.append("ui/ui.cpp", "#include \"db/internal/limits.h\"\nint limit() { return db_limit(); }");
    project
}

#[test]
fn cmake_configure_file() {
    let project = with_template();
    project.append("CMakeLists.txt", "configure_file(db/internal/limits.h.in db/internal/limits.h)");
    in_both_places(&project, &[SNEAK, "ui/ui.cpp:6"], |folder| project.cmake(folder, "", ""));
}

#[test]
fn meson_configure_file() {
    let project = with_template();
    project
        .write("meson.build", "project('shop', 'cpp')\nsubdir('db/internal')\nlibrary('ui', 'ui/ui.cpp')\n");
    project.write(
        "db/internal/meson.build",
        "configure_file(input: 'limits.h.in', output: 'limits.h', copy: true)",
    );
    in_both_places(&project, &[SNEAK, "ui/ui.cpp:6"], |folder| {
        _ = project.shell(&format!("meson setup {folder}"))
    });
}

#[test]
fn make_through_bear() {
    let project = with_template();
    let recipe = "all:\n\tmkdir -p $O/db/internal $O/ui\n\tcp db/internal/limits.h.in $O/db/internal/limits.h\n\
                  \tg++ -I. -I$O -c ui/ui.cpp -o $O/ui/ui.o\n";
    project.write("Makefile", recipe);
    in_both_places(&project, &[SNEAK, "ui/ui.cpp:6"], |folder| {
        project.shell(&format!(
            "mkdir {folder}; bear --output {folder}/compile_commands.json -- make O={folder}"
        ));
    });
}

#[test]
fn scons_variant_folder_has_copies_of_the_sources() {
    let project = project(
        "--- SConstruct
out = ARGUMENTS['out']
VariantDir(out, '.')
env = Environment(CPPPATH=[out], tools=['default', 'compilation_db'])
Default(env.CompilationDatabase(out + '/compile_commands.json'))
Default(env.Library(out + '/shop', [out + '/db/db.cpp', out + '/ui/ui.cpp']))
",
    );
    in_both_places(&project, &[SNEAK], |folder| _ = project.shell(&format!("scons -Q out={folder}")));
}

#[test]
fn headers_gathered_in_an_include_folder() {
    let project = project("");
    project.edit("ui/ui.cpp", "\"db/", "\"shop/");
    project.append(
        "CMakeLists.txt",
        "file(COPY db/ DESTINATION stage/shop)\ntarget_include_directories(ui PRIVATE ${CMAKE_BINARY_DIR}/stage)",
    );
    in_both_places(&project, &[SNEAK], |folder| project.cmake(folder, "", ""));
}

#[test]
fn protoc_output_follows_its_schema() {
    let schema =
        "--- db/row.proto\nsyntax = \"proto3\";\noption optimize_for = LITE_RUNTIME;\nenum Kind { A = 0; }\n";
    let project = project(schema);
    project.append("db/db.cpp", "#include \"row.pb.h\"\nKind own;");
    project.write("ui/ui.cpp", "#include \"row.pb.h\"\nKind foreign;\n");
    // The output is in no folder that says whose it is.
    in_both_places(&project, &["ui/ui.cpp:2"], |folder| {
        project.cmake(folder, "", "");
        project.shell(&format!("protoc -Idb --cpp_out={folder} db/row.proto"));
    });
}

#[test]
fn bison_output_may_use_what_its_grammar_may() {
    let grammar = "--- db/query.y
%{
#include \"db/internal/log.h\"
int yylex(); void yyerror(const char*);
%}
%%
query: 'x' { log_flush(); };
";
    let project = project(grammar);
    project.append(
        "CMakeLists.txt",
        "find_package(BISON REQUIRED)\nbison_target(q db/query.y ${CMAKE_BINARY_DIR}/parser.cpp)\n\
         target_sources(db PRIVATE ${BISON_q_OUTPUTS})",
    );
    in_both_places(&project, &[SNEAK], |folder| project.cmake(folder, "", "parser.cpp"));
}

#[test]
fn moc_output_follows_its_header() {
    let header = "--- db/internal/timer.h
#pragma once
#include <QObject>
struct Timer : QObject {
  Q_OBJECT
signals:
  void fired();
};
";
    let project = project(header);
    project.append(
        "CMakeLists.txt",
        "find_package(Qt5 REQUIRED Core)\nset_target_properties(db PROPERTIES AUTOMOC ON)\n\
         target_sources(db PRIVATE db/internal/timer.h)\ntarget_link_libraries(db Qt5::Core)",
    );
    let options = "-DCMAKE_LIBRARY_ARCHITECTURE=$(g++ -print-multiarch)";
    in_both_places(&project, &[SNEAK], |folder| project.cmake(folder, options, "db_autogen"));
}

#[test]
fn unity_build_in_an_excluded_folder() {
    let project = project("");
    project.edit("modules.yaml", "private_files", "exclude: [build/], private_files");
    in_both_places(&project, &[SNEAK], |folder| project.cmake(folder, "-DCMAKE_UNITY_BUILD=ON", ""));
}

#[test]
fn glob_may_spell_out_the_build_folder() {
    let project = project("");
    project.append("CMakeLists.txt", "file(WRITE ${CMAKE_BINARY_DIR}/table.h \"int table();\")");
    project.append("db/db.cpp", "#include \"table.h\"\nint rows = table();");
    project.cmake("build", "", "");
    assert_eq!(project.errors("build", &[]), ["db/db.cpp:5", SNEAK]);
    project.edit("modules.yaml", "[db/]", "[db/, build/table.h]");
    assert_eq!(project.errors("build", &[]), [SNEAK]);
}

#[test]
fn header_that_is_not_generated_yet() {
    let project = with_template();
    project.cmake("build", "", "");
    project.run(&["check"]).exits(2).stderr_has("run the build first").stderr_lacks("LIBCLANG_PATH");
}
