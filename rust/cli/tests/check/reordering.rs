//! Random programs whose headers depend on the order of includes and on each other's macros. Precompiling must not
//! change their result, be that findings or an error.

use fastrand::Rng;
use modscan_testkit::Project;
use rayon::prelude::*;

use crate::MODSCAN;

const PROGRAMS: u64 = 24;
const HEADERS: usize = 6;
const SOURCES: usize = 5;

/// What every header may count on. All that a choice can lead to is private, so each choice shows in the findings.
const BASE: &str = "#pragma once
#include \"modscan/modules.h\"
int one(), two(), pick(long), show(const void*);
struct MOD_PUBLIC Key { MOD_PRIVATE static int secret(); };
enum MOD_PUBLIC Colour { red };
struct MOD_PUBLIC Out { MOD_PRIVATE int operator<<(int); };
template <class T> struct MOD_PUBLIC Traits { static int get() { return one(); } };
template <class T> MOD_PUBLIC int describe(T* value) { return show(value); }
template <class T> MOD_PUBLIC int peek() { return T::secret(); }
namespace other { int pick(short); }
#define JOIN(a, b) a##b
#define FIRST_OF M0
";

/// `@` is a number that is unique in the program, and `$` a small random one.
const PIECES: [&str; 32] = [
    "#undef M$\n#define M$ 1",
    "#undef M$",
    "#ifndef M$\n#define M$ 2\n#endif",
    "#ifdef M$\ninline int f@() { return one(); }\n#else\ninline int f@() { return two(); }\n#endif",
    "#if JOIN(M, $) == 1\ninline int f@() { return one(); }\n#endif",
    "#if FIRST_OF == 2\ninline int f@() { return two(); }\n#endif",
    "#if defined(__cplusplus) && !M$\nint f@ = one();\n#endif",
    "#if __COUNTER__ == 0\nint f@ = one();\n#endif",
    "#pragma push_macro(\"M$\")\n#undef M$",
    "#pragma pop_macro(\"M$\")",
    "#define one two",
    "#ifdef EOF\nint f@ = two();\n#endif",
    "#include <stdio.h>",
    "#undef NDEBUG\n#define NDEBUG",
    "#include <assert.h>\ninline void f@() { assert(one()); }",
    "int pick(int);",
    "inline int f@() { return pick(1) + pick(short(1)); }",
    "using namespace other;",
    "template <class T> int f@(T t) { return ::pick(t); }",
    "int show(Key*);",
    "inline int f@(Key* key) { return describe(key); }",
    "int operator<<(Out&, Colour);",
    "inline int f@(Out& out) { return out << red; }",
    "#ifndef PARTIAL\n#define PARTIAL\ntemplate <class T> struct Traits<T*> { static int get() { return two(); } };\n#endif",
    "inline int f@() { return Traits<int*>::get() + peek<Key>(); }",
    "template <class T> int f@(T t) { return pick(t) + show(t); }",
    "namespace inner { int pick(char); inline int f@() { return pick(1); } }",
    "namespace inner { using namespace other; }",
    "template <class T> int g@(T* t) { if constexpr (requires { hook(t); }) return T::secret(); else return 0; }\n\
     inline int f@(Key* key) { return g@(key); }",
    "int hook(Key*);",
    "typedef int Number;\nNumber f@();",
    "struct S@ { Key key; int get() { return peek<Key>(); } };",
];

fn pieces(random: &mut Rng, most: usize, unique: &mut usize) -> String {
    let piece = |_| {
        *unique += 1;
        let text = PIECES[random.usize(..PIECES.len())].replace('$', &random.usize(..2).to_string());
        text.replace('@', &unique.to_string()) + "\n"
    };
    (0..most).map(piece).collect()
}

fn program(seed: u64) -> String {
    let (random, unique) = (&mut Rng::with_seed(seed), &mut 0);
    let include = |header: usize| format!("#include \"m{}/h{header}.h\"\n", header % 3);
    let mut files = format!("--- src/base/base.h\n{BASE}");
    for header in 0..HEADERS {
        let guard = match random.usize(..12) {
            0 => ["", ""].map(String::from),
            1..6 => [format!("#ifndef H{header}\n#define H{header}\n"), "#endif\n".into()],
            _ => ["#pragma once\n", ""].map(String::from),
        };
        let inner = if header > 0 && random.usize(..3) == 0 {
            include(random.usize(..header))
        } else {
            String::new()
        };
        let count = 1 + random.usize(..2);
        let [start, end] = guard;
        let body = pieces(random, count, unique);
        files += &format!(
            "--- src/m{}/h{header}.h\n{start}#include \"base/base.h\"\n{inner}{body}{end}",
            header % 3
        );
    }
    for source in 0..SOURCES {
        let mut headers = Vec::from_iter(0..HEADERS);
        files += &format!("--- src/m{}/s{source}.cpp\n#include \"base/base.h\"\n", source % 3);
        for _ in 0..HEADERS - random.usize(..2) {
            let count = usize::from(random.usize(..12) == 0);
            files += &pieces(random, count, unique);
            files += &include(headers.swap_remove(random.usize(..headers.len())));
        }
        files += &pieces(random, 1, unique);
    }
    files
}

/// Each source's facts are compared alone, as one source could make up for what another loses.
fn compare(seed: u64) -> (usize, usize) {
    let project = Project::new(MODSCAN, &program(seed)).env("MODSCAN_PRECOMPILE_MIN_SOURCES", "3");
    let project = project.env("MODSCAN_EXPLAIN_PRECOMPILING", "1");
    let sources = Vec::from_iter((0..SOURCES).map(|at| format!("src/m{}/s{at}.cpp", at % 3)));
    let [(_, plain), (log, shared)] = ["off", "shared"].map(|how| {
        project.write_commands(sources.iter().map(|source| project.entry(source, &[])));
        let log = project.check(&["--precompile", how, "-j", "1"]).stderr;
        let alone = |source: &String| {
            project.write_commands([project.entry(source, &[])]);
            let run = project.check(&["--precompile", how, "--unused", "--format=json"]);
            let is_parsed = run.code != Some(2);
            assert!(!is_parsed || run.stderr.contains("Parsed 0 of"), "{run}");
            (run.code, run.stdout, is_parsed.then(|| project.read("merged_decls.json")))
        };
        (log, Vec::from_iter(sources.iter().map(alone)))
    });
    if let Some(at) = (0..SOURCES).find(|at| plain[*at] != shared[*at]) {
        panic!("seed {seed}: precompiling changes {} in {}\n{log}", sources[at], project.keep().display());
    }
    (log.matches(".cpp uses ").count(), log.matches("cannot use").count())
}

#[test]
fn precompiling_changes_no_result() {
    let programs = std::env::var("MODSCAN_TEST_SEEDS").map_or(PROGRAMS, |count| count.parse().unwrap());
    let (used, refused) =
        (0..programs).into_par_iter().map(compare).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    assert!(used as u64 > programs && refused as u64 > programs / 4, "{used} used, {refused} refused");
}
