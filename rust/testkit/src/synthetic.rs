//! Facts of a made-up code base of any size, the same for the same seed.
//!
//! Library `n` is a header, which declares a namespace with a class, its methods and some functions, and a
//! source that defines them. Besides plain uses there is all that could tempt a merge to depend on order:
//! forward declarations, headers that sources see differently, uses with vouchers and unresolved calls.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use modscan_facts::{Access, Declaration, Facts, FileFacts, Group, Include, Kind, Place, Route, Use};

/// The entities of one library, its namespace and its class among them.
pub const ENTITIES: usize = 40;
const NAMESPACE: usize = 0;
const CLASS: usize = 1;
/// The entities after the class and before this are methods, and the rest functions.
const FIRST_FUNCTION: usize = 25;
const LIBRARIES_PER_MODULE: usize = 5;
const MARKS: [&str; 4] = ["private", "parent_private", "needs_replacement", "file_private"];

#[derive(Clone, Copy, Debug)]
pub struct Synthetic {
    pub seed: u64,
    pub libraries: usize,
    /// How many headers a source sees.
    pub includes: usize,
    /// Distinct uses in a library: a quarter in the header, the rest in the source.
    pub uses: usize,
    /// One in this many entities is not plainly public, and one in this many headers is seen differently.
    pub rarity: usize,
}

impl Synthetic {
    /// The text of a `modules.yaml`.
    pub fn modules(&self) -> String {
        let module = |at| format!("m{}.s{at}: {{files: [src/m{at}/]}}\n", at / 4);
        (0..self.libraries.div_ceil(LIBRARIES_PER_MODULE)).map(module).collect()
    }

    /// The facts of each source.
    pub fn facts(self) -> impl Iterator<Item = Facts> {
        let headers =
            Vec::from_iter((0..self.libraries).map(|at| [false, true].map(|odd| self.header(at, odd))));
        (0..self.libraries).map(move |library| {
            let mut random = self.random(library, 0);
            let seen =
                Vec::from_iter((0..self.includes).map(|_| random.usize(..self.libraries)).chain([library]));
            let view = |&at: &usize| headers[at][usize::from(random.usize(..self.rarity) == 0)].clone();
            let groups = seen.iter().map(view).chain([self.source(library, &seen)]).collect();
            Facts::new(path(library, "cpp"), groups)
        })
    }

    /// Stores `facts` in `folder`, and returns the files.
    pub fn write(facts: impl IntoIterator<Item = Facts>, folder: &Path) -> Vec<PathBuf> {
        let write = |(at, facts): (usize, Facts)| {
            let file = folder.join(format!("{at}.pb"));
            facts.write(&file).unwrap();
            file
        };
        facts.into_iter().enumerate().map(write).collect()
    }

    fn random(&self, library: usize, purpose: u64) -> Rng {
        Rng::with_seed(modscan_base::digest(format!("{} {library} {purpose}", self.seed).as_bytes()))
    }

    /// The `odd` view is that of a source with other macros.
    fn header(&self, library: usize, odd: bool) -> Group {
        let mut file = File::new(path(library, "h"), self.random(library, 1));
        file.facts.includes.push(Include { path: "modscan/modules.h".into(), line: 1, ..Include::default() });
        file.declare(library, NAMESPACE, 0).marks.push("public".into());
        for entity in CLASS..ENTITIES {
            let mark = MARKS.get(file.random.usize(..self.rarity * MARKS.len()));
            let declaration = file.declare(library, entity, if is_method(entity) { 2 } else { 1 });
            declaration.is_definition = entity == CLASS;
            declaration.marks.extend(mark.map(|mark| mark.to_string()));
        }
        let others = Vec::from_iter((0..4).map(|_| file.random.usize(..self.libraries)));
        file.declare(others[0], NAMESPACE, 0);
        file.declare(others[0], CLASS, ENTITIES as u32 + 1);
        file.add_uses(library, &others, self.uses / 4);
        if odd {
            let last = &mut file.facts.declarations[ENTITIES - 1];
            last.display_name.push_str(" noexcept");
            last.marks = vec!["public".into()];
            last.end += 9;
            file.facts.declarations[CLASS].is_definition = library.is_multiple_of(2);
            file.facts.uses.remove(0);
        }
        Group::pack(&file.facts)
    }

