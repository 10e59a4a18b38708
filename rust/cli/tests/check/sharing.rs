//! The cache serves other checkouts, several checks at once, shards and read-only trees.

use std::{
    fs,
    os::unix::{fs::MetadataExt, process::CommandExt},
    process::Command,
    thread,
};

use modscan_testkit::{Project, Run, repository};

use crate::{MODSCAN, SNEAK, project};

const MORE: &str = "--- src/b/c.cpp\n#include \"made.h\"\n--- src/b/d.cpp\n#include <stddef.h>\n--- src/b/e.cpp\n--- ../build/made.h\n--- ../build/CMakeCache.txt\n";

/// One with a violation. As with CMake, its commands run in a folder beside it, and all paths in them are absolute.
fn checkout() -> Project {
    let project = project(MORE);
    let (root, build) = (project.root().display(), project.root().with_file_name("build"));
    let entry = |source: &str| {
        let flags = [format!("-I{root}/src"), format!("-I{}", build.display()), format!("-DHOME=\"{root}\"")];
        let source = format!("{root}/src/{source}.cpp");
        let mut entry = project.entry(&source, &["-DSNEAK", &flags[0], &flags[1], &flags[2]]);
        entry["directory"] = build.to_str().into();
        entry
    };
    project.write_commands(["a/a", "b/b", "b/c", "b/d", "b/e"].map(entry));
    project
}

fn shell(project: &Project, script: &str) {
    Run::of(Command::new("sh").args(["-ec", script]).current_dir(project.root())).exits(0);
}

fn copy_cache(from: &Project, to: &Project) {
    shell(to, &format!("mkdir -p .modscan; cp -r '{}' .modscan", from.path(".modscan/cache").display()));
}

#[track_caller]
fn parses(project: &Project, options: &[&str], count: usize) -> Run {
    project.check(options).exits(1).stdout_has(SNEAK).stderr_has(&format!("Parsed {count} of 5"))
}

#[test]
fn a_copy_of_the_cache_serves_a_checkout_elsewhere() {
    let (first, second) = (checkout(), checkout());
    let wanted = parses(&first, &[], 5).stdout;
    copy_cache(&first, &second);
    let decls = first.read("merged_decls.json");
    drop(first);
    assert_eq!((parses(&second, &[], 0).stdout, second.read("merged_decls.json")), (wanted, decls));
    second.write("../build/made.h", "int made;");
    parses(&second, &[], 1);
}

#[test]
fn the_cache_has_no_path_of_the_checkout() {
    let project = checkout();
    parses(&project, &[], 5);
    let mut text = String::new();
    for file in fs::read_dir(project.path(".modscan/cache/facts")).unwrap() {
        let bytes = fs::read(file.unwrap().path()).unwrap();
        // All but the length at its end is compressed.
        text += &String::from_utf8_lossy(&modscan_facts::inflate(&bytes[..bytes.len() - 8]).unwrap());
    }
    let holder = project.root().parent().unwrap().file_name().unwrap().to_str().unwrap();
    assert!(text.contains("/src/a/a.h") && text.contains("/made.h") && !text.contains(holder));
}

#[test]
fn checkouts_share_a_cache_at_the_same_time() {
    let (checkouts, holder) = ([(); 3].map(|()| checkout()), tempfile::tempdir().unwrap());
    let options = ["--cache-dir", holder.path().to_str().unwrap()];
    // Enough runs for each to join packs that the others are reading.
    let work = |at: usize| {
        for round in 0..6 {
            checkouts[at].write("src/b/e.cpp", format!("int e{at}_{round};"));
            checkouts[at].check(&options).exits(1).stdout_has(SNEAK);
        }
    };
    thread::scope(|scope| (0..3).for_each(|at| _ = scope.spawn(move || work(at))));
    let other = checkout().env("MODSCAN_CACHE_DIR", holder.path());
    for text in ["int e0_0;", "int e1_3;", "int e2_5;"] {
        other.write("src/b/e.cpp", text);
        parses(&other, &[], 0);
    }
    assert!(!other.path(".modscan/cache").exists());
    // A command that repeats the check takes its cache.
    checkouts[0].run(&["baseline"]).exits(0).stderr_has("Parsed 0 of");
}

#[test]
fn shards_give_no_verdict_and_their_joined_caches_have_all() {
    let last = checkout();
    for (shard, count) in [("1/3", 1), ("2/3", 2), ("3/3", 2), ("1/9", 0)] {
        let project = checkout();
        let run =
            project.check(&["--shard", shard]).exits(0).stderr_has(&format!("Parsed {count} of {count} "));
        assert!(run.stdout.is_empty() && !project.path("merged_decls.json").exists());
        project.run(&["who-uses", "a"]).exits(2);
        copy_cache(&project, &last);
    }
    parses(&last, &[], 0);

    last.write("src/b/e.cpp", "#error\n");
    last.check(&["--shard", "3/3"]).exits(2).stderr_has("src/b/e.cpp");
    for shard in ["0/3", "4/3", "1/0", "2", "a/b"] {
        last.check(&["--shard", shard]).exits(2).stderr_has("K is from 1 to N");
    }
    last.write("MODULE.bazel", "");
    last.run(&["check", "--shard", "1/2"]).exits(2).stderr_has("remote execution");
}

#[test]
fn a_read_only_tree_has_its_results_beside_the_cache() {
    let project = checkout();
    // Another user may be unable to enter the repository, so all that the check reads is copied out of it.
    let markers = repository().join("include/modscan");
    shell(&project, &format!("cp '{MODSCAN}' ..; cp -r '{}' src", markers.display()));
    shell(&project, "mkdir -m 777 ../cache; chmod -R a+rX ..; chmod -R a-w .");
    let is_root = project.root().metadata().unwrap().uid() == 0;
    let run = |args: &str, variables: &[(&str, &str)]| {
        let mut command = Command::new(project.path("../modscan"));
        command.args(args.split(' ')).envs(variables.iter().copied()).current_dir(project.root());
        // No permission stops root.
        Run::of(if is_root { command.uid(65534).gid(65534) } else { &mut command })
    };
    run("check", &[]).exits(2).stderr_has("--cache-dir");
    run("check --cache-dir ../cache", &[]).exits(1).stdout_has(SNEAK).stderr_has("cache/results/");
    run("who-uses a", &[("MODSCAN_CACHE_DIR", "../cache")]).exits(0).stdout_has("b");
    shell(&project, "chmod -R u+w .");
}
