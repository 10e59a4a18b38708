//! Projects that real build tools, generators and compilers have made. `tools/setup.d/generators.sh` installs those.

mod compilers;
mod configurations;
mod coverage;
mod downloads;
mod elsewhere;
mod faults;
mod gaps;
mod generated;
mod init;
mod installed;

use std::{fs, process::Command};

use modscan_testkit::{Project, Run};
use serde_json::json;

const MODSCAN: &str = env!("CARGO_BIN_EXE_modscan");

/// The module `ui` makes one use of the module `db` that is allowed, and one that is not.
const BASE: &str = r#"
--- modules.yaml
db: {files: [db/], depends_on: []}
ui: {files: [ui/]}
__config__: {private_files: ["**/internal/**"]}
--- db/db.h
#pragma once
int db_open(void);
--- db/internal/log.h
#pragma once
int log_flush(void);
--- db/db.cpp
#include "db/db.h"
#include "db/internal/log.h"
int db_open(void) { return log_flush(); }
--- ui/ui.cpp
#include "db/db.h"
#include "db/internal/log.h"
int show(void) { return db_open(); }
int sneak(void) { return log_flush(); }
--- CMakeLists.txt
cmake_minimum_required(VERSION 3.20)
project(shop CXX)
include_directories(${CMAKE_SOURCE_DIR} ${CMAKE_BINARY_DIR})
add_library(db STATIC db/db.cpp)
add_library(ui STATIC ui/ui.cpp)
"#;

/// The use that is not allowed.
const SNEAK: &str = "ui/ui.cpp:4";

/// The base project with `more` files, and no compilation database yet.
fn project(more: &str) -> Project {
    let project = Project::new(MODSCAN, &format!("{BASE}{}", more.trim_start()));
    fs::remove_file(project.path("compile_commands.json")).unwrap();
    project
}

const DATABASE: &str = "compile_commands.json";

/// The violation is compiled only under `condition`.
fn sneaking_if(condition: &str) -> Project {
    let project = project("");
    project.edit("ui/ui.cpp", "int show(void) { return db_open(); }", &format!("#if {condition}"));
    project.append("ui/ui.cpp", "#endif");
    project
}

trait Building {
    /// Runs a shell script in the root, which must succeed.
    fn shell(&self, script: &str) -> Run;
    fn append(&self, path: &str, text: &str);
    /// Configures in `folder`, and has Ninja build `targets` if there are any.
    fn cmake(&self, folder: &str, options: &str, targets: &str);
    /// Compiles `source` for real, and makes that command the whole database.
    fn compile(&self, command: &str, source: &str);
    /// Makes `command` the whole database, as if it had compiled ui/ui.cpp on another machine.
    fn pretend(&self, command: &str);
    /// The file and line of each error that a check of `database` finds.
    fn errors(&self, database: &str, options: &[&str]) -> Vec<String>;
}

impl Building for Project {
    #[track_caller]
    fn shell(&self, script: &str) -> Run {
        Run::of(Command::new("bash").args(["-ec", script]).current_dir(self.root())).exits(0)
    }

    fn append(&self, path: &str, text: &str) {
        self.write(path, format!("{}{text}\n", self.read(path)));
    }

    #[track_caller]
    fn cmake(&self, folder: &str, options: &str, targets: &str) {
        let quick = "-DCMAKE_CXX_COMPILER_WORKS=1 -DCMAKE_CXX_ABI_COMPILED=1 -DCMAKE_SIZEOF_VOID_P=8";
        self.shell(&format!(
            "cmake -G Ninja -DCMAKE_EXPORT_COMPILE_COMMANDS=ON {quick} -B {folder} {options}"
        ));
        if !targets.is_empty() {
            self.shell(&format!("ninja -C {folder} {targets}"));
        }
    }

    #[track_caller]
    fn compile(&self, command: &str, source: &str) {
        let command = format!("{command} -c {source} -o ../x.o");
        self.shell(&command);
        self.write_commands([json!({"directory": self.root(), "file": source, "command": command})]);
    }

    fn pretend(&self, command: &str) {
        self.write_commands([json!({"directory": self.root(), "file": "ui/ui.cpp", "command": command})]);
    }

    #[track_caller]
    fn errors(&self, database: &str, options: &[&str]) -> Vec<String> {
        let run = self.run(&[&["check", "--format=json", "--compile-commands", database], options].concat());
        assert_ne!(run.code, Some(2), "{run}");
        let findings = run.json()["findings"].as_array().unwrap().clone();
        let errors = findings.iter().filter(|finding| finding["severity"] == "error");
        let mut places =
            Vec::from_iter(errors.map(|it| format!("{}:{}", it["file"].as_str().unwrap(), it["line"])));
        places.dedup();
        run.exits(i32::from(!places.is_empty()));
        places
    }
}
