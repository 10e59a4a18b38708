//! `T::name` where libclang shows no instantiated code: in an alias template, and in the bases, default arguments
//! and static assertions of a class template. The name is read from the template and looked up in the argument.

use std::rc::Rc;

use clang_sys::*;
use modscan_facts::Route;
use rustc_hash::FxHashMap;

use super::Walker;
use crate::{
    clang::{Cursor, CursorKey, Location, Type, Visit},
    record::{
        catalog::{classes, sites::Site},
        graph::{Dependent, NodeKey},
        scope::Scope,
        text::files::Spot,
        uses::{Manner, Use},
    },
};

/// Where in a template a name stands.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// The type that an alias stands for.
    Aliased,
    /// The default of the parameter with this index.
    Default(usize),
    /// A base that is this name and no more.
    Base,
    /// Other bases, and static assertions.
    Body,
}

/// `T::first::second`.
pub struct DependentName {
    part: Part,
    /// The index of `T`.
    parameter: usize,
    /// `T` is the last parameter, so it may be a pack.
    takes_the_rest: bool,
    path: Vec<(String, Site)>,
}

/// Those of each template.
pub type DependentNames = FxHashMap<CursorKey, Rc<[DependentName]>>;

impl<'u> Walker<'_, 'u> {
    /// `reference` names `template` in the type of `parent`, which substitutes its alias and its defaults.
    pub(super) fn names_in_naming(
        &mut self,
        reference: Cursor<'u>,
        template: Cursor<'u>,
        parent: Cursor<'u>,
        scope: Scope,
    ) {
        let names = self.dependent_names(template);
        if !names.iter().any(|name| matches!(name.part, Part::Aliased | Part::Default(_))) {
            return;
        }
        let Some(naming) = self.catalog.site(reference.location(), template, scope.user) else { return };
        let is_alias = matches!(parent.kind(), CXCursor_TypedefDecl | CXCursor_TypeAliasDecl);
        let whole = if is_alias { parent.aliased_type() } else { parent.ty() };
        for ty in specializations_in(whole, &template.spelling()) {
            let arguments: Vec<_> = ty.written_arguments().collect();
            let is_substituted = |name: &&DependentName| match name.part {
                Part::Default(at) => at >= arguments.len(),
                part => part == Part::Aliased,
            };
            let names = names.iter().filter(is_substituted);
            let uses: Vec<_> = names.flat_map(|name| self.look_up_name(name, &arguments)).collect();
            match ty.class().filter(|_| template.is_record() && !uses.is_empty()) {
                // As for its members, whoever names the same specialization vouches for it.
                Some(class) => {
                    self.add_edge(NodeKey::Defaults, class, reference.location(), scope);
                    let node = self.node(NodeKey::Defaults, class);
                    self.found.graph[node].uses.extend(uses);
                }
                None => uses.into_iter().for_each(|used| self.record_through(used, &naming, scope)),
            }
        }
    }

    /// The uses in the bases and static assertions of the instantiation `class`.
    pub(super) fn names_in_class(&mut self, class: Cursor<'u>) -> Vec<Dependent> {
        let Some(pattern) = classes::pattern(class) else { return Vec::new() };
        let names = self.dependent_names(pattern);
        let arguments: Vec<_> = class.ty().template_arguments().collect();
        let names = names.iter().filter(|name| matches!(name.part, Part::Base | Part::Body));
        names.flat_map(|name| self.look_up_name(name, &arguments)).collect()
    }

    /// Records a use in a template that the code at `naming` brings about.
    fn record_through(&mut self, used: Dependent, naming: &Site, scope: Scope) {
        let Some(at) = &used.site else { return };
        let vouchers = naming.files().chain(at.files()).collect();
        let site = Site { origin: naming.origin, vouchers, ..*at };
        match scope.node {
            Some(node) => self.found.graph[node].uses.push(Dependent { site: Some(site), ..used }),
            None => self.found.uses.push(Use {
                targets: used.targets,
                site: Site { chooser: Some(naming.place.file), ..site },
                route: Route::Instantiation,
                manner: Manner::default(),
            }),
        }
    }

    fn look_up_name(&mut self, name: &DependentName, arguments: &[Option<Type<'u>>]) -> Vec<Dependent> {
        let mut uses = Vec::new();
        let count = if name.takes_the_rest { usize::MAX } else { 1 };
        for argument in arguments.iter().skip(name.parameter).take(count).flatten() {
            let mut holder = argument.class();
            for (at, (word, site)) in name.path.iter().enumerate() {
                let Some(class) = holder else { break };
                let members = self.catalog.classes.look_up_member(class, word);
                let targets: Option<Vec<_>> =
                    members.iter().map(|member| self.catalog.entity(*member)).collect();
                let Some(first) = members.first() else { break };
                let as_base = name.part == Part::Base && at + 1 == name.path.len() && first.is_class();
                let manner = Manner { as_base, ..Manner::default() };
                if let Some(targets) = targets {
                    let holder = self.holder(*first, targets[0]);
                    uses.push(Dependent { targets, site: Some(site.clone()), manner, holder });
                }
                holder = first.ty().class();
            }
        }
        uses
    }

    /// None for a partial specialization, whose parameters libclang does not match with arguments.
    fn dependent_names(&mut self, template: Cursor<'u>) -> Rc<[DependentName]> {
        if let Some(known) = self.dependent_names.get(&template.key()) {
            return known.clone();
        }
        let mut names = Vec::new();
        if matches!(template.kind(), CXCursor_ClassTemplate | CXCursor_TypeAliasTemplateDecl)
            && self.catalog.files.spot(template.location()).is_some()
        {
            // A default is written in one declaration only.
            let mut declarations = vec![template.canonical(), template.definition().unwrap_or(template)];
            declarations.dedup_by_key(|declaration| declaration.key());
            declarations.into_iter().for_each(|declaration| self.read_names(declaration, &mut names));
        }
        self.dependent_names.entry(template.key()).or_insert(names.into()).clone()
    }

    fn read_names(&mut self, template: Cursor<'u>, names: &mut Vec<DependentName>) {
        let user = self.catalog.entity(template);
        let children = template.children();
        let parameters: Vec<_> = children.iter().filter(|child| child.is_template_parameter()).collect();
        for child in &children {
            let part = match child.kind() {
                CXCursor_TypeAliasDecl if !template.is_record() => Part::Aliased,
                CXCursor_CXXBaseSpecifier if !child.ty().spelling().contains(['<', '(']) => Part::Base,
                CXCursor_CXXBaseSpecifier | CXCursor_StaticAssert => Part::Body,
                _ => match parameters.iter().position(|parameter| parameter.key() == child.key()) {
                    Some(at) => Part::Default(at),
                    None => continue,
                },
            };
            child.visit(|reference, _| {
                // What a requires-expression names need not exist, and is only tested.
                if reference.kind() == CXCursor_RequiresExpr {
                    return Visit::Over;
                }
                let is_named = |parameter: &&Cursor| {
                    parameter.kind() == CXCursor_TemplateTypeParameter && parameter.ty() == reference.ty()
                };
                if reference.kind() == CXCursor_TypeRef
                    && let Some(parameter) = parameters.iter().position(is_named)
                    && let Some(site) = self.catalog.site(reference.location(), reference, user)
                {
                    let path = self.path_after(reference.location(), &site);
                    let takes_the_rest = parameter + 1 == parameters.len();
                    names.extend((!path.is_empty()).then_some(DependentName {
                        part,
                        parameter,
                        takes_the_rest,
                        path,
                    }));
                }
                Visit::Into
            });
        }
    }

    /// The names that follow the one at `location`, each after a `::`.
    fn path_after(&mut self, location: Location<'u>, site: &Site) -> Vec<(String, Site)> {
        if self.catalog.spelled_at(location) != Some(site.place) {
            return Vec::new();
        }
        let mut tokens = self.catalog.unit.tokens_at(location).skip(1).filter(|token| !token.is("template"));
        let next = || {
            tokens.next().filter(|token| token.is("::"))?;
            let token = tokens.next().filter(|token| token.is_word())?;
            let place = Spot { offset: token.offset(), ..site.place };
            let origin = if site.origin == site.place { place } else { site.origin };
            Some((token.text(), Site { place, origin, ..site.clone() }))
        };
        std::iter::from_fn(next).collect()
    }
}

/// The parts of `whole` that are written as `name<…>`.
fn specializations_in<'u>(whole: Type<'u>, name: &str) -> Vec<Type<'u>> {
    let (mut open, mut found) = (vec![whole], Vec::new());
    while let Some(ty) = open.pop() {
        let spelling = ty.spelling();
        // This also keeps the search out of what a typedef stands for.
        if spelling.contains(&format!("{name}<")) {
            found.extend((template_name(&spelling) == Some(name)).then_some(ty));
            open.extend(ty.written_parts());
        }
    }
    found
}

/// `Box` of `const n::Box<List<int>>`. None if the type does not end in template arguments.
fn template_name(spelling: &str) -> Option<&str> {
    let mut depth = 0;
    let (start, _) = spelling.char_indices().rev().find(|(_, c)| {
        depth += i32::from(*c == '>') - i32::from(*c == '<');
        depth == 0
    })?;
    spelling[..start].rsplit([':', ' ']).next().filter(|_| spelling.ends_with('>'))
}
