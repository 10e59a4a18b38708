//! The data of the report, as JSON for the scripts of `assets/`.

use std::collections::BTreeMap;

use modscan_config::Exception;
use modscan_index::{DeclId, FileId, Kind, Location, Reason, Visibility};
use modscan_query::graph::{Architecture, Category, Layout, Node, Place, Tally};
use modscan_rules::Finding;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Site, to_json};
use crate::reference::{ClassPage, ModulePage};

/// The places that a cell of the matrix lists for one declaration. `who-uses --locations` has them all.
const LOCATIONS_SHOWN: usize = 20;

#[derive(Clone, Copy)]
pub enum Chunk {
    /// The row of the matrix for a module.
    Uses(Node),
    /// The pages of a module and of its classes.
    Pages(Node),
    Progress,
    Findings,
    Search,
}

impl Chunk {
    pub fn all(layout: &Layout) -> Vec<Chunk> {
        let by_module = nodes(layout).flat_map(|node| [Chunk::Uses(node), Chunk::Pages(node)]);
        [Chunk::Search, Chunk::Progress, Chunk::Findings].into_iter().chain(by_module).collect()
    }

    /// Holds no module name, as it goes into the page unescaped.
    pub fn key(self) -> String {
        match self {
            Chunk::Uses(node) => format!("uses-{}", node.0),
            Chunk::Pages(node) => format!("pages-{}", node.0),
            Chunk::Progress => "progress".to_owned(),
            Chunk::Findings => "findings".to_owned(),
            Chunk::Search => "search".to_owned(),
        }
    }
}

fn nodes(layout: &Layout) -> impl Iterator<Item = Node> {
    layout.groups.iter().flat_map(|group| group.nodes.iter().copied())
}

/// A line in a cell of the matrix. These are most of the report.
#[derive(Serialize)]
struct UsedDecl<'a> {
    category: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    offered_to: Vec<&'a str>,
    link: Value,
    loc: String,
    locations: Vec<Place>,
    uses: usize,
    visibility: &'static str,
}

#[derive(Serialize)]
struct Pages<'a> {
    module: ModulePage<'a>,
    classes: BTreeMap<String, ClassPage<'a>>,
}

/// How far the marking of a module has come. Macros and namespaces are not counted: they need no mark.
#[derive(Default, Serialize)]
struct Progress<'a> {
    name: &'a str,
    headers: usize,
    public: usize,
    /// Allowed for now: `use_replacement`, `needs_replacement` and `currently_used`.
    tolerated: usize,
    private: usize,
    unknown: usize,
    /// Each with the number of its unmarked declarations that other modules use.
    unmarked_headers: Vec<(&'a str, usize)>,
}

