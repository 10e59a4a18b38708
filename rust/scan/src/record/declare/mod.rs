//! Fills the catalog with what first-party code declares outside function bodies, which makes every later reference a
//! table look-up. `preprocessor` does the same for macros and includes, and `marks` reads the visibility marks.

mod marks;
mod preprocessor;

use std::ops::Range;

use clang_sys::*;
use modscan_facts::{Access, Declaration, FileDefault, Include, Kind};

use super::{
    catalog::{
        Catalog, EntityId,
        declared::{Declared, Overload},
        entities::is_local,
        names,
        syntax::is_using_enum,
    },
    outside::Outside,
    text::{
        files::{FileId, Spot},
        mark_macros::MarkMacros,
    },
    uses::Use,
};
use crate::clang::Cursor;

/// What the preprocessor's lines and the marks say, besides what the catalog has.
pub struct Directives<'u> {
    /// Each with the file that defines its macro, if it has one.
    pub includes: Vec<(Spot, Include, Option<FileId>)>,
    /// A file, and one that it includes. `#include MACRO` counts for whoever defined the macro.
    pub included: Vec<(FileId, FileId)>,
    pub defaults: Vec<(Spot, FileDefault)>,
    pub ignored_marks: Vec<Spot>,
    /// Those of macros.
    pub uses: Vec<Use>,
    pub mark_macros: MarkMacros<'u>,
    expansions: Vec<(Spot, Cursor<'u>)>,
}

impl<'u> Directives<'u> {
    pub fn new(mark_macros: MarkMacros<'u>) -> Self {
        let (includes, included, defaults, ignored_marks, uses, expansions) = Default::default();
        Directives { includes, included, defaults, ignored_marks, uses, mark_macros, expansions }
    }
}

pub struct Declarer<'d, 'u> {
    pub catalog: &'d mut Catalog<'u>,
    pub outside: &'d mut Outside<'u>,
    pub directives: &'d mut Directives<'u>,
}