    fn source(&self, library: usize, seen: &[usize]) -> Group {
        let mut file = File::new(path(library, "cpp"), self.random(library, 2));
        let include = |(&at, line)| Include {
            path: path(at, "h"),
            is_first_party: true,
            line,
            written: String::new(),
            ..Include::default()
        };
        file.facts.includes.extend(seen.iter().rev().take(10).zip(1..).map(include));
        file.declare(library, NAMESPACE, 0);
        for entity in CLASS + 1..ENTITIES {
            file.declare(library, entity, 1).is_definition = true;
        }
        file.add_uses(library, seen, self.uses - self.uses / 4);
        // Instantiations of templates in headers. Other sources cause the same uses.
        for &header in seen.iter().take(3) {
            let [written, voucher] =
                [header, library].map(|at| position(&mut file.facts.paths, path(at, "h")));
            let candidates = CLASS + 1..CLASS + 2 + header % 2;
            let targets = candidates.map(|entity| file.usr(header, entity)).collect();
            file.facts.uses.push(Use {
                targets,
                place: Some(Place { path: written, line: 9, column: 9 }),
                user: 0,
                route: Route::Instantiation.into(),
                origin: Some(Place { path: 0, line: 20, column: 5 }),
                vouchers: vec![voucher],
                ..Use::default()
            });
        }
        Group::pack(&file.facts)
    }
}

fn path(library: usize, extension: &str) -> String {
    format!("src/m{}/library_{library}.{extension}", library / LIBRARIES_PER_MODULE)
}

fn is_method(entity: usize) -> bool {
    (CLASS + 1..FIRST_FUNCTION).contains(&entity)
}

fn position(table: &mut Vec<String>, item: String) -> u32 {
    let found = table.iter().position(|known| *known == item);
    found.unwrap_or_else(|| {
        table.push(item);
        table.len() - 1
    }) as u32
}

/// The facts of a file in the making.
struct File {
    facts: FileFacts,
    random: Rng,
}

impl File {
    fn new(path: String, random: Rng) -> File {
        let digest = modscan_base::digest(path.as_bytes());
        File { facts: FileFacts { digest, ..FileFacts::empty(&path) }, random }
    }

    fn usr(&mut self, library: usize, entity: usize) -> u32 {
        let function = format!("@F@operation_{entity}#&1$@N@std@S@basic_string>#C#I#");
        let rest = match entity {
            NAMESPACE => String::new(),
            CLASS => "@S@Manager".into(),
            _ if is_method(entity) => format!("@S@Manager{function}"),
            _ => function,
        };
        position(&mut self.facts.usrs, format!("c:@N@library_{library}{rest}"))
    }

    fn declare(&mut self, library: usize, entity: usize, block: u32) -> &mut Declaration {
        let (operation, parameters) = (format!("operation_{entity}"), "(const std::string &, int)");
        let (kind, spelling, name, parent) = match entity {
            NAMESPACE => (Kind::Namespace, format!("library_{library}"), String::new(), None),
            CLASS => (Kind::ClassDecl, "Manager".into(), "::Manager".into(), Some(NAMESPACE)),
            _ if is_method(entity) => (
                Kind::CxxMethod,
                operation.clone(),
                format!("::Manager::{operation}{parameters}"),
                Some(CLASS),
            ),
            _ => {
                (Kind::FunctionDecl, operation.clone(), format!("::{operation}{parameters}"), Some(NAMESPACE))
            }
        };
        let line = self.facts.declarations.len() as u32 * 10 + 10;
        let declaration = Declaration {
            usr: self.usr(library, entity),
            kind: kind.into(),
            spelling,
            display_name: format!("::library_{library}{name}"),
            line,
            column: 7,
            start: line * 50,
            end: line * 50 + 40,
            semantic_parent: parent.map_or(0, |parent| self.usr(library, parent)),
            lexical_parent: block.checked_sub(1).map_or(0, |at| self.facts.declarations[at as usize].usr),
            block,
            access: if is_method(entity) { Access::Public } else { Access::NotAMember }.into(),
            ..Declaration::default()
        };
        self.facts.declarations.push(declaration);
        self.facts.declarations.last_mut().expect("one was just added")
    }

    /// Adds `count` uses of the entities of `others`, each on a line of its own.
    fn add_uses(&mut self, library: usize, others: &[usize], count: usize) {
        for line in 10..10 + count as u32 {
            let (other, entity) =
                (others[self.random.usize(..others.len())], self.random.usize(CLASS..ENTITIES));
            let user = self.random.usize(CLASS..ENTITIES);
            let (targets, user) = (vec![self.usr(other, entity)], self.usr(library, user));
            let place = Some(Place { path: 0, line, column: self.random.u32(5..80) });
            self.facts.uses.push(Use { targets, place, user, ..Use::default() });
        }
    }
}