impl Site<'_> {
    /// What the first screen needs. Modules are in the order of the matrix.
    pub(super) fn overview(&self, layout: &Layout, architecture: &Architecture) -> String {
        let (graph, index, map) = (self.reference.graph, self.reference.index, self.reference.modules);
        let component = &graph.component_of_nodes();
        let modules = layout.groups.iter().enumerate().flat_map(|(at, group)| {
            group.nodes.iter().map(move |&node| {
                let name = graph.name(node);
                let description = map.find(name).and_then(|id| map[id].description.as_deref());
                json!({
                    "id": node.0,
                    "name": name,
                    "description": description,
                    "group": at,
                    "layer": group.layer,
                    "component": component[node.0],
                    "band": architecture.layer(node).map(|layer| &architecture.layers[layer]),
                })
            })
        });
        let edges = graph.edges().map(|(from, to, uses)| {
            json!([
                from.0,
                to.0,
                uses.len(),
                layout.closes_cycle(from, to),
                architecture.rule_against(from, to)
            ])
        });
        let errors = self.findings.iter().filter(|finding| finding.is_error()).count();
        let exception = |it: &Exception| json!({"line": it.line, "matches": it.written, "lowers": it.only_lowers, "reason": it.reason});
        let headers = || index.files.iter().filter(|file| file.is_header);
        to_json(&json!({
            "title": self.title,
            "notices": self.notices,
            "modules": Value::from_iter(modules),
            "edges": Value::from_iter(edges),
            "errors": errors,
            "warnings": self.findings.len() - errors,
            "excused": self.excused,
            "exceptions": Value::from_iter(map.exceptions().iter().map(exception)),
            "headers": headers().count(),
            "marked_headers": headers().filter(|file| file.is_marked).count(),
        }))
    }

    pub(super) fn chunk(&self, layout: &Layout, chunk: Chunk) -> String {
        match chunk {
            Chunk::Uses(node) => to_json(&self.uses(node)),
            Chunk::Pages(node) => to_json(&self.pages(node)),
            Chunk::Progress => to_json(&Vec::from_iter(nodes(layout).map(|node| self.progress(node)))),
            Chunk::Findings => {
                to_json(&Vec::from_iter(self.findings.iter().map(|finding| self.finding(finding))))
            }
            Chunk::Search => {
                to_json(&Vec::from_iter(nodes(layout).flat_map(|node| self.search_entries(node))))
            }
        }
    }

    fn uses(&self, from: Node) -> BTreeMap<usize, Vec<UsedDecl<'_>>> {
        let graph = self.reference.graph;
        let cell = |(to, uses): (Node, _)| {
            let decls =
                Tally::new(graph.catalog, uses, LOCATIONS_SHOWN).decls.into_iter().map(|decl| UsedDecl {
                    category: decl.named.category.heading(),
                    link: json!(self.reference.link(decl.id)),
                    loc: decl.named.loc,
                    locations: decl.locations,
                    uses: decl.uses,
                    offered_to: decl.named.offered_to,
                    visibility: decl.named.visibility,
                });
            (to.0, decls.collect())
        };
        graph.edges_from(from).map(cell).collect()
    }

    fn pages(&self, node: Node) -> Pages<'_> {
        let reference = self.reference;
        let classes = reference.owned_by(node).iter().filter(|&&id| reference.has_page(id));
        Pages {
            module: reference.module_page(node),
            classes: classes.map(|&id| (reference.id(id), reference.class_page(id))).collect(),
        }
    }

    fn progress(&self, node: Node) -> Progress<'_> {
        let (graph, index) = (self.reference.graph, self.reference.index);
        let mut progress = Progress { name: graph.name(node), ..Progress::default() };
        let mut pending: BTreeMap<FileId, usize> = BTreeMap::new();
        for &id in self.reference.owned_by(node) {
            let decl = &index[id];
            if !decl.in_header || matches!(decl.kind, Kind::MacroDefinition | Kind::Namespace | Kind::File) {
                continue;
            }
            *match decl.level.visibility {
                _ if decl.level.is_in_interface() => &mut progress.public,
                Visibility::Open | Visibility::Public => &mut progress.public,
                Visibility::ParentPrivate | Visibility::Private | Visibility::FilePrivate => {
                    &mut progress.private
                }
                Visibility::Unknown => &mut progress.unknown,
                _ => &mut progress.tolerated,
            } += 1;
            if decl.level.reason == Reason::Unmarked && self.is_used_outside(id) {
                *pending.entry(decl.location.file).or_default() += 1;
            }
        }
        for &id in self.reference.headers_of(node) {
            let file = &index[id];
            progress.headers += 1;
            if !file.is_marked {
                progress.unmarked_headers.push((&file.path, pending.get(&id).copied().unwrap_or(0)));
            }
        }
        progress
    }

    fn is_used_outside(&self, decl: DeclId) -> bool {
        let index = self.reference.index;
        self.reference.uses_of(decl).iter().any(|used| !index.is_within(used.module, index[decl].module))
    }

    fn finding(&self, finding: &Finding) -> Value {
        let (reference, index) = (self.reference, self.reference.index);
        let note = |location: Location, text: &str| json!({"loc": index.describe(location), "text": text});
        json!({
            "rule": finding.rule.name(),
            "severity": finding.severity.name(),
            "loc": index.describe(finding.location),
            "module": index.module_name(finding.module),
            "message": finding.message,
            "source": reference.sources.line(finding.location),
            "link": finding.decl.filter(|decl| index[*decl].kind != Kind::File).map(|decl| reference.link(decl)),
            "notes": Value::from_iter(finding.notes.iter().map(|each| note(each.location, &each.text))),
            "help": finding.help,
        })
    }

    /// Everything that has a place on a page, as tuples: this chunk is the largest.
    fn search_entries(
        &self,
        node: Node,
    ) -> impl Iterator<Item = (String, Category, &str, Option<String>, String)> {
        let (reference, catalog) = (self.reference, self.reference.graph.catalog);
        let is_shown = move |&&id: &&DeclId| {
            let is_home = |scope: DeclId| {
                reference.has_page(scope) || reference.is_on_module_page(reference.shown_as(scope))
            };
            !catalog.is_unnamed(id)
                && reference.shown_as(id) == id
                && [id].into_iter().chain(catalog.scopes(id)).any(is_home)
        };
        reference.owned_by(node).iter().filter(is_shown).map(|&id| {
            let link = reference.link(id);
            (link.name, Category::of(reference.index[id].kind), link.module, link.class, link.id)
        })
    }
}