impl<'u> Declarer<'_, 'u> {
    /// Reads the preprocessor's `record` and the `code`. Returns the functions in it that are instantiated, and not written.
    pub fn run(&mut self, record: &[Cursor<'u>], code: &[Cursor<'u>]) -> Vec<Cursor<'u>> {
        let expansions = self.read_preprocessing(record);
        let instantiated = self.declare_all(code);
        self.record_expansions(&expansions);
        self.outside.record_macros(self.catalog, &self.directives.mark_macros.definitions, &expansions);
        self.directives.expansions = expansions;
        self.catalog.add_mentions();
        instantiated
    }

    fn declare_all(&mut self, top_level: &[Cursor<'u>]) -> Vec<Cursor<'u>> {
        // An instantiation can come before the namespace block that holds its pattern.
        let (made, written): (Vec<_>, Vec<_>) =
            top_level.iter().partition(|cursor| cursor.is_function() && cursor.template().is_some());
        for cursor in written {
            self.declare(cursor, None);
        }
        for (cursor, block) in std::mem::take(&mut self.catalog.declarations.postponed) {
            self.declare(cursor, block);
        }
        let mut instantiated = Vec::new();
        for cursor in made {
            let is_foreign = self.catalog.files.spot(cursor.location()).is_none();
            if is_foreign || self.catalog.written_at(cursor).is_some() || is_local(cursor) {
                instantiated.push(cursor);
            } else {
                self.declare(cursor, None);
            }
        }
        instantiated
    }

    fn declare_children(&mut self, parent: Cursor<'u>, block: Option<usize>) {
        let mut is_public = !parent.has_class_key();
        for child in parent.children().into_iter().filter(|child| child.is_declaration()) {
            match child.kind() {
                CXCursor_CXXAccessSpecifier => is_public = child.access() == Access::Public,
                // To clang every friend is public.
                CXCursor_FriendDecl if self.catalog.declarations.listed.insert(child.key()) => {
                    self.friend(child, block, is_public)
                }
                _ if parent.kind() == CXCursor_Namespace && Catalog::is_specialized_variable(child) => {
                    self.catalog.declarations.postponed.push((child, block))
                }
                _ => self.declare(child, block),
            }
        }
    }

    fn declare(&mut self, cursor: Cursor<'u>, block: Option<usize>) {
        let spot = self.catalog.files.spot(cursor.location());
        // Another project's namespace may include a first-party file.
        if cursor.kind() == CXCursor_LinkageSpec || (cursor.kind() == CXCursor_Namespace && spot.is_none()) {
            return self.declare_children(cursor, block);
        }
        let Some(spot) = spot else {
            let is_repeated = !cursor.is_alias() && cursor.canonical().key() != cursor.key();
            self.catalog.declarations.repeated_outside.extend(is_repeated.then_some(cursor));
            return self.outside.note_declared(self.catalog, cursor);
        };
        if self.catalog.is_instantiated_variable(cursor) {
            self.catalog.declarations.listed.insert(cursor.key());
            return self.catalog.declarations.variables.push(cursor);
        }
        let is_template_parameter =
            (CXCursor_TemplateTypeParameter..=CXCursor_TemplateTemplateParameter).contains(&cursor.kind());
        if is_template_parameter || !self.catalog.declarations.listed.insert(cursor.key()) {
            return;
        }
        if cursor.kind() == CXCursor_StaticAssert {
            self.catalog
                .declarations
                .assertions
                .insert(spot, cursor.extent().1.in_file().map_or(spot.offset, |(_, end)| end));
        }
        match (cursor.kind(), names::kind(cursor)) {
            (CXCursor_UnexposedDecl, _) => self.unexposed(cursor, spot, block),
            (CXCursor_UsingDirective | CXCursor_NamespaceAlias, _) => self.offer(cursor, spot, block),
            (CXCursor_EnumDecl, _) if is_using_enum(cursor) => {
                self.offer(cursor, spot, block);
                self.add_code(cursor, block)
            }
            (_, Some(_)) if cursor.is_record() && self.catalog.is_explicit_instantiation(cursor) => {
                self.add_code(cursor, block)
            }
            // An unnamed bit-field.
            (CXCursor_FieldDecl, _) if cursor.spelling().is_empty() => self.add_code(cursor, block),
            (_, Some(Kind::Namespace)) => {
                let at = self.add(cursor, Kind::Namespace, spot, block);
                self.declare_children(cursor, Some(at));
            }
            (_, Some(kind)) => {
                // An alias template is located at its `using`; the alias in it has the name.
                let named = if kind == Kind::TypeAliasTemplateDecl { cursor.children().pop() } else { None };
                let spot = named.and_then(|named| self.catalog.files.spot(named.location())).unwrap_or(spot);
                let at = self.add(cursor, kind, spot, block);
                self.catalog
                    .declarations
                    .code
                    .push((cursor, Some(self.catalog.declarations.list[at].entity)));
                if kind.is_tag() {
                    self.declare_children(cursor, Some(at));
                    self.add_bases(cursor, at);
                } else if !kind.is_function() {
                    self.lend_marks(at);
                }
            }
            (CXCursor_UsingDeclaration, _) if !scope_of(cursor).is_some_and(Cursor::is_record) => {
                self.offer(cursor, spot, block);
                self.add_code(cursor, block)
            }
            (_, None) => self.add_code(cursor, block),
        }
    }

    /// It is no entity, but has a level as one does, which says whom it offers its name to.
    fn offer(&mut self, cursor: Cursor<'u>, spot: Spot, block: Option<usize>) {
        let nameless = self.catalog.entities.intern(String::new());
        let facts = Declaration { marks: self.own_marks(cursor, nameless, spot), ..Declaration::default() };
        let facts =
            Declaration { spelling: cursor.spelling(), start: spot.offset, end: spot.offset, ..facts };
        self.catalog.declarations.list.push(Declared { block, ..Declared::new(nameless, spot, facts) });
        self.catalog.declarations.cursors.push(cursor);
    }

    /// Code that declares no entity belongs to its class.
    fn add_code(&mut self, cursor: Cursor<'u>, block: Option<usize>) {
        let class = block
            .map(|at| &self.catalog.declarations.list[at])
            .filter(|block| block.facts.kind().is_record());
        self.catalog.declarations.code.push((cursor, class.map(|class| class.entity)));
    }

    fn friend(&mut self, friend: Cursor<'u>, block: Option<usize>, is_in_public_section: bool) {
        let function = friend.children().into_iter().find(|child| child.is_function());
        let is_definition =
            function.is_some_and(|function| function.is_definition() || function.is_defaulted());
        if !is_definition && let Some(spot) = self.catalog.files.spot(friend.location()) {
            let extent = self.extent(friend, spot);
            self.catalog.declarations.friendships.entry(spot.file).or_default().push(extent);
        }
        // A member of another class, or a specialization, is declared elsewhere.
        let is_own = |function: &Cursor| {
            function.template().is_none() && !function.semantic_parent().is_some_and(Cursor::is_record)
        };
        if let Some(function) = function.filter(is_own)
            && let (Some(spot), Some(kind)) =
                (self.catalog.files.spot(function.location()), names::kind(function))
        {
            let at = self.add(function, kind, spot, block);
            let facts = &mut self.catalog.declarations.list[at].facts;
            facts.is_friend = !is_definition;
            // That it takes its class is checked with its mentions.
            facts.is_interface = is_definition || is_in_public_section || names::is_operator(&facts.spelling);
            if is_definition {
                self.catalog
                    .declarations
                    .code
                    .push((function, Some(self.catalog.declarations.list[at].entity)));
            }
        }
    }

    /// Libclang has no kinds for variable templates, structured bindings, deduction guides, `export` blocks
    /// and empty declarations.
    fn unexposed(&mut self, cursor: Cursor<'u>, spot: Spot, block: Option<usize>) {
        let spelling = cursor.spelling();
        if spelling.is_empty() {
            self.empty_declaration(cursor);
            return self.declare_children(cursor, block);
        }
        if spelling.starts_with(['[', '<']) {
            return self.add_code(cursor, block);
        }
        let at = self.add(cursor, Kind::UnexposedDecl, spot, block);
        let Declared { entity, semantic_parent, ref facts, .. } = self.catalog.declarations.list[at];
        let is_marked = !facts.marks.is_empty();
        let template = *self
            .catalog
            .declarations
            .variable_templates
            .entry((semantic_parent, spelling))
            .or_insert(entity);
        if template != entity {
            self.catalog.entities.specializations.insert(entity, (template, is_marked));
            let declared = &mut self.catalog.declarations.list[at];
            (declared.template, declared.facts.is_specialization) = (Some(template), true);
        }
        self.catalog.declarations.code.push((cursor, Some(entity)));
    }

    /// Adds a declaration to the list, and returns its position.
    fn add(&mut self, cursor: Cursor<'u>, kind: Kind, spot: Spot, block: Option<usize>) -> usize {
        let entity = self.identify(cursor, kind, spot);
        self.catalog.entities.register(cursor, entity);
        let parent = scope_of(cursor);
        let extent = self.extent(cursor, spot);
        let is_member = parent.is_some_and(|parent| parent.is_record() || parent.kind() == CXCursor_EnumDecl);
        let is_virtual = kind.is_function() && cursor.is_virtual();
        let facts = Declaration {
            kind: kind.into(),
            spelling: names::spelling(cursor),
            display_name: self.qualified_name(cursor),
            start: extent.start,
            end: extent.end,
            is_definition: is_definition(cursor, kind),
            access: if is_member { cursor.access() } else { Access::NotAMember }.into(),
            marks: self.own_marks(cursor, entity, spot),
            is_virtual,
            is_pure: is_virtual && cursor.is_pure(),
            is_static: cursor.is_static(),
            is_inline: is_inline(cursor, kind, self.catalog.unit.is_cpp()),
            is_specialization: cursor.template().is_some(),
            is_declared_outside: kind != Kind::Namespace && self.is_declared_outside(cursor, kind),
            ..Declaration::default()
        };
        let template = cursor.template().and_then(|template| self.catalog.entity(template));
        if let Some(template) = template.filter(|_| !kind.is_tag()) {
            self.catalog.entities.specializations.insert(entity, (template, !facts.marks.is_empty()));
        }
        self.catalog.declarations.has_templates |= cursor.template().is_some() || is_template(kind);
        let overridden = if is_virtual { cursor.overridden() } else { Vec::new() };
        let declared = Declared {
            block,
            template,
            semantic_parent: parent.and_then(|parent| self.scope_entity(parent)),
            overrides: overridden.into_iter().filter_map(|method| self.catalog.entity(method)).collect(),
            ..Declared::new(entity, spot, facts)
        };
        self.catalog.declarations.list.push(declared);
        self.catalog.declarations.cursors.push(cursor);
        self.catalog.declarations.list.len() - 1
    }

    /// The entity of a class or namespace. A namespace is the same entity whoever opened it first.
    fn scope_entity(&mut self, scope: Cursor<'u>) -> Option<EntityId> {
        match scope.kind() {
            CXCursor_Namespace => {
                self.catalog.entity(scope).or_else(|| Some(self.catalog.entities.intern(scope.usr())))
            }
            _ => self.catalog.entity(scope),
        }
    }

    fn identify(&mut self, cursor: Cursor<'u>, kind: Kind, spot: Spot) -> EntityId {
        if !kind.is_function() && kind != Kind::ClassTemplatePartialSpecialization {
            return self.catalog.entities.intern(names::usr(cursor, &mut self.catalog.files));
        }
        let first = cursor.canonical();
        if let Some(known) = self.catalog.declarations.by_first_declaration.get(&first.key()) {
            return *known;
        }
        let plain = self.catalog.entities.intern(names::usr(cursor, &mut self.catalog.files));
        // Overloads that differ only in a constraint or in an `enable_if` have one USR. Tell the later ones apart
        // by their file and their number in it.
        let mut entity = plain;
        if self.catalog.entities.usr(plain).contains('#') {
            let address = self.catalog.layers.address(first.location());
            let overloads = self.catalog.declarations.overloads.entry(plain);
            let overloads = overloads
                .or_insert_with(|| self.catalog.carried.overloads.get(&plain).cloned().unwrap_or_default());
            match overloads.iter().find(|other| address.is_some() && other.first == address) {
                Some(same) => entity = same.entity,
                None => {
                    let number = overloads.iter().filter(|other| other.file == spot.file).count();
                    if !overloads.is_empty() && self.catalog.declarations.has_templates {
                        let usr = format!(
                            "{}@{}@{number}",
                            self.catalog.entities.usr(plain),
                            self.catalog.files[spot.file].path
                        );
                        entity = self.catalog.entities.intern(usr);
                    }
                    overloads.push(Overload { file: spot.file, first: address, entity });
                }
            }
        }
        self.catalog.declarations.by_first_declaration.insert(first.key(), entity);
        entity
    }

    fn is_declared_outside(&mut self, cursor: Cursor<'u>, kind: Kind) -> bool {
        // A builtin such as `memcpy` is declared implicitly, at no location or at its first mention.
        let is_outside = |this: &mut Self, other: Cursor<'u>| {
            other.location().in_file().is_some_and(|at| this.catalog.files.first_party(at).is_none())
        };
        let definition = if kind.is_tag() { cursor.definition() } else { None };
        !kind.is_alias()
            && [Some(cursor.canonical()), definition].into_iter().flatten().any(|c| is_outside(self, c))
    }

    /// The bytes of `cursor` in the file of `spot`.
    fn extent(&mut self, cursor: Cursor<'u>, spot: Spot) -> Range<u32> {
        let (start, end) = cursor.extent();
        let mut offset = |at| {
            self.catalog.files.spot(at).filter(|at| at.file == spot.file).map_or(spot.offset, |at| at.offset)
        };
        offset(start).min(spot.offset)..offset(end).max(spot.offset)
    }

    fn qualified_name(&mut self, cursor: Cursor<'u>) -> String {
        let scope = scope_of(cursor).map(|scope| {
            if let Some(known) = self.catalog.declarations.qualified_names.get(&scope.key()) {
                return known.clone();
            }
            let name = self.qualified_name(scope);
            self.catalog.declarations.qualified_names.insert(scope.key(), name.clone());
            name
        });
        let scope = scope.unwrap_or_default();
        // The members of an anonymous union, and the constants of an unnamed enumeration, are named without it.
        let is_transparent = scope_of(cursor).is_some_and(|scope| {
            scope.is_anonymous_member() || (scope.kind() == CXCursor_EnumDecl && scope.is_unnamed())
        });
        let scope =
            if is_transparent { scope.rsplit_once("::").map_or("", |(outer, _)| outer) } else { &scope };
        format!("{scope}::{}", names::unqualified_display_name(cursor))
    }

    fn add_bases(&mut self, class: Cursor<'u>, at: usize) {
        for base in self.catalog.classes.shape(class).bases.clone() {
            let entity = base.ty().canonical().declaration().and_then(|base| self.catalog.entity(base));
            let declared = &mut self.catalog.declarations.list[at];
            declared.bases.push(entity);
            declared.facts.bases.push(modscan_facts::Base {
                usr: 0,
                spelling: names::without_paths(base.ty().spelling()),
                access: base.access().into(),
                is_virtual: base.is_virtual_base(),
            });
        }
    }
}

