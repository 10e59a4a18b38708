//! After any change, and any run that was killed, a check gives the bytes of a check in a new checkout.
//!
//! `MODSCAN_TEST_SEEDS` and `MODSCAN_TEST_STEPS` ask for more.

use std::{
    collections::BTreeMap,
    env, fs,
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use fastrand::Rng;
use modscan_testkit::Project;
use rayon::prelude::*;

use crate::MODSCAN;

const UNITS: usize = 5;
const FOLDERS: [&str; 4] = ["src/a", "src/a/internal", "src/b", "src/c"];
const OUTPUTS: [&str; 3] = ["merged_decls.json", ".modscan/index.pb", ".modscan/findings.json"];

/// Each is compiled once, if the piece that it needs has been. `@` is a number, and `$` is new each time.
const PIECES: [(&str, &str, &str); 21] = [
    ("f@", "", "int f@();"),
    ("f@", "", "MOD_PRIVATE int f@();"),
    ("s@", "", "struct S@ { int x; void m(); };"),
    ("t@", "", "template <class T> int t@(T it) { return it.x; }"),
    ("d@", "", "namespace detail { struct D@ { void go(); }; }"),
    ("g@", "d@", "detail::D@ give@();"),
    ("c@", "f@", "#define CALL@() f@()"),
    ("n$", "d@", "using namespace detail;"),
    ("n$", "", "struct S@;"),
    ("n$", "", "#include \"modscan/modules.h\""),
    ("n$", "", "#include <stdlib.h>\ninline void n$() { abort(); }"),
    ("n$", "", "#ifdef FLAG\nint flagged@();\n#endif"),
    ("n$", "", "// A line that moves the others."),
    ("b@", "f@", "int f@() { return 0; }"),
    ("m@", "s@", "void S@::m() {}"),
    ("n$", "f@", "inline int n$() { return f@(); }"),
    ("n$", "c@", "inline int n$() { return CALL@(); }"),
    ("n$", "s@", "inline void n$(S@& it) { it.m(); }"),
    ("n$", "t@", "struct N$ { int x; };\ninline int n$() { return t@(N$()); }"),
    ("n$", "g@", "inline void n$() { give@().go(); }"),
    ("n$", "d@", "inline void n$() { detail::D@().go(); }"),
];

const SETTINGS: [&str; 6] = [
    "private_files: ['**/internal/**']",
    "private_namespaces: [detail]",
    "check_includes: true",
    "forbid_cycles: true",
    "forwarding_headers: ['**/u0.h']",
    "externals: {c_library: {headers: [stdlib.h], visible_to: [a]}}",
];

/// All that a branch is.
#[derive(Clone, Default)]
struct Branch {
    /// The pieces of each.
    files: BTreeMap<String, Vec<String>>,
    /// The sources that have `-DFLAG`, and those that are compiled without it too.
    flagged: BTreeMap<String, bool>,
    settings: [bool; SETTINGS.len()],
    /// The files that the map gives to the module `c`.
    claimed: Vec<String>,
}

fn piece(random: &mut Rng) -> String {
    let unit = random.usize(..UNITS).to_string();
    if random.usize(..4) == 0 {
        return format!("#if __has_include(\"u{unit}.h\")\n#include \"u{unit}.h\"\n#endif");
    }
    let (name, needs, code) = random.choice(PIECES).unwrap();
    let condition = if needs.is_empty() { "1".to_owned() } else { format!("defined HAS_{needs}") };
    let text = format!("#if {condition} && !defined HAS_{name}\n#define HAS_{name}\n{code}\n#endif");
    text.replace('@', &unit).replace('$', &random.u32(..).to_string())
}

impl Branch {
    fn new(random: &mut Rng) -> Branch {
        let mut branch = Branch { settings: SETTINGS.map(|_| random.bool()), ..Branch::default() };
        for name in (0..UNITS).flat_map(|unit| [format!("u{unit}.h"), format!("u{unit}.cpp")]) {
            branch.add(&name, random);
        }
        branch
    }

    fn add(&mut self, name: &str, random: &mut Rng) {
        let path = format!("{}/{name}", random.choice(FOLDERS).unwrap());
        self.files.insert(path, (0..16).map(|_| piece(random)).collect());
    }

    /// Returns what it has done.
    fn change(&mut self, random: &mut Rng) -> String {
        let path = random.choice(Vec::from_iter(self.files.keys())).unwrap().clone();
        let (name, pieces) = (path.rsplit('/').next().unwrap(), self.files.get_mut(&path).unwrap());
        let what =
            random.choice(["edit", "edit", "cut", "move", "delete", "add", "flag", "claim", "set"]).unwrap();
        match what {
            "edit" => pieces.insert(random.usize(..=pieces.len()), piece(random)),
            "cut" => pieces.retain(|_| random.usize(..6) > 0),
            "move" => {
                let pieces = self.files.remove(&path).unwrap();
                self.files.insert(format!("{}/{name}", random.choice(FOLDERS).unwrap()), pieces);
            }
            "delete" if self.files.len() > UNITS => _ = self.files.remove(&path),
            "delete" | "add" => self.add(name, random),
            "flag" => self.flagged.extend(
                self.flagged.get(&path).is_none_or(|_| random.bool()).then(|| (path.clone(), random.bool())),
            ),
            "claim" => self.claimed.push(path.clone()),
            _ => self.settings[random.usize(..SETTINGS.len())] ^= true,
        }
        format!("{what} {path}")
    }

    /// As git would, it leaves a file alone that has its text.
    fn check_out(&self, project: &Project, earlier: &Branch) {
        let text = |path: &str, pieces: &[String]| {
            let guard = path.rsplit('/').next().unwrap().replace('.', "_");
            let marks = "#include \"modscan/modules_incompletely_marked_header.h\"";
            format!("#ifndef {guard}\n#define {guard}\n{marks}\n{}\n#endif\n", pieces.join("\n"))
        };
        earlier
            .files
            .keys()
            .filter(|it| !self.files.contains_key(*it))
            .for_each(|it| fs::remove_file(project.path(it)).unwrap());
        let changed = self.files.iter().filter(|(path, pieces)| earlier.files.get(*path) != Some(pieces));
        changed.for_each(|(path, pieces)| project.write(path, text(path, pieces)));

        let settings =
            Vec::from_iter(SETTINGS.iter().zip(self.settings).filter(|it| it.1).map(|it| *it.0)).join(", ");
        let modules = format!(
            "a: {{files: [src/a/]}}\nb: {{files: [src/b/], depends_on: [a]}}\nc: {{files: [src/c/, {}]}}",
            self.claimed.join(", ")
        );
        project.write("modules.yaml", format!("__config__: {{{settings}}}\n{modules}\n"));
        let folders = FOLDERS.map(|folder| format!("-I{folder}"));
        let entry = |source: &str, flag: &str| {
            let mut entry =
                project.entry(source, &Vec::from_iter(folders.iter().map(String::as_str).chain([flag])));
            entry["directory"] = ".".into();
            entry
        };
        let sources = self
            .files
            .keys()
            .map(String::as_str)
            .filter(|path| Project::is_source(path))
            .chain(["src/a/main.cpp"]);
        project.write_commands(sources.flat_map(|source| {
            let flags: &[_] = self
                .flagged
                .get(source)
                .map_or(&["-w"], |is_twice| if *is_twice { &["-w", "-DFLAG"] } else { &["-DFLAG"] });
            flags.iter().map(|flag| entry(source, flag))
        }));
    }
}

fn checkout(branch: &Branch) -> Project {
    let project = Project::new(MODSCAN, "--- src/a/main.cpp\nint main() {}\n")
        .env("MODSCAN_PRECOMPILE_MIN_SOURCES", "2");
    branch.check_out(&project, &Branch::default());
    project
}

/// Returns how many of its checks had findings.
fn walk(seed: u64, steps: u64) -> usize {
    let (mut random, mut history, mut with_findings) = (Rng::with_seed(seed), Vec::new(), 0);
    let mut branches = vec![Branch::new(&mut random)];
    let (project, mut duration) = (checkout(&branches[0]), Duration::from_millis(300));
    for step in 0..steps {
        let is_switch = step > 0 && random.usize(..5) == 0;
        let mut next =
            if is_switch { random.choice(&branches[1..]) } else { branches.last() }.unwrap().clone();
        history.push(if is_switch { "switch".to_owned() } else { next.change(&mut random) });
        next.check_out(&project, branches.last().unwrap());
        if random.usize(..3) == 0 {
            let mut run = project
                .command(&["check", "--unused"])
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            thread::sleep(duration.mul_f64(random.f64()));
            run.kill().and_then(|()| run.wait()).unwrap();
            history.push("kill".to_owned());
        }
        let start = Instant::now();
        let warm = project.check(&["--unused"]);
        duration = start.elapsed();
        let fresh = checkout(&next);
        let cold = fresh.check(&["--unused"]).stderr_lacks("modscan: error");

        let context = format!("for seed {seed} after {}\n{}", history.join(", "), warm.stderr);
        assert_eq!((warm.code, &warm.stdout), (cold.code, &cold.stdout), "{context}");
        let read = |project: &Project, output| fs::read(project.path(output)).unwrap();
        if let Some(output) = OUTPUTS.into_iter().find(|it| read(&project, it) != read(&fresh, it)) {
            panic!("{output} differs between {:?} and {:?} {context}", project.keep(), fresh.keep());
        }
        assert!(!is_switch || warm.stderr.contains("Parsed 0 of"), "{context}");
        with_findings += usize::from(!warm.stdout.is_empty());
        branches.push(next);
    }
    with_findings
}

#[test]
fn outputs_equal_those_of_a_cold_check() {
    let [seeds, steps] = [("MODSCAN_TEST_SEEDS", 4), ("MODSCAN_TEST_STEPS", 16)]
        .map(|(name, default)| env::var(name).map_or(default, |value| value.parse().unwrap()));
    let with_findings: usize = (0..seeds).into_par_iter().map(|seed| walk(seed, steps)).sum();
    assert!(with_findings as u64 * 3 > seeds * steps, "only {with_findings} checks had findings");
}
