//! A source is parsed again exactly when something that it depends on has changed.

use std::{
    fs::{self, File},
    io::Write,
    os::unix::fs::{MetadataExt, symlink},
    path::PathBuf,
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use modscan_testkit::{Project, Run};

use crate::{MODSCAN, SNEAK, make_pipe, project};

#[track_caller]
fn parses(project: &Project, count: usize, code: i32) -> Run {
    project.check(&[]).exits(code).stderr_has(&format!("Parsed {count} of"))
}

fn scanned(more: &str) -> Project {
    let project = project(more);
    project.check(&[]).exits(0);
    project
}

/// The project, scanned, with `opening` at the top of b.cpp and extra `flags` for it.
fn scanned_with(opening: &str, flags: &[&str], more: &str) -> Project {
    let project = project(more);
    project.write("src/b/b.cpp", format!("{opening}\n{}", project.read("src/b/b.cpp")));
    project.write_commands([project.entry("src/a/a.cpp", &[]), project.entry("src/b/b.cpp", flags)]);
    parses(&project, 2, 0);
    parses(&project, 0, 0);
    project
}

fn facts_files(project: &Project) -> Vec<PathBuf> {
    fs::read_dir(project.path(".modscan/cache/facts")).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn nothing_is_parsed_for_a_touch_an_unrelated_file_or_a_new_module_map() {
    let project = scanned("");
    let before = project.read("merged_decls.json");
    project.write("src/a/a.h", project.read("src/a/a.h"));
    project.write("src/a/new.h", "");
    parses(&project, 0, 0);
    assert_eq!(project.read("merged_decls.json"), before);
    project.write("modules.yaml", "a: {files: [src/a/a.h]}\nb: {files: [src/]}\n");
    parses(&project, 0, 1).stdout_has("src/a/a.cpp:2:22");
}

#[test]
fn edit_rescans_the_sources_that_read_the_file() {
    let project = scanned("--- src/b/alone.cpp\nint alone;\n");
    project.edit("src/a/a.h", "MOD_PUBLIC ", "");
    parses(&project, 2, 1);
    parses(&project, 0, 1);
    project.edit("src/b/b.cpp", "shown()", "0");
    parses(&project, 1, 0);
}

#[test]
fn edit_that_keeps_size_and_time_is_seen() {
    let project = scanned("");
    let time = project.path("src/b/b.cpp").metadata().unwrap().modified().unwrap();
    project.edit("src/b/b.cpp", "#ifdef SNEAK", "#ifndef SNEA");
    File::open(project.path("src/b/b.cpp")).unwrap().set_modified(time).unwrap();
    parses(&project, 1, 1).stdout_has(SNEAK);
}

#[test]
fn edited_or_deleted_system_header_is_seen() {
    let project = scanned_with("#include <sys.h>", &["-isystem", "../system"], "--- ../system/sys.h\n");
    project.write("../system/sys.h", "#define SNEAK\n");
    parses(&project, 1, 1);
    fs::remove_file(project.path("../system/sys.h")).unwrap();
    parses(&project, 1, 2);
}

#[test]
fn flags_count_but_output_names_do_not() {
    let project = scanned_with("", &["@flags.rsp", "-o", "one.o"], "--- flags.rsp\n-DOTHER\n");
    project.edit("compile_commands.json", "one.o", "two.o");
    parses(&project, 0, 0);
    project.write("flags.rsp", "-DSNEAK");
    parses(&project, 1, 1);
    project.write("flags.rsp", "-DOTHER");
    parses(&project, 0, 0);
}

#[test]
fn new_header_that_hides_or_answers_a_lookup_is_seen() {
    const PATH: &[&str] = &["-Inot/yet", "-Iearly", "-Ilate"];
    let probe = |test: &str| format!("{test}\n#define SNEAK\n#endif");
    let (direct, by_macro) =
        (probe("#if __has_include(<new/d.h>)"), probe("#define D <d.h>\n#if __has_include(D)"));
    let pasted =
        "#define S(x) #x\n#define STR(x) S(x)\n#define CAT(a, b) a##b\n#define HAS(x) __has_include(STR(x))";
    let (pasted, upwards) =
        ["DIR/CAT(ma, de).h", "../DIR/up.h"].map(|name| probe(&format!("{pasted}\n#if HAS({name})"))).into();
    for (opening, flags, new) in [
        ("#include <c.h>", PATH, "early/c.h"),
        ("#include <c.h>", PATH, "not/yet/c.h"),
        ("#include \"c.h\"", PATH, "src/b/c.h"),
        ("#include <sub/c.h>", PATH, "early/sub/c.h"),
        ("#include <sub/../c.h>", PATH, "early/c.h"),
        ("#include <stddef.h>", PATH, "early/stddef.h"),
        ("#define S(x) #x\n#include S(sub/c.h)", PATH, "early/sub/c.h"),
        ("", &["-Ilate", "-include", "c.h"], "c.h"),
        (&direct, PATH, "late/new/d.h"),
        (&by_macro, PATH, "early/d.h"),
        (&pasted, &["-Ilate", "-DDIR=os"], "late/os/made.h"),
        (&direct, &["--sysroot=../sysroot"], "../sysroot/usr/include/new/d.h"),
        (&upwards, &["-Ilate", "-DDIR=os"], "os/up.h"),
        ("#define S(x) #x\n#define H(x) S(x.h)\n#include H(sys/types)", PATH, "early/sys/types.h"),
        ("#include <../c.h>", &["-Iearly/sub", "-Ilate/sub"], "early/c.h"),
    ] {
        let project = scanned_with(opening, flags, "--- early/sub/other.h\n--- late/c.h\n--- late/sub/c.h\n");
        project.write("late/unrelated.h", "");
        parses(&project, 0, 0);
        project.write(new, "#define SNEAK\n");
        parses(&project, 1, 1);
        fs::remove_file(project.path(new)).unwrap();
        parses(&project, 0, 0);
    }
}

#[test]
fn link_that_gets_a_target_or_another_one_is_seen() {
    let project = project("--- late/c.h\n--- early/other.h\n--- out/clean.h\n");
    symlink("../out/made.h", project.path("early/c.h")).unwrap();
    project.write_commands([project.entry("src/b/b.cpp", &["-Iearly", "-Ilate", "-include", "c.h"])]);
    parses(&project, 1, 0);
    parses(&project, 0, 0);
    project.write("out/made.h", "#define SNEAK\n");
    parses(&project, 1, 1);
    fs::remove_file(project.path("early/c.h")).unwrap();
    symlink("../out/clean.h", project.path("early/c.h")).unwrap();
    parses(&project, 1, 0);
}

/// Facts name a linked header by its target, and the target's folder decides its module.
#[test]
fn link_that_moves_to_an_equal_file_is_seen() {
    let header = "#include \"modscan/modules.h\"\nint twin();\n";
    let project = project(&format!("--- src/a/t.h\n{header}--- src/b/t.h\n{header}"));
    project.write("src/b/b.cpp", "#include \"link.h\"\nint f() { return twin(); }\n");
    symlink("b/t.h", project.path("src/link.h")).unwrap();
    parses(&project, 2, 0);
    fs::remove_file(project.path("src/link.h")).unwrap();
    symlink("a/t.h", project.path("src/link.h")).unwrap();
    parses(&project, 1, 1);
}

#[test]
fn include_path_from_the_environment_counts() {
    let opening = "#if __has_include(<extra.h>)\n#define SNEAK\n#endif";
    let project = scanned_with(opening, &[], "--- ../extra/extra.h\n");
    parses(&project.env("CPATH", "../extra"), 2, 1);
}

#[test]
fn another_libclang_compiler_or_modscan_rescans_and_the_same_one_installed_again_does_not() {
    let project = project("--- bin/c++\none\n").env("LIBCLANG_PATH", "/usr/lib/llvm-19/lib");
    project.edit("compile_commands.json", "\"c++\"", "\"ccache\", \"bin/c++\"");
    parses(&project, 2, 0);
    let project = project.env("LIBCLANG_PATH", "/usr/lib/llvm-22/lib");
    parses(&project, 2, 0);
    project.write("bin/c++", "another");
    parses(&project, 2, 0);
    parses(&project, 0, 0);

    // A child makes the copy: a file that this process writes may still be open in a fork when it is run.
    for (install, summary) in [("cp \"$0\" ../modscan", "Parsed 0 of"), ("echo >> ../modscan", "Parsed 2 of")]
    {
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &format!("{install} && ../modscan check"), MODSCAN]).current_dir(project.root());
        Run::of(shell.env("LIBCLANG_PATH", "/usr/lib/llvm-22/lib")).exits(0).stderr_has(summary);
    }
}

