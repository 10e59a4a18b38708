//! Random facts, of few names and files. They need not be those of any program: the merge is a function of all facts.

use fastrand::Rng;
use modscan_facts::*;

pub const FILES: [&str; 16] = [
    "a/0.h",
    "a/1.h",
    "a/internal/2.h",
    "a/internal/3.h",
    "a/sub/4.h",
    "b/5.h",
    "b/6.h",
    "b/extern.h",
    "fake/7.h",
    "third_party/8.h",
    "a/0.c",
    "a/1.c",
    "a/sub/4.c",
    "b/5.c",
    "b/6.c",
    "fake/7.c",
];
pub const HEADERS: usize = 10;

/// The USR, the spelling, the kind, and the position here of the parent. `*` stands for a header.
const NAMES: [(&str, &str, Kind, Option<usize>); 14] = [
    ("c:@N@n", "n", Kind::Namespace, None),
    ("c:@N@n@N@detail", "detail", Kind::Namespace, Some(0)),
    ("c:@S@S", "S", Kind::StructDecl, None),
    ("c:@S@S@S@In", "In", Kind::StructDecl, Some(2)),
    ("c:@S@S@S@In@F@m", "m", Kind::CxxMethod, Some(3)),
    ("c:@N@n@N@detail@S@D", "D", Kind::StructDecl, Some(1)),
    ("c:@N@n@N@detail@S@D@F@m", "m", Kind::CxxMethod, Some(5)),
    ("c:@N@n@F@g", "g", Kind::FunctionDecl, Some(0)),
    ("c:@F@f", "f", Kind::FunctionDecl, None),
    ("c:@ST@T", "T", Kind::ClassTemplate, None),
    ("c:@S@T>#I", "T<int>", Kind::StructDecl, None),
    ("c:*@T@A", "A", Kind::TypedefDecl, None),
    ("c:*@macro@M", "M", Kind::MacroDefinition, None),
    ("c:@S@U", "U", Kind::StructDecl, None),
];
const TEMPLATE: usize = 9;

/// What one seed draws from. With few of each, the rare combinations come up.
pub struct Alphabet {
    pub files: Vec<usize>,
    names: Vec<usize>,
    kinds: Vec<u8>,
}

/// The headers, names and kinds of line that it takes to offer a namespace, to have a handle, and to test a setting.
const THEMES: [(&[usize], &[usize], &[u8]); 4] = [
    (&[0, 1, 2, 5], &[5], &[0, 1, 2, 5]),
    (&[0, 2, 4, 5], &[13], &[0, 0, 1, 2]),
    (&[0, 5, 6], &[12], &[0, 1, 1, 2]),
    (&[0, 1, 5], &[2, 3], &[0, 1, 6, 7, 9, 9]),
];

impl Alphabet {
    pub fn new(random: &mut Rng) -> Alphabet {
        let (mut files, mut names, kinds) = match THEMES.get(random.usize(..THEMES.len() * 2)) {
            Some((headers, names, kinds)) => (headers.to_vec(), names.to_vec(), kinds.to_vec()),
            None => {
                let (headers, names) = (random.usize(3..7), random.usize(1..4));
                let kinds = [vec![0, 0, 1, 1, 2, 2], random.choose_multiple(3..10, 2)].concat();
                (
                    random.choose_multiple(0..HEADERS, headers),
                    random.choose_multiple(2..NAMES.len(), names),
                    kinds,
                )
            }
        };
        files.extend(random.choose_multiple(HEADERS..FILES.len(), 4));
        let kin = |name: &usize| NAMES[*name].3.or((*name == TEMPLATE + 1).then_some(TEMPLATE));
        names.extend(Vec::from_iter(names.iter().filter_map(kin).filter(|_| random.bool())));
        Alphabet { files, names, kinds }
    }
}

/// One group of the file at `file`. Each of `lines` is the seed of what that line has.
pub fn group(file: usize, lines: &[u64], alphabet: &Alphabet) -> FileFacts {
    let mut writer = Writer { facts: FileFacts::empty(FILES[file]), alphabet, random: Rng::new(), line: 0 };
    for (seed, line) in lines.iter().zip(1..) {
        (writer.random, writer.line) = (Rng::with_seed(*seed), line);
        writer.write_line();
    }
    writer.facts
}

struct Writer<'a> {
    facts: FileFacts,
    alphabet: &'a Alphabet,
    random: Rng,
    line: u32,
}

fn position(table: &mut Vec<String>, text: String) -> u32 {
    table.iter().position(|it| *it == text).unwrap_or_else(|| {
        table.push(text);
        table.len() - 1
    }) as u32
}

