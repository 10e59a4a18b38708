//! Signatures and doc comments, from the text that was scanned.

mod comment;
mod doc;
mod local_macro;
mod signature;
mod text;

use std::{path::Path, sync::OnceLock};

pub use doc::{Block, Doc, is_numbered};
use modscan_index::{Decl, FileId, Index, Kind, Location};
use text::Text;

/// The files of an index, each read when it is first needed.
pub struct Sources<'a> {
    index: &'a Index,
    root: &'a Path,
    /// None for a file that is missing or has changed: the index's offsets mean nothing in other text.
    texts: Vec<OnceLock<Option<Text>>>,
}

impl<'a> Sources<'a> {
    pub fn new(index: &'a Index, root: &'a Path) -> Self {
        Sources { index, root, texts: index.files.iter().map(|_| OnceLock::new()).collect() }
    }

    /// The same, where the file at each path had this text when it was scanned.
    pub fn with_texts<'t>(self, texts: impl Iterator<Item = (&'t str, &'t [u8])>) -> Self {
        for (file, text) in texts.filter_map(|(path, text)| Some((self.index.find_file(path)?, text))) {
            self.texts[file.0 as usize].get_or_init(|| Some(Text::new(text.to_vec())));
        }
        self
    }

    /// The files that were needed, but are missing or have changed since the scan.
    pub fn unavailable(&self) -> Vec<&'a str> {
        let files = self.index.files.iter().zip(&self.texts);
        files
            .filter(|(_, text)| matches!(text.get(), Some(None)))
            .map(|(file, _)| file.path.as_str())
            .collect()
    }

    pub fn is_available(&self, file: FileId) -> bool {
        self.text(file).is_some()
    }

    /// The declaration as it is written, on one line, without marks or body; failing that, its display name.
    pub fn signature(&self, decl: &Decl) -> String {
        self.written(decl).unwrap_or_else(|| decl.display_name.trim_start_matches("::").to_owned())
    }

    /// None if the text is not to be had, or a macro makes the declaration.
    pub(crate) fn written(&self, decl: &Decl) -> Option<String> {
        signature::of(self.text(decl.location.file)?, decl)
    }

    /// Whether `decl` is a macro that serves only its own header.
    pub(crate) fn is_local_macro(&self, decl: &Decl) -> bool {
        decl.kind == Kind::MacroDefinition
            && self.text(decl.location.file).is_some_and(|text| local_macro::is_local(text, decl))
    }

    /// The comment of the declaration, or else of the definition.
    pub fn doc(&self, decl: &Decl) -> Option<Doc> {
        let own = self.text(decl.location.file).and_then(|text| comment::of_declaration(text, decl));
        own.or_else(|| {
            let place = decl.definition.filter(|&place| place != decl.location)?;
            let text = self.text(place.file)?;
            comment::before_name(text, text.offset(place.line, place.column)?, decl)
        })
    }

    /// What the file includes today, as written. A changed file still shows the custom.
    pub fn includes(&self, file: FileId) -> Vec<String> {
        modscan_base::includes(&self.index[file].current_text(self.root).unwrap_or_default())
    }

    pub fn line(&self, place: Location) -> Option<String> {
        self.text(place.file)?.line(place.line)
    }

    fn text(&self, id: FileId) -> Option<&Text> {
        let read = || self.index[id].scanned_text(self.root).map(Text::new);
        self.texts[id.0 as usize].get_or_init(read).as_ref()
    }
}

/// A text with one declaration, whose extent is between `«` and `»` and whose name follows `§`.
#[cfg(test)]
fn sample(kind: Kind, marked: &str) -> (Text, Decl) {
    let plain = |text: &str| text.replace(['«', '»', '§'], "");
    let before = |mark| plain(marked.split(mark).next().unwrap());
    let (head, name) = (before('§'), marked.split('§').nth(1).unwrap());
    let decl = Decl {
        kind,
        spelling: name.chars().take_while(|c| c.is_alphanumeric() || "_~".contains(*c)).collect(),
        extent: before('«').len() as u32..before('»').len() as u32,
        location: Location {
            file: FileId(0),
            line: head.split('\n').count() as u32,
            column: head.rsplit('\n').next().unwrap().len() as u32 + 1,
        },
        ..Decl::default()
    };
    (Text::new(plain(marked).into_bytes()), decl)
}

#[cfg(test)]
mod tests {
    use modscan_index::Kind::*;

    use super::*;

    /// Macros let an extent start and end anywhere, in any text.
    #[test]
    fn any_extent_of_any_text_gives_a_signature_on_one_line_or_none() {
        let words = "f int , ; : :: ( ) { } [ ] < > = * # #if \\ é /* */ /** // ///< @param @code \\c ` - -- . MOD_USE_INSTEAD";
        let words: Vec<&str> = words.split(' ').chain([" ", "\n", "\r", "\n\n"]).collect();
        let mut state = 1_u64;
        let mut below = move |limit: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % limit
        };
        let (mut signatures, mut docs) = (0, 0);
        for _ in 0..20_000 {
            let [before, head, tail, after] =
                [(); 4].map(|()| (0..below(9)).map(|_| words[below(words.len())]).collect::<String>());
            let kind = [FieldDecl, CxxMethod, ClassDecl, MacroDefinition, EnumConstantDecl][below(5)];
            let (text, decl) = sample(kind, &format!("{before}«{head}§f {tail}»{after}"));
            let signature = signature::of(&text, &decl);
            assert!(!signature.as_ref().is_some_and(|line| line.contains('\n')), "{signature:?}");
            signatures += usize::from(signature.is_some());
            docs += usize::from(comment::of_declaration(&text, &decl).is_some());
        }
        assert!(signatures > 5_000 && docs > 200, "{signatures} signatures, {docs} docs");
    }
}
