//! `privacy-report`: how much of a module is used from outside it.

use std::{
    collections::BTreeSet,
    fmt::{self, Display, Formatter},
};

use modscan_index::{Access, DeclId, Kind, Reason, Visibility};
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::graph::{Graph, Named, Node};

#[derive(Serialize)]
pub struct PrivacyReport<'a> {
    #[serde(rename = "mod")]
    module: &'a str,
    functions: Vec<Item<'a>>,
    macros: Vec<Item<'a>>,
    structs: Vec<Struct<'a>>,
    /// Marked so that any module may use them, though none does.
    needlessly_public: Vec<Named<'a>>,
    summary: Summary,
}

#[derive(Serialize)]
struct Item<'a> {
    #[serde(flatten)]
    named: Named<'a>,
    /// No other module uses it, whatever its mark allows.
    private: bool,
    /// Its own module does not use it either.
    unused: bool,
    used_by: BTreeSet<&'a str>,
}

/// A class, struct or union. A use of a member, or of its typedef, is a use of it.
#[derive(Serialize)]
struct Struct<'a> {
    #[serde(flatten)]
    item: Item<'a>,
    typedef: Option<&'a str>,
    fields: Vec<Item<'a>>,
}

#[derive(Serialize)]
struct Summary {
    functions: Share,
    macros: Share,
    structs: Share,
    fields: Share,
}

#[derive(Serialize)]
struct Share {
    private: usize,
    total: usize,
    /// None of nothing.
    percent: Option<f64>,
}

/// Who uses each declaration of one module.
struct Users<'g, 'a> {
    graph: &'g Graph<'a>,
    module: Node,
    by_decl: FxHashMap<DeclId, BTreeSet<Node>>,
}

pub fn privacy_report<'a>(graph: &Graph<'a>, module: Node) -> PrivacyReport<'a> {
    let (catalog, index) = (graph.catalog, graph.catalog.index);
    let users = Users::new(graph, module);
    let mut own: Vec<DeclId> = index.decl_ids().filter(|&id| users.is_reported(id)).collect();
    own.sort_by_cached_key(|&id| catalog.name(id));
    let of_kind =
        |is_wanted: fn(Kind) -> bool| own.iter().copied().filter(move |&id| is_wanted(index[id].kind));

    let functions: Vec<Item> = of_kind(Kind::is_function).map(|id| users.item(id)).collect();
    let macros: Vec<Item> = of_kind(|kind| kind == Kind::MacroDefinition).map(|id| users.item(id)).collect();
    let structs: Vec<Struct> = of_kind(Kind::is_record)
        .filter(|&id| !users.is_part_of_its_parent(id))
        .map(|id| users.record(id))
        .collect();
    let needlessly_public = own.iter().filter(|&&id| users.is_outermost_needlessly_public(id));
    PrivacyReport {
        module: graph.name(module),
        needlessly_public: needlessly_public.map(|&id| catalog.named(id)).collect(),
        summary: Summary {
            functions: Share::of(functions.iter()),
            macros: Share::of(macros.iter()),
            structs: Share::of(structs.iter().map(|record| &record.item)),
            fields: Share::of(structs.iter().flat_map(|record| &record.fields)),
        },
        functions,
        macros,
        structs,
    }
}

impl<'g, 'a> Users<'g, 'a> {
    fn new(graph: &'g Graph<'a>, module: Node) -> Self {
        let index = graph.catalog.index;
        let mut by_decl: FxHashMap<DeclId, BTreeSet<Node>> = FxHashMap::default();
        // A candidate of an unresolved call may be the one that is called, so it is not called private.
        for used in index.uses.iter().chain(index.choices.iter().flatten()) {
            // `typedef struct s S` only renames the struct: the uses of `S` are what counts.
            let target = graph.catalog.see_through(used.target);
            let is_renaming = || used.user.is_some_and(|user| graph.catalog.typedefs(target).contains(&user));
            if graph.owner(target) == module && !is_renaming() {
                by_decl.entry(used.target).or_default().insert(graph.node(used.module));
            }
        }
        Users { graph, module, by_decl }
    }

    fn is_reported(&self, id: DeclId) -> bool {
        self.graph.owner(id) == self.module && !self.graph.noise.contains(id)
    }

    fn of(&self, id: DeclId) -> BTreeSet<Node> {
        let catalog = self.graph.catalog;
        let parts = catalog.parts(catalog.see_through(id));
        let heard = parts.iter().filter(|&&part| !self.graph.noise.contains(part));
        heard.filter_map(|part| self.by_decl.get(part)).flatten().copied().collect()
    }

    /// A submodule is not outside: it may use what is private to its parent.
    fn is_outside(&self, user: Node) -> bool {
        !self.graph.is_within(user, self.module)
    }

