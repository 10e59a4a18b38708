//! Random programs whose headers depend on the order of includes and on each other's macros.

use fastrand::Rng;
use modscan_testkit::Case;

use super::compare::{Batch, Program};

const PROGRAMS_PER_SEED: u64 = 8;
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

/// Appends to `drawn` the number of each piece.
fn pieces(random: &mut Rng, count: usize, drawn: &mut Vec<usize>) -> String {
    let piece = |_| {
        let number = random.usize(..PIECES.len());
        drawn.push(number);
        let text = PIECES[number].replace('$', &random.usize(..2).to_string());
        text.replace('@', &drawn.len().to_string()) + "\n"
    };
    (0..count).map(piece).collect()
}

fn program(number: u64) -> Batch {
    let (random, drawn) = (&mut Rng::with_seed(number), &mut Vec::new());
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
        let body = pieces(random, count, drawn);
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
            files += &pieces(random, count, drawn);
            files += &include(headers.swap_remove(random.usize(..headers.len())));
        }
        files += &pieces(random, 1, drawn);
    }
    let case = Case::parse(&files);
    Batch::of(vec![Program { pieces: format!("pieces {drawn:?}"), files: case.files }], Vec::new(), 3)
}

pub fn batches(seed: u64) -> Vec<Batch> {
    (0..PROGRAMS_PER_SEED).map(|at| program(seed * PROGRAMS_PER_SEED + at)).collect()
}
