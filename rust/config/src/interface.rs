//! The `interfaces` of a module: what it offers, and to whom.

use modscan_base::Error;

use crate::{
    ModuleId, NameGlob, NameGlobs, PathGlob, PathGlobs, Selection, Subject, negation,
    selection::Names,
    yaml::{Node, Value},
};

pub const KEYS: [&str; 7] =
    ["description", "files", "includes", "names", "namespaces", "visible_to", "published"];

#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub line: u32,
    /// None offers it to anyone.
    pub visible_to: Option<Selection>,
    /// Its users are outside the code base, so that no scan can tell what is unused.
    pub is_published: bool,
}

/// The keys of an interface that say what it covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cover {
    Files,
    Includes,
    Names,
    Namespaces,
}

/// One pattern of an interface.
#[derive(Clone, Debug)]
pub struct Offer {
    /// A position in [`Interfaces::list`].
    pub interface: usize,
    pub cover: Cover,
    /// As written.
    pub text: String,
    pub line: u32,
}

/// Those of one module. Their patterns are matched as one, as `sync` writes thousands.
#[derive(Clone, Debug, Default)]
pub struct Interfaces {
    pub list: Vec<Interface>,
    pub offers: Vec<Offer>,
    /// Each with the position in `offers` of each of its patterns.
    paths: (PathGlobs, Vec<usize>),
    names: (NameGlobs, Vec<usize>),
    /// `Cursor` for each `Cursor::next`.
    classes: (NameGlobs, Vec<usize>),
}

impl Cover {
    pub const ALL: [Cover; 4] = [Cover::Files, Cover::Includes, Cover::Names, Cover::Namespaces];

    pub fn key(self) -> &'static str {
        match self {
            Cover::Files => "files",
            Cover::Includes => "includes",
            Cover::Names => "names",
            Cover::Namespaces => "namespaces",
        }
    }

    pub fn is_paths(self) -> bool {
        matches!(self, Cover::Files | Cover::Includes)
    }
}

impl Interface {
    pub fn admits(&self, user: ModuleId) -> bool {
        self.visible_to.as_ref().is_none_or(|listed| listed.covers(user))
    }
}

impl Offer {
    pub fn is_negated(&self) -> bool {
        negation::split(&self.text).0
    }
}

impl Interfaces {
    pub(crate) fn parse(node: &Node, module: &str, names: &mut Names) -> Result<Self, Error> {
        let place = format!("an interface of module `{module}`");
        // Both readings are likely, and the one passes what the other fails.
        if node.is_null() {
            let message = format!(
                "`interfaces` of module `{module}` is empty; write `[]` to offer nothing, or remove the key"
            );
            return Err(Error::at(node.line, message));
        }
        let mut all = Interfaces::default();
        for item in node.items() {
            if let Value::Text(text) = &item.value {
                return Err(Error::at(
                    item.line,
                    format!("{place} must be a map, as in `- files: [{text:.60}]`"),
                ));
            }
            let mut interface = Interface { line: item.line, ..Interface::default() };
            let earlier = all.offers.len();
            for field in item.entries(&place)? {
                let (value, what) = (&field.value, &format!("`{}` of {place}", field.key));
                match (&*field.key, Cover::ALL.into_iter().find(|cover| cover.key() == &*field.key)) {
                    (_, Some(cover)) => {
                        let interface = all.list.len();
                        let offer = |(text, line): (&str, u32)| Offer {
                            interface,
                            cover,
                            text: text.to_owned(),
                            line,
                        };
                        all.offers.extend(negation::patterns(value, what)?.into_iter().map(offer));
                    }
                    ("description", _) => {}
                    ("visible_to", _) => interface.visible_to = Some(names.users(value, what)?),
                    ("published", _) => interface.is_published = value.flag(what)?,
                    _ => return Err(field.unknown(&place, &KEYS)),
                }
            }
            if all.offers.len() == earlier {
                return Err(Error::at(
                    item.line,
                    format!("{place} covers nothing; give it `files`, `names` or `namespaces`"),
                ));
            }
            all.list.push(interface);
        }
        all.compile(node.line)
    }

    fn compile(mut self, line: u32) -> Result<Self, Error> {
        let (mut paths, mut names, mut classes) = (Vec::new(), Vec::new(), Vec::new());
        for (at, offer) in self.offers.iter().enumerate() {
            if offer.cover.is_paths() {
                paths.push(PathGlob::new(&offer.text, offer.line)?);
                self.paths.1.push(at);
                continue;
            }
            let glob = NameGlob::new(&offer.text, offer.line)?;
            classes.extend(glob.scopes().filter(|_| offer.cover == Cover::Names && !glob.is_negated));
            self.classes.1.resize(classes.len(), at);
            names.push(glob);
            self.names.1.push(at);
        }
        self.paths.0 = PathGlobs::new(&paths)?;
        (self.names.0, self.classes.0) = (NameGlobs::new(names, line)?, NameGlobs::new(classes, line)?);
        Ok(self)
    }

    pub fn has_names(&self) -> bool {
        !self.names.0.is_empty()
    }

    /// The positions in [`Interfaces::offers`] of the `files` and `includes` that cover the file with these `names`.
    pub(crate) fn of_file<'n>(&self, names: impl Iterator<Item = &'n str>) -> Vec<usize> {
        self.surviving(names.flat_map(|name| self.paths.0.matches(name)).map(|at| self.paths.1[at]).collect())
    }

    /// The same for the `names` and `namespaces` that match `subject`, or a scope around it.
    pub fn naming(&self, subject: &Subject) -> Vec<usize> {
        self.surviving(self.matching(subject))
    }

    /// Those, and the `names` of members that offer the class of `subject`.
    pub fn of_name(&self, subject: &Subject) -> Vec<usize> {
        let mut found = self.matching(subject);
        found.extend(
            self.classes.0.matches(&subject.path[..subject.class]).iter().map(|at| self.classes.1[*at]),
        );
        self.surviving(found)
    }

    fn matching(&self, subject: &Subject) -> Vec<usize> {
        let at_depth = |last: usize| {
            let cover = if last < subject.namespaces { Cover::Namespaces } else { Cover::Names };
            let found = self.names.0.matches(&subject.path[..=last]).into_iter().map(|at| self.names.1[at]);
            found.filter(move |at| self.offers[*at].cover == cover)
        };
        (0..subject.path.len()).flat_map(at_depth).collect()
    }

    fn surviving(&self, mut found: Vec<usize>) -> Vec<usize> {
        negation::apply(&mut found, |at| {
            let offer = &self.offers[at];
            ((offer.interface, offer.cover), offer.is_negated())
        });
        found
    }

    /// That of the offer at this position.
    pub fn with_offer(&self, at: usize) -> &Interface {
        &self.list[self.offers[at].interface]
    }
}