#[test]
fn source_that_leaves_the_database_takes_its_findings_along() {
    let project = scanned("");
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    parses(&project, 1, 1);
    project.write_commands([project.entry("src/a/a.cpp", &[])]);
    parses(&project, 0, 0);
}

#[test]
fn a_check_with_nothing_changed_merges_nothing_and_still_leaves_all_its_outputs() {
    let project = scanned("");
    let inodes = || {
        [".modscan/index.pb", "merged_decls.json"].map(|path| project.path(path).metadata().unwrap().ino())
    };
    let (before, decls) = (inodes(), project.read("merged_decls.json"));
    parses(&project, 0, 0);
    assert_eq!(inodes(), before);

    project.check(&["--no-intra-module"]).exits(0);
    assert_ne!(project.read("merged_decls.json"), decls);
    for (path, text) in
        [("", ""), ("merged_decls.json", "[]"), (".modscan/index.pb", "x"), (".modscan/outline", "x")]
    {
        [path].iter().filter(|path| !path.is_empty()).for_each(|path| project.write(path, text));
        parses(&project, 0, 0);
        assert_eq!(project.read("merged_decls.json"), decls, "{path}");
        project.run(&["who-uses", "a"]).exits(0).stdout_has("b");
    }
}

#[test]
fn a_report_is_repeated_only_while_nothing_that_it_follows_from_has_changed() {
    let project =
        project("--- modules.yaml\na: {files: [src/a/]}\nb: {files: [src/b/]}\nc: {files: [src/c/]}\n");
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    let twice = |args: &[&str], code| {
        let [first, second] = [(); 2].map(|()| project.check(args).exits(code));
        assert_eq!(
            (&first.stdout, first.stderr.lines().last()),
            (&second.stdout, second.stderr.lines().last())
        );
        second
    };
    twice(&[], 1).stdout_has(SNEAK);
    twice(&["--format", "github"], 1).stdout_has("::error file=src/b");
    fs::create_dir(project.path("../.git")).unwrap();
    twice(&["--format", "github"], 1).stdout_has("::error file=project/src/b");
    project.write("src/c/unbuilt.cpp", "");
    twice(&["--format", "github"], 1).stderr_has("no source of module `c`");
    fs::remove_file(project.path(".modscan/findings.json")).unwrap();
    twice(&["--format", "github"], 1);
    assert_eq!(project.read_json(".modscan/findings.json")["findings"][0]["line"], 4);

    project.run(&["baseline"]).exits(0);
    twice(&[], 0);
    project.edit("modscan_baseline.yaml", "hidden", "other");
    twice(&[], 1);
}

