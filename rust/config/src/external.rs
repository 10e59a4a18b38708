//! Outside libraries, which `externals` knows by their headers.

use modscan_base::Error;

use crate::{PathGlobs, Selection, config::path_globs, selection::Names, yaml::Entry};

pub const KEYS: [&str; 3] = ["description", "headers", "visible_to"];

#[derive(Clone, Debug)]
pub struct External {
    pub name: String,
    /// Globs over headers as they are included, such as `sys/socket.h`.
    pub headers: PathGlobs,
    /// None allows all.
    pub visible_to: Option<Selection>,
}

impl External {
    pub(crate) fn parse(entry: &Entry, names: &mut Names) -> Result<Self, Error> {
        let place = format!("external `{}`", entry.key);
        if names.within(&entry.key).next().is_some() {
            return Err(Error::at(
                entry.line,
                format!("{place} has the name of a module; rename one of them"),
            ));
        }
        let (mut headers, mut visible_to) = (Vec::new(), None);
        for field in entry.value.entries(&place)? {
            let (value, what) = (&field.value, &format!("`{}` of {place}", field.key));
            match &*field.key {
                "description" => {}
                "headers" => headers = path_globs(value, what)?,
                "visible_to" => visible_to = Some(names.users(value, what)?),
                _ => return Err(field.unknown(&place, &KEYS)),
            }
        }
        if headers.is_empty() {
            let message =
                format!("{place} has no `headers`; list them as they are included, as in `[sys/socket.h]`");
            return Err(Error::at(entry.line, message));
        }
        if let Some(glob) = headers.iter().find(|glob| glob.text.contains(['<', '>', '"'])) {
            let bare = glob.text.replace(['<', '>', '"'], "");
            return Err(Error::at(glob.line, format!("bad header `{}`; write `{bare}`", glob.text)));
        }
        Ok(External { name: entry.key.to_string(), headers: PathGlobs::new(&headers)?, visible_to })
    }
}