/// The class, enumeration or namespace that `cursor` is a member of.
fn scope_of(cursor: Cursor) -> Option<Cursor> {
    std::iter::successors(cursor.semantic_parent(), |scope| scope.semantic_parent())
        .find(|scope| names::kind(*scope).is_some())
}

fn is_definition(cursor: Cursor, kind: Kind) -> bool {
    // Clang does not count `int x;` in C, a tentative definition, though it usually is the only one.
    let is_tentative = || kind == Kind::VarDecl && cursor.semantic_parent().is_none() && !cursor.is_extern();
    // A defaulted member gets a body only in the units that use it.
    kind != Kind::Namespace && (cursor.is_definition() || is_tentative() || cursor.is_defaulted())
}

fn is_inline(cursor: Cursor, kind: Kind, is_cpp: bool) -> bool {
    if kind == Kind::VarDecl {
        // Libclang does not tell whether a variable is `inline`, but C++ lets a header define no other.
        let is_defined_here = || cursor.is_definition() || cursor.initializer().is_some();
        return cursor.has_internal_linkage() || (is_cpp && !cursor.is_extern() && is_defined_here());
    }
    // A later declaration is inline if an earlier one is, which depends on the order of includes.
    let says_so =
        || cursor.printed().split(' ').any(|word| ["inline", "constexpr", "consteval"].contains(&word));
    kind.is_function()
        && (cursor.has_internal_linkage() || (cursor.is_inlined() && (cursor.is_definition() || says_so())))
}

fn is_template(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::FunctionTemplate
            | Kind::ClassTemplate
            | Kind::TypeAliasTemplateDecl
            | Kind::ConceptDecl
            | Kind::UnexposedDecl
    )
}
