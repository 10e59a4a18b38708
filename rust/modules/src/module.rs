//! One module's entry in modules.yaml.

use crate::{
    Error, ModuleId, PathGlob, UNASSIGNED,
    config::{self, path_globs},
    did_you_mean, is_within,
    yaml::{Entry, Node},
};

const KEYS: [&str; 4] = ["description", "meta", "depends_on", "files"];
const FULLY_MARKED: &str = "fully_marked";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    pub name: String,
    pub description: Option<String>,
    /// Every header of the module counts as marked. Not inherited.
    pub fully_marked: bool,
    /// With what it inherits, as text, without `fully_marked`.
    pub meta: Vec<(String, String)>,
    /// The modules that it may use, sorted; their submodules are implied. None allows all.
    pub depends_on: Option<Vec<ModuleId>>,
    /// Its line in modules.yaml; 0 for an unlisted `__NONE__`.
    pub line: u32,
}

impl Module {
    /// The module and its globs. `names` are those of all modules, sorted.
    pub(crate) fn parse(entry: &Entry, names: &[&str]) -> Result<(Self, Vec<PathGlob>), Error> {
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
                "depends_on" => module.depends_on = Some(dependencies(value, what, names)?),
                "files" => globs = path_globs(value, what)?,
                FULLY_MARKED => return Err(misplaced("meta")),
                key if config::KEYS.contains(&key) => return Err(misplaced(config::SECTION)),
                _ => return Err(field.unknown(&place, &KEYS)),
            }
        }
        Ok((module, globs))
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

    /// Adds the keys of `parent`'s meta that this module does not set.
    pub(crate) fn inherit(&mut self, parent: &Module) {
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

fn dependencies(node: &Node, what: &str, names: &[&str]) -> Result<Vec<ModuleId>, Error> {
    let mut found = Vec::new();
    for (name, line) in node.texts(what)? {
        let before = found.len();
        match names.binary_search(&name) {
            Ok(at) => found.push(at),
            // A parent need not be listed to stand for its submodules.
            Err(at) => found.extend(
                (at..names.len())
                    .take_while(|at| names[*at].starts_with(name))
                    .filter(|at| is_within(names[*at], name)),
            ),
        }
        if found.len() == before {
            let hint = did_you_mean(name, names.iter().copied());
            return Err(Error::at(line, format!("unknown module `{name}` in {what}{hint}")));
        }
    }
    found.sort_unstable();
    found.dedup();
    Ok(found.into_iter().map(|at| ModuleId(at as u32)).collect())
}
