//! Programs that are the product of a kind of declaration, a place whose meaning it can change, and an order.
//!
//! All sources of a program include `first.h` and `second.h`, which hold the place. They differ in where they have the
//! declaration. `kinds.txt` and `places.txt` list the factors.

use fastrand::Rng;
use modscan_testkit::DEFAULT_MODULES;

use super::{
    compare::{Batch, Program},
    table::{self, Row},
    wanted_pieces,
};

const PROGRAMS_PER_SEED: u64 = 50;
const SOURCES: usize = 5;
/// More than the three sources that depart from the usual order, so that what only they have gets no layer.
const MIN_SOURCES: usize = 4;

/// The programs do without `modscan/modules.h`. As a header that they all share, it would be their only layer.
const ALL_PRIVATE: &str = "__config__: {private_files: ['src/**/*.h']}\n";
const MARK: &str = "#define MOD_PUBLIC __attribute__((annotate(\"modscan::mod::public\")))\n";

/// Each overload is private, so the size of an expression shows in the findings.
const SEEN: &str = "\
OVERLOAD int seen(char (*)[1]);
OVERLOAD int seen(char (*)[2]);
OVERLOAD int seen(char (*)[4]);
OVERLOAD int seen(char (*)[8]);
OVERLOAD int seen(void*);
";

/// Kinds and places that each need a rule of their own, and that a few seeds would hardly pair.
const RARE: [[&str; 2]; 10] = [
    ["conversion by Late(K&)", "requires in a body, aided"],
    ["conversion function of a class that is defined later", "alias template"],
    ["definition that gives a class an associated namespace", "generic lambda"],
    ["declaration that makes a friend visible", "lambda"],
    ["definition that gives a class an associated namespace", "static_assert"],
    ["definition that gives a class short operator&();", "argument of alignas(sizeof $USE == 2 ? 2 : 4)"],
    ["partial specialization of a variable that may follow the use", "function template"],
    ["pragma clang fp eval_method(extended)", "enumerator"],
    ["using lib::f; brings an overload", "requires in a body, unaided"],
    [
        "definition that gives a class an associated namespace",
        "argument of alignas(sizeof $USE == 2 ? 2 : 4)",
    ],
];

/// Where a source has the declaration, in relation to the two shared headers.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Order {
    Absent,
    Before,
    Between,
    After,
}

pub struct Products {
    /// The variants of each kind.
    kinds: Vec<Vec<Row>>,
    places: Vec<Row>,
}

impl Products {
    pub fn read() -> Products {
        let mut kinds =
            table::read("kinds.txt", &["is", "base", "fallback", "shared", "extra", "closing", "use"]);
        for variants in &mut kinds {
            variants.retain(|kind| kind.name.contains(&wanted_pieces()));
        }
        kinds.retain(|variants| !variants.is_empty());
        let places = table::read("places.txt", &["is", "library", "first", "second"]);
        Products { kinds, places: places.into_iter().flatten().collect() }
    }

    pub fn batches(&self, seed: u64) -> Vec<Batch> {
        let numbers = seed * PROGRAMS_PER_SEED..(seed + 1) * PROGRAMS_PER_SEED;
        Self::batches_of(numbers.filter_map(|number| self.product(number)), seed)
    }

    pub fn rare_batches(&self, seed: u64) -> Vec<Batch> {
        let wanted = RARE.iter().filter(|[kind, _]| kind.contains(&wanted_pieces()));
        let pairs = wanted.flat_map(|pair| [pair; 5]).zip(seed * PROGRAMS_PER_SEED..);
        let products = pairs.map(|([kind, place], number)| Product {
            number,
            kind: self.kinds.iter().flatten().find(|it| it.name == *kind).expect(kind),
            place: self.places.iter().find(|it| it.name == *place).expect(place),
        });
        Self::batches_of(products, seed)
    }

    fn batches_of<'a>(products: impl Iterator<Item = Product<'a>>, seed: u64) -> Vec<Batch> {
        let programs = products.map(|product| product.program());
        // The library's headers would be precompiled for all programs of their batch.
        let includes_library =
            |program: &Program| program.files.iter().any(|(_, text)| text.contains("#include <"));
        let (slow, quick): (Vec<_>, Vec<_>) = programs.partition(includes_library);
        // A small layer is built on top of another only if one source is enough.
        let groups = [(quick, if seed % 4 == 2 { 1 } else { MIN_SOURCES }), (slow, 1)];
        let batch = |(mut programs, min_sources): (Vec<Program>, usize)| {
            programs
                .first_mut()?
                .files
                .push(("modules.yaml".into(), format!("{ALL_PRIVATE}{DEFAULT_MODULES}")));
            Some(Batch::of(programs, vec!["-isystem../library".into()], min_sources))
        };
        groups.into_iter().filter_map(batch).collect()
    }

    /// The kinds take turns. Each goes through all pairs of its variants and the places before it repeats one.
    fn product(&self, number: u64) -> Option<Product<'_>> {
        let turn = number.checked_rem(self.kinds.len() as u64)?;
        let round = number / self.kinds.len() as u64;
        let variants = self.kinds[turn as usize].iter();
        let pairs = variants.flat_map(|kind| self.places.iter().map(move |place| (kind, place)));
        let mut pairs = Vec::from_iter(pairs.filter(|(kind, place)| fits(kind, place)));
        Rng::with_seed(turn).shuffle(&mut pairs);
        let (kind, place) = pairs[(round % pairs.len() as u64) as usize];
        Some(Product { number, kind, place })
    }
}

