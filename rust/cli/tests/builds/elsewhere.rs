//! A database that another machine or another tool made is read right, or the check says that it guessed.

use serde_json::json;

use crate::{Building, DATABASE, SNEAK, project, sneaking_if};

#[test]
fn the_target_is_found_without_the_compiler_as_it_is_written() {
    // Only the real compiler makes enumerations small.
    let asked = "__ARM_SIZEOF_MINIMAL_ENUM == 1";
    for (condition, command) in [
        (asked, "LC_ALL=C arm-none-eabi-g++"),
        (asked, "/no/launcher --remote A=1 arm-none-eabi-g++"),
        (asked, "/no/sdk/arm-none-eabi-g++"),
        ("__aarch64__ && __ANDROID_API__ == 24", "/no/ndk/aarch64-linux-android24-clang++"),
        ("__ARM_ARCH == 7", "/no/cc -mcpu=cortex-m4"),
        ("__APPLE__ && __arm64__", "/no/clang++ -arch arm64"),
        ("__riscv", "/no/clang++ -target riscv64"),
    ] {
        let project = sneaking_if(condition);
        project.pretend(&format!("{command} -I. -c ui/ui.cpp"));
        assert_eq!(project.errors(DATABASE, &["--strict"]), [SNEAK], "{command}");
    }
}

