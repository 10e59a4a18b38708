//! In every list of patterns, one that starts with `!` takes matches away, wherever in the list it stands.

use modscan_base::Error;

use crate::yaml::Node;

/// Whether `text` starts with `!`, and the pattern after that.
pub fn split(text: &str) -> (bool, &str) {
    text.strip_prefix('!').map_or((false, text), |rest| (true, rest.trim_start()))
}

/// The items of a list of patterns. One that only takes away would cover nothing, where its writer means all but that.
pub fn patterns<'n>(node: &'n Node, what: &str) -> Result<Vec<(&'n str, u32)>, Error> {
    let items = node.texts(what)?;
    match items.first() {
        Some((text, line)) if items.iter().all(|(text, _)| split(text).0) => Err(Error::at(
            *line,
            format!(
                "`{text:.80}` takes matches away, and {what} has none; add a pattern without `!`, such as \"**\""
            ),
        )),
        _ => Ok(items),
    }
}

/// Leaves those of `matches` that neither take away nor are taken away. Several lists can be matched as one: `about` gives
/// the list of a pattern, and whether it starts with `!`.
pub fn apply<L: PartialEq>(matches: &mut Vec<usize>, about: impl Fn(usize) -> (L, bool)) {
    let cancelled = Vec::from_iter(matches.iter().map(|at| about(*at)).filter(|it| it.1).map(|it| it.0));
    matches.retain(|at| !cancelled.contains(&about(*at).0));
}
