//! Reads the text of a mark.

use crate::{Visibility, level::is_restricted};

pub fn is_detail_name(name: &str) -> bool {
    let name = name.strip_suffix('s').unwrap_or(name);
    name.ends_with("detail") || name.ends_with("internal")
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    pub visibility: Visibility,
    pub replacement: Option<String>,
    /// It does not pass to what the entity encloses.
    pub is_shallow: bool,
}

/// The text of an argument that is one string literal; any other argument as it is.
fn unquoted(argument: &str) -> String {
    let inner = argument.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let inner = inner.filter(|inner| !inner.replace("\\\"", "").contains('"'));
    inner.map_or_else(|| argument.to_owned(), |inner| inner.replace("\\\"", "\"").replace("\\\\", "\\"))
}

impl Mark {
    /// Reads `[shallow::]<level>[::<replacement>]`.
    pub fn parse(text: &str) -> Result<Mark, String> {
        let rest = text.strip_prefix("shallow::");
        let (level, replacement) =
            rest.unwrap_or(text).split_once("::").unwrap_or((rest.unwrap_or(text), ""));
        let visibility = match level {
            "open" => Visibility::Open,
            "public" | "public_for_technical_reasons" => Visibility::Public,
            "use_replacement" | "use_instead" => Visibility::UseReplacement,
            "needs_replacement" => Visibility::NeedsReplacement,
            "currently_used" => Visibility::CurrentlyUsed,
            "parent_private" => Visibility::ParentPrivate,
            "private" => Visibility::Private,
            "file_private" => Visibility::FilePrivate,
            _ => return Err(format!("`{level}` is not a visibility level")),
        };
        let replacement = (visibility == Visibility::UseReplacement).then(|| unquoted(replacement.trim()));
        if replacement.as_deref().is_some_and(|text| text.trim_matches('"').trim().is_empty()) {
            return Err("`use_replacement` does not say what to use instead".to_owned());
        }
        Ok(Mark { visibility, replacement, is_shallow: rest.is_some() })
    }

    /// Reads a file's default.
    pub fn parse_default(text: &str) -> Result<Mark, String> {
        match Mark::parse(text) {
            Ok(mark)
                if matches!(
                    mark.visibility,
                    Visibility::Public | Visibility::ParentPrivate | Visibility::FilePrivate
                ) =>
            {
                Ok(mark)
            }
            _ => {
                Err(format!("a file's default is `public`, `parent_private` or `file_private`, not `{text}`"))
            }
        }
    }

    pub fn is_for_anyone(&self) -> bool {
        !is_restricted(self.visibility)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replacement_keeps_its_own_colons() {
        let mark = Mark::parse("shallow::use_replacement::a::fresh()").unwrap();
        assert_eq!((mark.replacement.as_deref(), mark.is_shallow), (Some("a::fresh()"), true));
    }
}
