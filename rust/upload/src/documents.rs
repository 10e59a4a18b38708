//! Turns a declaration into documents that MongoDB accepts.

use mongodb::bson::{Bson, Document, doc};

/// The server's limit of 16 MiB, less room for the fields that an upload adds.
const SIZE_LIMIT: usize = (16 << 20) - (64 << 10);
/// What BSON adds to a string in an array, at most: type, index, length and terminators.
const STRING_OVERHEAD: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collection {
    Decls,
    Unowned,
    MoreUses,
}

impl Collection {
    pub const ALL: [Collection; 3] = [Collection::Decls, Collection::Unowned, Collection::MoreUses];

    pub fn name(self) -> &'static str {
        match self {
            Collection::Decls => "decls",
            Collection::Unowned => "unowned",
            Collection::MoreUses => "more_uses",
        }
    }
}

/// The declaration's own document, then those with the uses that do not fit in it.
pub fn split(decl: Document) -> Result<Vec<(Collection, Document)>, String> {
    split_within(decl, SIZE_LIMIT)
}

fn split_within(mut decl: Document, limit: usize) -> Result<Vec<(Collection, Document)>, String> {
    let text = |key| decl.get_str(key).map_err(|_| format!("the declaration has no `{key}`"));
    let identity = doc! { "usr": text("usr")?, "mod": text("mod")? };
    let home = if text("mod")? == "__NONE__" { Collection::Unowned } else { Collection::Decls };
    // A file that was exported from MongoDB would collide with its own origin.
    decl.remove("_id");
    if size(&decl)? <= limit {
        return Ok(vec![(home, decl)]);
    }

    // Every group stays, so that queries for the modules that use a declaration need no second collection.
    let all_uses: Vec<_> = groups(&mut decl).map(take_uses).collect();
    let mut room =
        limit.checked_sub(size(&decl)?).ok_or("the declaration exceeds 16 MiB without its uses")?;
    let mut more = Vec::new();
    for (group, uses) in groups(&mut decl).zip(all_uses) {
        let (here, mut rest) = uses.split_at(count_fitting(&uses, &mut room));
        group.insert("locs", here.to_vec());
        match rest.len() {
            0 => group.remove("more"),
            left_out => group.insert("more", left_out as i64),
        };
        while !rest.is_empty() {
            let mut part = identity.clone();
            part.insert("part", more.len() as i32 + 1);
            let mut room = limit.saturating_sub(size(&part)?);
            let (locs, later) = rest.split_at(count_fitting(rest, &mut room));
            if locs.is_empty() {
                return Err("one use of the declaration exceeds 16 MiB".to_owned());
            }
            part.insert("used_from", vec![doc! { "mod": group.get("mod").cloned(), "locs": locs.to_vec() }]);
            more.push((Collection::MoreUses, part));
            rest = later;
        }
    }
    Ok([(home, decl)].into_iter().chain(more).collect())
}

fn groups(decl: &mut Document) -> impl Iterator<Item = &mut Document> {
    decl.get_array_mut("used_from").into_iter().flatten().filter_map(Bson::as_document_mut)
}

/// Empties `group`, but for a `more` field that holds the place of the real one while sizes are measured.
fn take_uses(group: &mut Document) -> Vec<Bson> {
    group.insert("more", 0_i64);
    group.get_array_mut("locs").map(std::mem::take).unwrap_or_default()
}

/// How many of the first `uses` fit in `room` bytes, which it takes from `room`.
fn count_fitting(uses: &[Bson], room: &mut usize) -> usize {
    let fits = |used: &&Bson| {
        let length = used.as_str().map_or_else(|| size(&doc! { "": *used }).unwrap_or(0), str::len);
        room.checked_sub(length + STRING_OVERHEAD).map(|left| *room = left).is_some()
    };
    uses.iter().take_while(fits).count()
}

fn size(document: &Document) -> Result<usize, String> {
    document.to_vec().map(|bytes| bytes.len()).map_err(|error| format!("cannot be stored: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uses(decl: &mut Document) -> Vec<(String, Bson)> {
        let of_group = |group: &mut Document| {
            let module = group.get_str("mod").unwrap().to_owned();
            take_uses(group).into_iter().map(move |used| (module.clone(), used))
        };
        groups(decl).flat_map(of_group).collect()
    }

    #[test]
    fn no_limit_loses_or_repeats_a_use() {
        let group = |module: &str, count: usize| {
            doc! { "mod": module, "locs": Vec::from_iter((0..count).map(|n| format!("{module}.cpp:{n}:1"))) }
        };
        let decl =
            doc! { "usr": "u", "mod": "m", "used_from": [group("a", 3), group("b", 90), group("c", 9)] };
        let mut expected = uses(&mut decl.clone());
        expected.sort_by_key(|used| format!("{used:?}"));
        for limit in (200..2400).step_by(13) {
            let mut parts = split_within(decl.clone(), limit).unwrap();
            assert!(size(&parts[0].1).unwrap() <= limit);
            let left_out: i64 = groups(&mut parts[0].1).filter_map(|group| group.get_i64("more").ok()).sum();
            let mut found: Vec<_> = parts[1..].iter_mut().flat_map(|(_, part)| uses(part)).collect();
            assert_eq!(found.len() as i64, left_out);
            found.extend(uses(&mut parts[0].1));
            found.sort_by_key(|used| format!("{used:?}"));
            assert_eq!(found, expected);
        }
    }

    #[test]
    fn what_cannot_be_split_is_an_error() {
        let long = "x".repeat(500);
        let one_use = doc! { "usr": "u", "mod": "m", "used_from": [{ "mod": "a", "locs": [&long] }] };
        assert!(split_within(one_use, 300).unwrap_err().contains("one use"));
        assert!(
            split_within(doc! { "usr": long, "mod": "m" }, 300).unwrap_err().contains("without its uses")
        );
        assert_eq!(split(doc! { "usr": "u" }).unwrap_err(), "the declaration has no `mod`");
    }
}