fn fits(kind: &Row, place: &Row) -> bool {
    kind.is("c") == place.is("c") && !(place.is("unaided") && kind.get("fallback").is_empty())
}

struct Product<'a> {
    number: u64,
    kind: &'a Row,
    place: &'a Row,
}

impl Product<'_> {
    fn program(&self) -> Program {
        let Product { number, kind, place } = *self;
        let random = &mut Rng::with_seed(number);
        let is_c = kind.is("c");
        let in_namespace = !is_c && !kind.is("global") && random.bool();
        let in_user = !is_c && (kind.mentions("namespace user") || random.usize(..4) == 0);
        let is_used_by_source = random.usize(..3) == 0;
        let is_extra_in_source = random.usize(..5) == 0;

        let outer = |text: &str| within("app", in_namespace, text);
        let inner = |key: &str| outer(&within("user", in_user, &self.fill(place.get(key))));
        let include = |module: &str, name: &str| format!("#include \"{module}/{number}/{name}.h\"\n");
        let mut files = Vec::new();
        let mut header = |module: &str, name: &str, text: String| {
            files.push((format!("src/{module}/{number}/{name}.h"), format!("#pragma once\n{text}")));
            include(module, name)
        };

        let base = header("a", "base", self.base(in_namespace));
        let library = place.get("library").to_owned();
        let is_foreign = place.is("foreign");
        let own = if is_foreign { format!("#include \"foreign{number}.h\"\n") } else { inner("first") };
        let first = header("b", "first", [base.clone(), library, outer(kind.get("shared")), own].concat());
        let [second, last] = if is_used_by_source {
            [String::new(), inner("second")]
        } else {
            [inner("second"), String::new()]
        };
        let second = header("b", "second", first.clone() + &second);
        let [extra, closing] = ["extra", "closing"].map(|key| match kind.get(key) {
            "" => String::new(),
            text if is_extra_in_source => base.clone() + &outer(text),
            text => header("ab", key, base.clone() + &outer(text)),
        });
        if is_foreign {
            files
                .push((format!("../library/foreign{number}.h"), format!("#pragma once\n{}", inner("first"))));
        }

        let orders = self.orders(random);
        for (at, order) in orders.iter().enumerate() {
            let parts: &[&String] = match order {
                Order::Absent => &[&first, &second],
                Order::Before => &[&extra, &first, &closing, &second],
                Order::Between => &[&first, &extra, &second, &closing],
                Order::After => &[&first, &second, &extra, &closing],
            };
            let name = format!("{at}_{order:?}.{}", if is_c { "c" } else { "cpp" }).to_lowercase();
            let text = String::from_iter(parts.iter().map(|part| part.as_str())) + &last;
            files.push((format!("src/b/{number}/{name}"), text));
        }
        Program { pieces: format!("[{}] in [{}], usually {:?}", kind.name, place.name, orders[0]), files }
    }

    /// What all other files include.
    fn base(&self, in_namespace: bool) -> String {
        let Product { kind, place, .. } = *self;
        let overload = if kind.is("c") { "__attribute__((overloadable)) " } else { "" };
        let base = match kind.get("base") {
            "" => "typedef struct K { int n; } K;\n",
            text => text,
        };
        let fallback = if place.is("unaided") { "" } else { kind.get("fallback") };
        let mark = if kind.mentions("MOD_PUBLIC") { MARK } else { "" };
        let own = format!("{base}{fallback}extern K k;\n");
        SEEN.replace("OVERLOAD ", overload) + mark + &within("app", in_namespace, &own)
    }

    /// Puts the kind's expression into the text of a place.
    fn fill(&self, text: &str) -> String {
        // With one pair of parentheses, `sizeof` would take `Name()` for a type.
        let used = format!("(({}))", self.kind.get("use").trim_end());
        text.replace("$SEEN_GENERIC", "seen((char (*)[sizeof $GENERIC])0)")
            .replace("$SEEN", "seen((char (*)[sizeof $USE])0)")
            .replace("$GENERIC", &used.replace("$x", "static_cast<T&>(k)").replace("$T", "T"))
            .replace("$USE", &used.replace("$x", "k").replace("$T", "K"))
    }

    /// Of each source. Most have the first one, and each other order has one source.
    fn orders(&self, random: &mut Rng) -> Vec<Order> {
        let mut others = vec![Order::Absent, Order::Before];
        if !self.kind.is("early") {
            others.extend([Order::Between, Order::After]);
        } else if self.place.mentions("GENERIC")
            && self.kind.get("shared").is_empty()
            && self.kind.get("use").contains('$')
        {
            others.push(Order::Between);
        }
        let usual = others.remove(if random.bool() { 0 } else { random.usize(1..others.len()) });
        [vec![usual; SOURCES - others.len()], others].concat()
    }
}

fn within(namespace: &str, is_within: bool, text: &str) -> String {
    if is_within && !text.is_empty() {
        format!("namespace {namespace} {{\n{text}}}\n")
    } else {
        text.to_owned()
    }
}
