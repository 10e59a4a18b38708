//! One module's entry in modules.yaml.

use std::sync::Arc;

use modscan_base::{Error, did_you_mean};

use crate::{
    Audience, Interfaces, ModuleId, PathGlob, Selection, UNASSIGNED,
    config::{self, path_globs},
    selection::Names,
    yaml::{Entry, Node},
};

pub const KEYS: [&str; 10] = [
    "description",
    "meta",
    "depends_on",
    "files",
    "layer",
    "visible_to",
    "cannot_depend_on",
    "cannot_reach",
    "test_only",
    "interfaces",
];
const FULLY_MARKED: &str = "fully_marked";

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub name: String,
    pub description: Option<String>,
    /// Every header of the module counts as marked. Not inherited.
    pub fully_marked: bool,
    /// With what it inherits, as text, without `fully_marked`.
    pub meta: Vec<(String, String)>,
    /// What it may use. None allows all.
    pub depends_on: Option<Selection>,
    pub cannot_depend_on: Selection,
    pub cannot_reach: Selection,
    /// With these, all else in its files is private. Not inherited.
    pub interfaces: Option<Arc<Interfaces>>,
    /// Its own or inherited. None allows all.
    pub visible_to: Option<Audience>,
    /// A position in [`crate::ModuleMap::layers`], its own or inherited.
    pub layer: Option<usize>,
    test_only: Option<bool>,
    /// The nearest listed module that it is a submodule of.
    pub(crate) parent: Option<ModuleId>,
    /// Its line in modules.yaml, which may be that of `module_folders`; 0 for an unlisted `__NONE__`.
    pub line: u32,
}

impl Module {
    /// One that the map has no entry for.
    pub(crate) fn unlisted(name: &str) -> Self {
        Module { name: name.to_owned(), ..Module::default() }
    }

    /// The module and its globs.
    pub(crate) fn parse(
        entry: &Entry,
        names: &mut Names,
        layers: &[String],
    ) -> Result<(Self, Vec<PathGlob>), Error> {
        check_name(entry)?;
        let mut module = Module { name: entry.key.to_string(), line: entry.line, ..Module::default() };
        let mut globs = Vec::new();
        let place = format!("module `{}`", entry.key);
        for field in entry.value.entries(&place)? {
            let (value, what) = (&field.value, &format!("`{}` of {place}", field.key));
            let misplaced = |home| Error::at(field.line, format!("{what} belongs under `{home}`"));
            match &*field.key {
                "description" if value.is_null() => {}
                "description" => module.description = Some(value.text(what)?.trim().to_owned()),
                "meta" => module.read_meta(value.entries(what)?)?,
                "depends_on" => module.depends_on = Some(names.used(value, what)?),
                "cannot_depend_on" => module.cannot_depend_on = names.used(value, what)?,
                "cannot_reach" => module.cannot_reach = names.used(value, what)?,
                "interfaces" => module.interfaces = Some(Interfaces::parse(value, &entry.key, names)?.into()),
                "visible_to" => {
                    let listed = names.users(value, what)?;
                    module.visible_to = Some(Audience { listed, set_by: names.id(&entry.key) });
                }
                "layer" => module.layer = Some(layer(value, what, layers)?),
                "test_only" => module.test_only = Some(value.flag(what)?),
                "files" => globs = path_globs(value, what)?,
                FULLY_MARKED => return Err(misplaced("meta")),
                "layers" if value.text(what).is_ok() => return Err(field.unknown(&place, &KEYS)),
                key if config::KEYS.contains(&key) => return Err(misplaced(config::SECTION)),
                _ => return Err(field.unknown(&place, &KEYS)),
            }
        }
        Ok((module, globs))
    }

    /// Only tests, and other such modules, may use it.
    pub fn is_test_only(&self) -> bool {
        self.test_only == Some(true)
    }

    fn read_meta(&mut self, entries: &[Entry]) -> Result<(), Error> {
        for entry in entries {
            if &*entry.key == FULLY_MARKED {
                self.fully_marked = entry.value.flag("`fully_marked`")?;
            } else if strsim::osa_distance(&entry.key.to_lowercase(), FULLY_MARKED) <= 2 {
                // Other keys are free, but this slip would turn the module's checks off unnoticed.
                return Err(entry.unknown("`meta`", &[FULLY_MARKED]));
            } else {
                self.meta.push((entry.key.to_string(), entry.value.to_line()));
            }
        }
        Ok(())
    }

    /// Takes from `parent` what submodules inherit, and this one does not set.
    pub(crate) fn inherit(&mut self, id: ModuleId, parent: &Module) {
        self.parent = Some(id);
        self.layer = self.layer.or(parent.layer);
        self.test_only = self.test_only.or(parent.test_only);
        self.visible_to = self.visible_to.take().or_else(|| parent.visible_to.clone());
        let own = self.meta.len();
        for pair in &parent.meta {
            if !self.meta[..own].iter().any(|(key, _)| *key == pair.0) {
                self.meta.push(pair.clone());
            }
        }
    }
}

fn check_name(entry: &Entry) -> Result<(), Error> {
    let name = &*entry.key;
    let problem = if name.starts_with("__") && name.ends_with("__") && name != UNASSIGNED {
        format!("names like this are reserved{}", did_you_mean(name, [config::SECTION, UNASSIGNED]))
    } else if name.split('.').any(str::is_empty) {
        "each part between dots needs a name".to_owned()
    } else if name.contains(char::is_control) || name.trim() != name {
        "it holds a control character, or starts or ends with a space".to_owned()
    } else {
        return Ok(());
    };
    Err(Error::at(entry.line, format!("bad module name `{name}`: {problem}")))
}

fn layer(node: &Node, what: &str, layers: &[String]) -> Result<usize, Error> {
    let name = node.text(what)?.trim();
    layers.iter().position(|layer| layer == name).ok_or_else(|| {
        let hint = match did_you_mean(name, layers.iter().map(String::as_str)) {
            _ if layers.is_empty() => {
                format!("; list the layers from the top in `layers` under `{}`", config::SECTION)
            }
            hint if hint.is_empty() => format!("; the layers are {}", layers.join(", ")),
            hint => hint,
        };
        Error::at(node.line, format!("unknown layer `{name}` in {what}{hint}"))
    })
}