impl Writer<'_> {
    fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    fn header(&mut self) -> &'static str {
        FILES[*self
            .random
            .choice(Vec::from_iter(self.alphabet.files.iter().filter(|it| **it < HEADERS)))
            .unwrap()]
    }

    fn path(&mut self) -> u32 {
        let header = self.header().to_owned();
        position(&mut self.facts.paths, header)
    }

    fn usr_in(&mut self, name: usize, file: &str) -> u32 {
        position(&mut self.facts.usrs, NAMES[name].0.replace('*', file))
    }

    fn usr(&mut self) -> u32 {
        let (name, file) = (*self.random.choice(&self.alphabet.names).unwrap(), self.header());
        self.usr_in(name, file)
    }

    fn write_line(&mut self) {
        let (name, line) = (*self.random.choice(&self.alphabet.names).unwrap(), self.line);
        match *self.random.choice(&self.alphabet.kinds).unwrap() {
            0 => _ = self.declare(name),
            1 => self.add_use(Route::Direct),
            kind @ (2 | 3) => {
                let (path, definer) = (self.header().to_owned(), (kind == 3).then(|| self.path()));
                self.facts.includes.push(Include {
                    written: path.clone(),
                    path,
                    is_first_party: true,
                    line,
                    is_computed: kind == 3,
                    definer,
                });
            }
            4 => {
                let route = if self.one_in(2) { Route::MacroBody } else { Route::Instantiation };
                self.add_use(route)
            }
            5 => {
                let usr = if self.one_in(2) { self.usr() } else { self.usr_in(1, "") };
                self.facts.declarations.push(Declaration {
                    line,
                    mentions: vec![Mention { usr, holding: 0 }],
                    ..Declaration::default()
                });
            }
            6 => {
                let path = self.random.choice(["modscan/modules.h", "outside.h"]).unwrap().to_owned();
                self.facts.includes.push(Include { written: path.clone(), path, line, ..Include::default() });
            }
            7 => self.facts.defaults.push(FileDefault {
                mark: "public".into(),
                line,
                column: 1,
                is_first: line == 1,
            }),
            8 => {
                let (from, usr) = (self.usr(), self.usr());
                self.facts.handouts.push(Handout { from, mentions: vec![Mention { usr, holding: 0 }] });
            }
            // A block of another file is open where this one is included.
            _ => {
                let (before, path) = (self.facts.declarations.len(), self.path());
                let own = self.declare(name) as usize - 1;
                self.facts.declarations[before..own].iter_mut().for_each(|block| block.path = path);
            }
        }
    }

    /// Returns its number as a block.
    fn declare(&mut self, name: usize) -> u32 {
        let ((_, spelling, kind, parent), own) = (NAMES[name], self.facts.paths[0].clone());
        let is_member = parent.is_some_and(|parent| NAMES[parent].2 != Kind::Namespace);
        // Out of line, it stands in the namespace around its class.
        let mut around = std::iter::successors(parent, |it| NAMES[*it].3);
        let is_out_of_line = is_member && self.one_in(2);
        let lexical = around.find(|it| !is_out_of_line || NAMES[*it].2 == Kind::Namespace);
        let mark = self.random.choice(["private", "public", "shallow::public", "parent_private", "wrong"]);
        let declaration = Declaration {
            block: lexical.map_or(0, |block| self.declare(block)),
            usr: self.usr_in(name, &own),
            kind: kind.into(),
            spelling: spelling.into(),
            display_name: format!("::{spelling}"),
            line: self.line,
            column: name as u32 + 1,
            is_definition: kind == Kind::Namespace || self.one_in(2),
            semantic_parent: parent.map_or(0, |parent| self.usr_in(parent, "")),
            lexical_parent: lexical.map_or(0, |block| self.usr_in(block, "")),
            access: if is_member { self.random.i32(1..4) } else { 0 },
            marks: Vec::from_iter(mark.filter(|_| self.one_in(5)).map(str::to_owned)),
            mentions: Vec::from_iter(
                (kind != Kind::Namespace && self.one_in(5)).then(|| Mention { usr: self.usr(), holding: 0 }),
            ),
            is_specialization: name == TEMPLATE + 1,
            template: if name == TEMPLATE + 1 { self.usr_in(TEMPLATE, "") } else { 0 },
            is_friend: self.one_in(12),
            ..Declaration::default()
        };
        self.facts.declarations.push(declaration);
        self.facts.declarations.len() as u32
    }

    fn add_use(&mut self, route: Route) {
        let (here, is_direct) = (Place { path: 0, line: self.line, column: 1 }, route == Route::Direct);
        let target = self.usr();
        let reaches = [Reach::Named, Reach::Named, Reach::Whole, Reach::Qualified, Reach::Tentative];
        let is_test = self.facts.usrs[target as usize].contains("macro") && self.one_in(2);
        let used = Use {
            targets: [target].into_iter().chain(self.one_in(8).then(|| self.usr())).collect(),
            place: Some(if is_direct { here } else { Place { path: self.path(), ..here } }),
            origin: (!is_direct).then_some(here),
            user: if self.one_in(2) { self.usr() } else { 0 },
            route: route.into(),
            reach: if is_test { Reach::Tested } else { self.random.choice(reaches).unwrap() }.into(),
            vouchers: Vec::from_iter((!is_direct && self.one_in(3)).then(|| self.path())),
            chooser: (!is_direct && self.one_in(3)).then(|| self.path()),
            ..Use::default()
        };
        self.facts.uses.push(used);
    }
}