#[test]
fn what_was_used_longest_ago_goes_when_the_cache_is_full() {
    let project = project("");
    // The facts of each version take about 0.3 MiB.
    let check = |version: u64, parsed: usize| {
        let mut random = fastrand::Rng::with_seed(version);
        let name = |_| format!("int v{};\n", String::from_iter((0..2000).map(|_| random.alphanumeric())));
        project.write("src/b/b.cpp", String::from_iter((0..133).map(name)));
        project.check(&["--cache-size", "1"]).exits(0).stderr_has(&format!("Parsed {parsed} of"));
        let size: u64 = facts_files(&project).iter().map(|file| file.metadata().unwrap().len()).sum();
        assert!(size <= 1 << 20, "{size} bytes after version {version}");
    };
    for (version, parsed) in [(1, 2), (2, 1), (3, 1), (1, 0), (4, 1), (1, 0), (2, 1)] {
        check(version, parsed);
    }
}

#[test]
fn many_small_changes_leave_few_files_and_lose_nothing() {
    let project = scanned("");
    for (round, parsed) in (0..12).map(|round| (round, 1)).chain([(0, 0), (7, 0)]) {
        project.write_commands([project.entry("src/b/b.cpp", &[&format!("-DROUND={round}")])]);
        parses(&project, parsed, 0);
        assert!(facts_files(&project).len() <= 8);
    }
}

#[test]
fn damaged_cache_is_rebuilt() {
    let project = project("");
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    let wanted = parses(&project, 2, 1).stdout;
    let damages: [fn(Vec<u8>) -> Vec<u8>; 3] = [
        |bytes| bytes[..bytes.len() / 2].to_vec(),
        |bytes| bytes.iter().rev().copied().collect(),
        |bytes| [&[!bytes[0]], &bytes[1..]].concat(),
    ];
    for damage in damages {
        for (paths, parsed) in [(facts_files(&project), 2), (vec![project.path(".modscan/digests")], 0)] {
            paths.iter().for_each(|path| fs::write(path, damage(fs::read(path).unwrap())).unwrap());
            assert_eq!(parses(&project, parsed, 1).stdout, wanted);
        }
    }
    fs::remove_dir_all(project.path(".modscan/cache/facts")).unwrap();
    assert_eq!(parses(&project, 2, 1).stdout, wanted);
}

#[test]
fn runs_at_once_share_the_work() {
    let project = project("");
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    let runs = thread::scope(|scope| {
        [(); 3].map(|()| scope.spawn(|| project.check(&[]))).map(|run| run.join().unwrap())
    });
    let runs = runs.map(|run| run.exits(1).stdout_has(SNEAK));
    assert_eq!(runs.iter().filter(|run| run.stderr.contains("Parsed 0 of")).count(), 2);
}

#[test]
fn killed_run_keeps_its_work_and_the_old_outputs_and_leaves_no_worker() {
    let project = scanned("");
    let before = project.read("merged_decls.json");
    // The larger source is parsed first.
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    project.write("src/a/a.cpp", "#include \"pipe.h\"\n");
    make_pipe(&project, "src/a/pipe.h");
    let mut command = project.command(&["check", "--compile-commands", ".", "-j", "1"]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = std::io::BufRead::lines(std::io::BufReader::new(child.stderr.take().unwrap()));
    assert_eq!(lines.next().unwrap().unwrap(), "[1/2] src/b/b.cpp");
    // This returns once the worker has opened the other end.
    let mut pipe = File::options().write(true).open(project.path("src/a/pipe.h")).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();

    let killed = Instant::now();
    while pipe.write_all(b"\n").is_ok() {
        assert!(killed.elapsed() < Duration::from_secs(60), "the worker is still reading");
        thread::sleep(Duration::from_millis(10));
    }
    assert_eq!(project.read("merged_decls.json"), before);
    project.write("src/a/a.cpp", "");
    parses(&project, 1, 1).stdout_has(SNEAK);
}
