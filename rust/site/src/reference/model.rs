//! What a page holds. This is the shape of `api --format json`, and of the report's data.

use std::collections::BTreeMap;

use modscan_query::graph::Named;
use serde::Serialize;

use modscan_query::source::Doc;

#[derive(Serialize)]
#[serde(tag = "page", rename_all = "snake_case")]
pub enum Page<'a> {
    Class(Box<ClassPage<'a>>),
    Module(ModulePage<'a>),
}

#[derive(Serialize)]
pub struct ModulePage<'a> {
    pub name: &'a str,
    pub description: Option<&'a str>,
    pub meta: BTreeMap<&'a str, &'a str>,
    pub uses: Vec<Count<'a>>,
    pub used_by: Vec<Count<'a>>,
    /// Absent if the module has no such key.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interfaces: Option<Vec<Interface>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cannot_reach: Vec<&'a str>,
    pub headers: Vec<Header<'a>>,
}

/// As modules.yaml has it.
#[derive(Serialize)]
pub struct Interface {
    /// None for anyone.
    pub visible_to: Option<Vec<String>>,
    pub covers: BTreeMap<&'static str, Vec<String>>,
}

#[derive(Serialize)]
pub struct Header<'a> {
    pub path: &'a str,
    /// As its users write it.
    pub include: String,
    pub decls: Vec<Entry<'a>>,
}

#[derive(Serialize)]
pub struct ClassPage<'a> {
    #[serde(flatten)]
    pub entry: Entry<'a>,
    /// As its users write it. None for a class in a source file.
    pub include: Option<String>,
    /// False if the file is missing or has changed, so that signatures are only names.
    pub has_source: bool,
    pub typedefs: Vec<String>,
    pub hierarchy: Hierarchy<'a>,
    pub members: Vec<Entry<'a>>,
    pub inherited: Vec<Inherited<'a>>,
}

/// One declaration. What is false, absent or empty is left out of the JSON: a report has very many.
#[derive(Serialize)]
pub struct Entry<'a> {
    pub id: String,
    #[serde(flatten)]
    pub named: Named<'a>,
    /// Without scope and parameters; empty if it has no name.
    #[serde(skip)]
    pub own_name: &'a str,
    pub signature: String,
    pub access: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replacement: Option<&'a str>,
    #[serde(skip_serializing_if = "is_false")]
    pub is_virtual: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub is_pure: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub is_static: bool,
    #[serde(skip_serializing_if = "is_false")]
    pub is_abstract: bool,
    /// The types that the signature names, by the word that names each.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub types: BTreeMap<&'a str, Link<'a>>,
    /// It is a class, whose members are on a page of its own.
    #[serde(skip_serializing_if = "is_false")]
    pub has_page: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doc: Option<Doc>,
    /// The overridden method whose comment stands in for a missing one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doc_from: Option<Link<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub implements: Vec<Link<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub implemented_in: Vec<Link<'a>>,
    /// Most uses first, its own module included.
    pub used_by: Vec<Count<'a>>,
    /// The constants of an enumeration, or the members of an unnamed struct or union.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<Entry<'a>>,
}

#[derive(Serialize)]
pub struct Count<'a> {
    #[serde(rename = "mod")]
    pub module: &'a str,
    pub uses: usize,
}

/// Where a declaration is described: on the page of `class`, or else on that of the module.
#[derive(Serialize)]
pub struct Link<'a> {
    pub name: String,
    #[serde(rename = "mod")]
    pub module: &'a str,
    pub class: Option<String>,
    pub id: String,
    /// What overrides a pure method implements it; what overrides another reimplements it.
    #[serde(skip_serializing_if = "is_false")]
    pub is_pure: bool,
}

#[derive(Default, Serialize)]
pub struct Hierarchy<'a> {
    /// The first is the class of the page.
    pub classes: Vec<Relative<'a>>,
    pub edges: Vec<Derivation>,
}

#[derive(Serialize)]
pub struct Relative<'a> {
    pub name: String,
    /// None for a base that is dependent or not first-party.
    pub link: Option<Link<'a>>,
    /// The number of generations after the class of the page; negative for an ancestor.
    pub rank: i32,
}

/// `base` and `derived` are positions in [`Hierarchy::classes`].
#[derive(Serialize)]
pub struct Derivation {
    pub base: usize,
    pub derived: usize,
    pub access: &'static str,
    pub is_virtual: bool,
}

#[derive(Serialize)]
pub struct Inherited<'a> {
    pub from: Link<'a>,
    pub members: Vec<InheritedMember<'a>>,
}

#[derive(Serialize)]
pub struct InheritedMember<'a> {
    #[serde(flatten)]
    pub link: Link<'a>,
    pub signature: String,
    /// In the derived class.
    pub access: &'static str,
    pub visibility: &'static str,
    pub brief: Option<String>,
}

fn is_false(value: &bool) -> bool {
    !value
}
