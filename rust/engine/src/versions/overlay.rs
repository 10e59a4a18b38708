//! Has a parse see the files as they were before some edits.

use std::{fs, path::Path};

use anyhow::Result;
use modscan_base::{FileKind, Tree, digest, split};
use modscan_facts::Facts;
use modscan_scan::{Request, Unsaved};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::json;

use super::Edit;

pub struct Overlay {
    /// Each with the name of a source that no file is known to include, and that only its own parse needs.
    texts: Vec<(Unsaved, Option<String>)>,
    /// Of the earlier texts, by path.
    digests: FxHashMap<String, u64>,
    /// For clang, if files have come or gone. A text in place of a file would not do for those: it hides no file, and
    /// an `#include` finds it only by the very path that it is given under.
    flags: Vec<String>,
}

impl Overlay {
    /// Its files go into `scratch`.
    pub fn new(edits: &[Edit], tree: &Tree, scratch: &Path) -> Result<Overlay> {
        let included = included_names(edits);
        let lost_names = FxHashSet::from_iter(edits.iter().filter_map(Edit::lost_path).map(|it| split(it).1));
        let mut copies = FxHashMap::<_, Vec<_>>::default();
        tree.copies().for_each(|(copy, original)| copies.entry(original).or_default().push(copy));
        let mut overlay = Overlay { texts: Vec::new(), digests: FxHashMap::default(), flags: Vec::new() };
        let mut redirected = Vec::new();
        for (at, edit) in edits.iter().enumerate() {
            let stand_in = scratch.join(format!("file-{at}"));
            if let Some((path, bytes)) = &edit.old {
                let (file, text) = (tree.root().join(path), as_text(bytes));
                if edit.lost_path().is_some() {
                    fs::write(&stand_in, &text)?;
                    redirected.push((file.clone(), stand_in));
                }
                overlay.digests.insert(path.clone(), digest(text.as_bytes()));
                let is_apart = FileKind::of(path).is_source() && !included.contains(split(path).1);
                let copies = copies.get(path.as_str()).into_iter().flatten().map(|copy| copy.to_path_buf());
                overlay.texts.extend(copies.chain([file]).map(|file| {
                    (Unsaved { path: file, text: text.clone() }, is_apart.then(|| path.clone()))
                }));
            }
            let is_foreign = |path: &&str| edit.is_tracked || lost_names.contains(split(path).1);
            let Some(path) = edit.gained_path().filter(is_foreign) else { continue };
            if FileKind::of(path).is_source() {
                // The source that a unity build generates includes it still.
                overlay.texts.push((Unsaved { path: tree.root().join(path), text: String::new() }, None));
            } else {
                redirected.push((tree.root().join(path), scratch.join("absent")));
            }
        }
        if !redirected.is_empty() {
            let root =
                |(name, real): &(_, _)| json!({"type": "file", "name": name, "external-contents": real});
            let roots = Vec::from_iter(redirected.iter().map(root));
            let file = scratch.join("overlay.yaml");
            fs::write(&file, json!({"version": 0, "use-external-names": false, "roots": roots}).to_string())?;
            overlay.flags = vec!["-ivfsoverlay".to_owned(), file.to_string_lossy().into_owned()];
        }
        Ok(overlay)
    }

    /// `reads` tells whether the source is known to read a file, or to be it.
    pub fn apply(&self, request: &mut Request, reads: impl Fn(&str) -> bool) {
        let needed = self.texts.iter().filter(|(_, source)| source.as_deref().is_none_or(&reads));
        request.editing.unsaved = needed.map(|(text, _)| text.clone()).collect();
        request.flags.extend(self.flags.iter().cloned());
    }

    /// A file that the parse which gave `facts` read with another text than the earlier one.
    pub fn missed<'f>(&self, facts: &'f Facts) -> Option<&'f str> {
        let differs = |group: &&modscan_facts::Group| {
            let wanted = self.digests.get(&group.path);
            wanted.is_some_and(|wanted| group.unpack().is_ok_and(|facts| facts.digest != *wanted))
        };
        facts.groups.iter().find(differs).map(|group| group.path.as_str())
    }
}

/// The names, without folders, of the files that the earlier texts include.
pub fn included_names(edits: &[Edit]) -> FxHashSet<String> {
    let texts = edits.iter().filter_map(|edit| edit.old.as_ref());
    texts.flat_map(|(_, text)| modscan_base::includes(text)).map(|it| split(&it).1.to_owned()).collect()
}

/// A byte that is not UTF-8, as in a comment in Latin-1, becomes one that is, so that no offset moves.
fn as_text(bytes: &[u8]) -> String {
    bytes.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &"_".repeat(chunk.invalid().len())).collect()
}
