//! Looks into classes. Libclang shows no members or bases of an instantiation, so those come from its pattern.

use std::rc::Rc;

use clang_sys::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::clang::{Cursor, CursorKey};

/// The member functions that the compiler calls, and supplies, by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Special {
    Default,
    Copy,
    Move,
    Destroy,
}

impl Special {
    pub fn of(member: Cursor) -> Option<Special> {
        match member.kind() {
            CXCursor_Destructor => Some(Special::Destroy),
            CXCursor_Constructor if member.is_default_constructor() => Some(Special::Default),
            CXCursor_Constructor if member.is_copy_constructor() => Some(Special::Copy),
            CXCursor_Constructor if member.is_move_constructor() => Some(Special::Move),
            _ => None,
        }
    }
}

/// What is written in a class or in the pattern of one.
#[derive(Default)]
pub struct Shape<'u> {
    pub parameters: Vec<Cursor<'u>>,
    /// The base specifiers.
    pub bases: Vec<Cursor<'u>>,
    pub fields: Vec<Cursor<'u>>,
    /// The member functions, and the friends.
    pub functions: Vec<Cursor<'u>>,
    pub members: Vec<Cursor<'u>>,
    specials: Vec<(Special, Cursor<'u>)>,
}

impl<'u> Shape<'u> {
    /// The declared members that can do the job. A class that cannot move copies.
    pub fn special(&self, wanted: Special) -> Vec<Cursor<'u>> {
        let found = self.specials.iter().filter(|(special, _)| *special == wanted).map(|(_, member)| *member);
        let found: Vec<_> = found.collect();
        if found.is_empty() && wanted == Special::Move { self.special(Special::Copy) } else { found }
    }
}

#[derive(Default)]
pub struct Classes<'u> {
    shapes: FxHashMap<CursorKey, Rc<Shape<'u>>>,
}

impl<'u> Classes<'u> {
    pub fn shape(&mut self, class: Cursor<'u>) -> Rc<Shape<'u>> {
        if let Some(known) = self.shapes.get(&class.key()) {
            return known.clone();
        }
        let shape = match pattern(class) {
            Some(pattern) => self.shape(pattern),
            None => Rc::new(read_shape(class.definition().unwrap_or(class))),
        };
        self.shapes.insert(class.key(), shape.clone());
        shape
    }

    /// The direct bases of `class`, each with its specifier. One that depends on a template parameter is
    /// given as its template, or as the argument if it is the parameter itself.
    pub fn bases(&mut self, class: Cursor<'u>) -> Vec<(Cursor<'u>, Cursor<'u>)> {
        let shape = self.shape(class);
        let is_primary = pattern(class).is_some_and(|pattern| pattern.kind() == CXCursor_ClassTemplate);
        let mut bases = Vec::new();
        for &specifier in &shape.bases {
            let ty = specifier.ty();
            match shape.parameters.iter().position(|parameter| parameter.ty() == ty) {
                Some(at) if is_primary => {
                    // A pack comes last, and takes all the arguments that are left.
                    let count = if at + 1 == shape.parameters.len() { usize::MAX } else { 1 };
                    let arguments = class.ty().template_arguments().skip(at).take(count);
                    bases.extend(arguments.filter_map(|argument| Some((specifier, argument?.class()?))));
                }
                _ => bases.extend(
                    ty.canonical().declaration().filter(|base| base.is_record()).map(|b| (specifier, b)),
                ),
            }
        }
        bases
    }

    /// The functions called `name` in `class`, or else in its nearest bases that have any.
    pub fn look_up(&mut self, class: Cursor<'u>, name: &str) -> Vec<Cursor<'u>> {
        self.look_up_among(class, name, |shape| shape.functions.clone())
    }

    /// The same for members of any kind.
    pub fn look_up_member(&mut self, class: Cursor<'u>, name: &str) -> Vec<Cursor<'u>> {
        self.look_up_among(class, name, |shape| {
            let enumerations = shape.members.iter().filter(|member| member.kind() == CXCursor_EnumDecl);
            let unscoped = enumerations.filter(|enumeration| !enumeration.is_scoped());
            let constants = unscoped.flat_map(|enumeration| enumeration.children());
            shape.members.iter().copied().chain(constants.filter(|child| child.is_declaration())).collect()
        })
    }

    fn look_up_among(
        &mut self,
        class: Cursor<'u>,
        name: &str,
        candidates: impl Fn(&Shape<'u>) -> Vec<Cursor<'u>>,
    ) -> Vec<Cursor<'u>> {
        let (mut level, mut seen) = (vec![class], vec![class.key()]);
        while !level.is_empty() {
            let candidates = level.iter().flat_map(|class| candidates(&self.shape(*class)));
            let found: Vec<_> = candidates.filter(|candidate| candidate.spelling() == name).collect();
            if !found.is_empty() {
                return found;
            }
            level = level.iter().flat_map(|class| self.bases(*class)).map(|(_, base)| base).collect();
            // A template may derive from another specialization of itself.
            level.retain(|base| !seen.contains(&base.key()));
            seen.extend(level.iter().map(|base| base.key()));
        }
        Vec::new()
    }
}

/// What `class` is instantiated from. None if it is written out, as an explicit specialization is.
pub fn pattern(class: Cursor) -> Option<Cursor> {
    let template = class.template()?;
    let pattern = template.definition().unwrap_or(template);
    if [template, pattern].iter().any(|other| other.location().key() == class.location().key()) {
        return Some(pattern);
    }
    // An explicit instantiation has a location of its own, like an explicit specialization, but no members.
    let is_member = |child: &Cursor| child.is_declaration() || child.kind() == CXCursor_CXXBaseSpecifier;
    (!class.children().iter().any(is_member)).then_some(pattern)
}

fn read_shape(class: Cursor) -> Shape {
    let mut shape = Shape::default();
    for child in class.children() {
        if child.is_template_parameter() {
            shape.parameters.push(child);
        } else if child.is_declaration() {
            shape.members.push(child);
        }
        match child.kind() {
            CXCursor_CXXBaseSpecifier => shape.bases.push(child),
            CXCursor_FieldDecl => shape.fields.push(child),
            CXCursor_FriendDecl => {
                shape.functions.extend(child.children().into_iter().filter(|c| c.is_function()))
            }
            _ if child.is_function() => {
                shape.functions.push(child);
                shape.specials.extend(Special::of(child).map(|special| (special, child)));
            }
            _ => {}
        }
    }
    shape
}

/// The class template that `class` is, or specializes.
pub fn primary_template(class: Cursor) -> Option<Cursor> {
    let last = std::iter::successors(Some(class), |class| class.template()).last()?;
    (last.kind() == CXCursor_ClassTemplate).then(|| last.canonical())
}