    fn item(&self, id: DeclId) -> Item<'a> {
        let users = self.of(id);
        let outside = users.iter().filter(|&&user| self.is_outside(user));
        let used_by: BTreeSet<&str> = outside.map(|&user| self.graph.name(user)).collect();
        let unused = users.is_empty() && !self.is_called_unseen(id);
        Item { named: self.graph.catalog.named(id), private: used_by.is_empty(), unused, used_by }
    }

    /// Destructors and overrides run without being named.
    fn is_called_unseen(&self, id: DeclId) -> bool {
        let decl = &self.graph.catalog.index[id];
        decl.kind == Kind::Destructor || (decl.is_virtual && !decl.overrides.is_empty())
    }

    /// An unnamed struct or union inside another, whose fields are listed with those of the outer one.
    fn is_part_of_its_parent(&self, id: DeclId) -> bool {
        let catalog = self.graph.catalog;
        let parent = catalog.parent(id);
        catalog.is_unnamed(id) && parent.is_some_and(|parent| catalog.index[parent].kind.is_record())
    }

    fn record(&self, id: DeclId) -> Struct<'a> {
        let catalog = self.graph.catalog;
        Struct {
            item: self.item(id),
            typedef: catalog.typedefs(id).first().map(|&typedef| catalog.index[typedef].spelling.as_str()),
            fields: self.fields(id).into_iter().map(|field| self.item(field)).collect(),
        }
    }

    fn fields(&self, record: DeclId) -> Vec<DeclId> {
        let catalog = self.graph.catalog;
        let fields_in = |&member: &DeclId| match catalog.index[member].kind {
            Kind::FieldDecl if !catalog.is_unnamed(member) && !self.graph.noise.contains(member) => {
                vec![member]
            }
            kind if kind.is_record() && self.is_part_of_its_parent(member) => self.fields(member),
            _ => Vec::new(),
        };
        catalog.members(record).iter().flat_map(fields_in).collect()
    }

    fn is_outermost_needlessly_public(&self, id: DeclId) -> bool {
        self.is_needlessly_public(id)
            && !self.graph.catalog.scopes(id).any(|scope| self.is_needlessly_public(scope))
    }

    fn is_needlessly_public(&self, id: DeclId) -> bool {
        use Visibility::*;
        let decl = &self.graph.catalog.index[id];
        let is_public = matches!(
            decl.level.visibility,
            Open | Public | UseReplacement | NeedsReplacement | CurrentlyUsed
        );
        // These follow the type that they belong to, and no one would mark them apart from it.
        let follows_its_type = decl.level.reason != Reason::OwnMark
            && (decl.kind == Kind::EnumConstantDecl
                || decl.access == Access::Private
                || self.is_called_unseen(id));
        is_public
            && decl.in_header
            && decl.kind != Kind::Namespace
            && !follows_its_type
            && !self.of(id).into_iter().any(|user| self.is_outside(user))
    }
}

impl Share {
    fn of<'i>(items: impl Iterator<Item = &'i Item<'i>>) -> Share {
        let (private, total) =
            items.fold((0, 0), |(private, total), item| (private + usize::from(item.private), total + 1));
        let percent = (total > 0).then(|| (1000.0 * private as f64 / total as f64).round() / 10.0);
        Share { private, total, percent }
    }
}

impl Item<'_> {
    fn verdict(&self) -> String {
        match (self.unused, self.private) {
            (true, _) => "private, unused".to_owned(),
            (false, true) => "private".to_owned(),
            (false, false) => format!("used by {}", Vec::from_iter(self.used_by.iter().copied()).join(", ")),
        }
    }
}

impl Display for PrivacyReport<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for (heading, items) in [("Functions", &self.functions), ("Macros", &self.macros)] {
            let lines = items.iter().map(|item| format!("{}: {}", item.named.name, item.verdict()));
            section(f, &format!("{heading} of {}", self.module), lines)?;
        }
        let structs = self.structs.iter().flat_map(|Struct { item, typedef, fields }| {
            let typedef = typedef.filter(|name| *name != item.named.name).map(|name| format!(" ({name})"));
            let head = format!("{}{}: {}", item.named.name, typedef.unwrap_or_default(), item.verdict());
            let fields = fields.iter().map(|field| format!("  {}: {}", field.named.name, field.verdict()));
            [head].into_iter().chain(fields)
        });
        section(f, &format!("Structs and classes of {}", self.module), structs)?;
        let public = self.needlessly_public.iter();
        let public = public.map(|decl| {
            format!("{} ({}) at {}", decl.name, decl.visibility, modscan_base::printable(&decl.loc))
        });
        section(f, &format!("Marked public, but used by no one outside {}", self.module), public)?;

        let Summary { functions, macros, structs, fields } = &self.summary;
        for (noun, share) in
            [("functions", functions), ("macros", macros), ("structs", structs), ("fields", fields)]
        {
            let percent = share.percent.map(|percent| format!(" ({percent:.1}%)")).unwrap_or_default();
            writeln!(f, "{} of {} {noun}{percent} are private", share.private, share.total)?;
        }
        Ok(())
    }
}

/// Writes nothing if there are no lines.
fn section(f: &mut Formatter, heading: &str, lines: impl Iterator<Item = String>) -> fmt::Result {
    let body: String = lines.map(|line| format!("  {line}\n")).collect();
    if body.is_empty() { Ok(()) } else { writeln!(f, "{heading}\n{body}") }
}
