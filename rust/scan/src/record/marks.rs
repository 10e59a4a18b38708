//! Reads visibility marks: on declarations, and alone as a file's default.

use clang_sys::*;
use modscan_facts::FileDefault;

use super::{Recorder, entities::EntityId, files::Spot};
use crate::{
    clang::Cursor,
    lex::{self, Token},
};

const SEPARATOR: &str = "::mod::";

/// The part after `<prefix>::mod::` of an annotation's text.
fn mark_in(annotation: &str) -> Option<String> {
    Some(annotation.split_once(SEPARATOR)?.1.to_owned())
}

impl<'u> Recorder<'u> {
    /// The marks that are written on this declaration of `entity`, at `spot`.
    pub(super) fn own_marks(&mut self, declaration: Cursor<'u>, entity: EntityId, spot: Spot) -> Vec<String> {
        let holder = match declaration.kind() {
            // A variable template has no children, but prints with its attributes.
            CXCursor_UnexposedDecl if declaration.children().is_empty() => {
                let printed = declaration.printed();
                let annotations = printed.split("annotate(\"").skip(1);
                return annotations.filter_map(|rest| mark_in(rest.split_once("\")")?.0)).collect();
            }
            CXCursor_TypeAliasTemplateDecl => declaration.children().pop().unwrap_or(declaration),
            // The attributes are those of the templated declaration, which only a visit shows.
            CXCursor_FunctionTemplate | CXCursor_ClassTemplate => declaration,
            _ if declaration.has_attributes() => declaration,
            _ => return Vec::new(),
        };
        // A specialization has those of its template too, which come before its own `template <>`.
        let is_specialization =
            declaration.template().is_some() || declaration.kind() == CXCursor_UnexposedDecl;
        let start =
            declaration.extent().0.in_file().filter(|_| is_specialization).map_or(0, |(_, start)| start);
        let mut marks = Vec::new();
        for attribute in holder.children().into_iter().filter(|child| child.kind() == CXCursor_AnnotateAttr) {
            let Some(mark) = mark_in(&attribute.spelling()) else { continue };
            // A redeclaration inherits the attributes of the earlier ones.
            let written =
                self.files.spot(attribute.location()).filter(|at| at.file == spot.file && at.offset >= start);
            if let Some(written) = written
                && self.declarations.claimed_marks.insert((attribute.location().key(), entity))
            {
                self.declarations.mark_spots.insert(written);
                marks.push(mark);
            }
        }
        marks
    }

    /// Records `[[clang::annotate("…")]];`, which is an empty declaration with an attribute.
    pub(super) fn empty_declaration(&mut self, declaration: Cursor<'u>) {
        for attribute in
            declaration.children().into_iter().filter(|child| child.kind() == CXCursor_AnnotateAttr)
        {
            if let (Some(mark), Some(spot)) =
                (mark_in(&attribute.spelling()), self.files.spot(attribute.location()))
            {
                self.declarations.mark_spots.insert(spot);
                self.add_default(spot, mark);
            }
        }
    }

    /// Records `MOD_PUBLIC;` if that is the expansion from `spot` to `end`. Clang drops a GNU attribute that
    /// has nothing to apply to, so the macro's name has to tell the level.
    pub(super) fn expansion_as_default(
        &mut self,
        spot: Spot,
        end: u32,
        name: &str,
        definition: Option<Spot>,
    ) {
        let Some((prefix, level)) = name.split_once("MOD_") else { return };
        let text = self.files[spot.file].text();
        let is_candidate = (prefix.is_empty() || prefix.ends_with('_'))
            && !self.declarations.mark_spots.contains(&spot)
            && lex::tokens(text, end).next().is_some_and(|next| next.is(";"));
        if !is_candidate {
            return;
        }
        // Other projects have macros named MOD_…, for modules of their own or for modulo.
        let is_mark = match definition {
            Some(at) => memchr::memmem::find(self.files[at.file].text(), SEPARATOR.as_bytes()).is_some(),
            None => LEVEL_WORDS.iter().any(|word| level.contains(word)),
        };
        let before = lex::tokens(text, 0).take_while(|token| token.offset < spot.offset);
        let ends_statement = |token: Token| token.is(";") || token.is("{") || token.is("}");
        if is_mark && before.filter(|token| !token.in_directive).last().is_none_or(ends_statement) {
            self.add_default(spot, level.to_ascii_lowercase());
        }
    }

    fn add_default(&mut self, spot: Spot, mark: String) {
        let (line, column) = self.files.line_and_column(spot);
        let is_earlier = |other: Spot| other.file == spot.file && other.offset < spot.offset;
        let is_first = !self.declarations.list.iter().any(|declared| is_earlier(declared.spot))
            && !self.defaults.iter().any(|(other, _)| is_earlier(*other));
        self.defaults.push((spot, FileDefault { mark, line, column, is_first }));
    }
}

/// One of these is in the name of every level.
const LEVEL_WORDS: [&str; 6] = ["PUBLIC", "PRIVATE", "OPEN", "REPLACEMENT", "USE_INSTEAD", "CURRENTLY_USED"];