#[test]
fn a_compile_within_a_shell_is_found() {
    let project = sneaking_if("__arm__");
    project.pretend(r#"/bin/bash -c "(PWD=/proc/self/cwd arm-none-eabi-g++ -I. -c ui/ui.cpp ) && (true )""#);
    assert_eq!(project.errors(DATABASE, &["--strict"]), [SNEAK]);
}

#[test]
fn a_guess_is_named_also_from_the_cache_and_its_remedy_works() {
    for (command, cause, remedy) in [
        ("/no/g++", "`g++` cannot be asked for its target", &["--compiler=arm-none-eabi-g++"][..]),
        ("/no/g++", "cannot be asked", &["--extra-arg=--target=arm-none-eabi"]),
        ("/no/g++", "cannot be asked", &["--compiler=g++=clang-19 --target=arm-none-eabi"]),
        (
            "g++ `pkg-config --cflags on`",
            "has `pkg-config --cflags on`",
            &["--drop-arg=`pkg*", "--extra-arg=-DON"],
        ),
        ("g++ -fconcepts", "lacks `-fconcepts`", &["--drop-arg=-fconcepts", "--extra-arg=-DON"]),
        ("/no/x64/cl.exe /clr", "lacks `--clr`", &["--drop-arg=/clr", "--extra-arg=-DON"]),
        ("/no/avr-g++ -mno-such", "lacks `-mno-such`", &["--drop-arg=-mno-such", "--extra-arg=-DON"]),
    ] {
        let project = sneaking_if("__arm__ || ON");
        project.pretend(&format!("{command} -I. -c ui/ui.cpp"));
        project.check(&[]).exits(0).stderr_has(cause).stderr_has("0 warnings; 1 file parsed on a guess");
        project.check(&["--strict"]).exits(2).stderr_has(cause).stderr_has("--strict allows no guess");
        assert_eq!(project.errors(DATABASE, &[&["--strict"], remedy].concat()), [SNEAK], "{command}");
    }
}

#[test]
fn a_stand_in_that_is_missing_or_for_another_target_is_a_guess() {
    let project = sneaking_if("__riscv");
    project.pretend("/no/riscv64-unknown-elf-g++ -I. -c ui/ui.cpp");
    project
        .check(&["--strict", "--compiler=no-such"])
        .exits(2)
        .stderr_has("`no-such`, which --compiler names");
    project.check(&["--strict", "--compiler=g++"]).exits(2).stderr_has("compiles for riscv64-unknown-elf");
    assert_eq!(project.errors(DATABASE, &["--strict", "--compiler=clang-19"]), [SNEAK]);
}

#[test]
fn the_macros_of_a_flag_that_clang_lacks_come_from_the_compiler() {
    for (condition, command) in [
        ("__ARM_ARCH == 8", "arm-none-eabi-g++ -mcpu=cortex-a57.cortex-a53"),
        ("__NO_TRAPPING_MATH__ || __cpp_modules", "g++ -std=c++20 -fmodules-ts"),
        ("1", "g++ -fno-tree-vrp -ffile-prefix-map=$PWD=. -Wl,-rpath,$ORIGIN"),
    ] {
        let project = sneaking_if(condition);
        project.compile(&format!("{command} -I."), "ui/ui.cpp");
        assert_eq!(project.errors(DATABASE, &["--strict"]), [SNEAK], "{command}");
    }
}

#[test]
fn the_paths_of_a_container_are_mapped() {
    let project = sneaking_if("ON");
    project.write("out/flags.rsp", "-I/work/src -DON");
    project.write_commands([json!({
        "directory": "/work/src/out", "file": "/work/src/ui/ui.cpp", "command": "g++ @/work/src/out/flags.rsp -c /work/src/ui/ui.cpp"
    })]);
    project.check(&[]).exits(2);
    assert_eq!(project.errors(DATABASE, &["--strict", "--map-path=/work/src=."]), [SNEAK]);
    project.run_in("db", &["baseline"]).exits(0).stderr_has("holds 1 violation");

    project.write_commands([
        json!({"directory": "/work/src", "file": "ui/ui.cpp", "command": "g++ -c ui/ui.cpp"}),
    ]);
    project.check(&[]).exits(2).stderr_has(&format!("add --map-path /work/src={}", project.root().display()));
}

#[test]
fn the_paths_of_windows_are_mapped() {
    let project = sneaking_if("_M_IX86");
    let command = r#""C:\Program Files\VC\bin\Hostx64\x86\cl.exe" /nologo -Ic:\shop /c C:\shop\ui\ui.cpp /Foout\ui.obj"#;
    project
        .write_commands([json!({"directory": "C:/shop", "file": r"C:\shop\ui\ui.cpp", "command": command})]);
    project.check(&[]).exits(2).stderr_has("--map-path");
    assert_eq!(project.errors(DATABASE, &["--strict", r"--map-path=C:\shop=."]), [SNEAK]);
}

#[test]
fn clangs_fragments_are_a_database() {
    let project = project("");
    project.shell("for s in ui db; do clang++-19 -I. -MJ ../$s.json -c $s/$s.cpp -o ../x.o; done");
    for join in ["cat ../*.json", "(echo '['; cat ../*.json; echo ']')"] {
        project.shell(&format!("{join} >{DATABASE}"));
        assert_eq!(project.errors(DATABASE, &["--strict"]), [SNEAK]);
    }
}

#[test]
fn plugins_are_left_out() {
    let project = project("");
    let plugin = "-Xclang -load -Xclang /no/style.so -Xclang -add-plugin -Xclang style -Xclang -plugin-arg-style -Xclang x";
    project.pretend(&format!("clang++-19 {plugin} -fpass-plugin=/no/pass.so -I. -c ui/ui.cpp"));
    assert_eq!(project.errors(DATABASE, &["--strict"]), [SNEAK]);
}

#[test]
fn ninjas_response_files_get_the_advice_that_works() {
    let project = project(
        "--- build.ninja\nrule cxx\n  command = g++ @$out.rsp -c $in -o $out\n  rspfile = $out.rsp\n  rspfile_content = -I.\n\
         build ui.o: cxx ui/ui.cpp\n",
    );
    project.shell(&format!("ninja && ninja -t compdb >{DATABASE}"));
    project.check(&[]).exits(2).stderr_has("`ninja -t compdb -x`");
    project.shell(&format!("ninja -t compdb -x >{DATABASE}"));
    assert_eq!(project.errors(DATABASE, &[]), [SNEAK]);
}

#[test]
fn a_directory_may_be_relative_to_the_root() {
    let project = project("");
    let entry =
        json!([{"directory": ".", "file": "ui/ui.cpp", "arguments": ["g++", "-I.", "-c", "ui/ui.cpp"]}]);
    project.write("buck-out/v2/gen/compile_commands.json", entry.to_string());
    assert_eq!(project.errors("buck-out/v2/gen", &["--strict"]), [SNEAK]);
}
