//! Pages as text for a terminal.

use std::fmt::{self, Display, Formatter};

use modscan_query::graph::Category;

use super::model::*;
use modscan_query::source::{Block, Doc, is_numbered};

const WIDTH: usize = 100;

const SECTIONS: [(&str, &[Category]); 3] = [
    ("types", &[Category::Type]),
    ("member functions", &[Category::Function]),
    ("data members", &[Category::Field, Category::Variable, Category::Constant, Category::Other]),
];

/// A class page has whole comments, and a module page only their briefs.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Brief,
    Full,
}

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Page::Class(page) => page.fmt(f),
            Page::Module(page) => page.fmt(f),
        }
    }
}

impl Display for ModulePage<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "module {}", self.name)?;
        self.description.iter().try_for_each(|text| wrap(f, "  ", "", text))?;
        self.meta.iter().try_for_each(|(key, value)| wrap(f, "  ", &format!("{key}: "), value))?;
        wrap(f, "  ", "Uses: ", &counts(&self.uses))?;
        wrap(f, "  ", "Used by: ", &counts(&self.used_by))?;
        if !self.cannot_reach.is_empty() {
            wrap(f, "  ", "Cannot reach: ", &self.cannot_reach.join(", "))?;
        }
        for Interface { visible_to, covers } in self.interfaces.iter().flatten() {
            let whom =
                visible_to.as_ref().map_or("anyone".to_owned(), |names| format!("[{}]", names.join(", ")));
            covers.iter().try_for_each(|(key, list)| {
                wrap(f, "  ", &format!("Offers {key} to {whom}: "), &list.join(", "))
            })?;
        }
        for header in &self.headers {
            writeln!(f, "\n#include \"{}\"", modscan_base::printable(&header.include))?;
            header.decls.iter().try_for_each(|decl| entry(f, "  ", decl, Detail::Brief))?;
        }
        Ok(())
    }
}

impl ClassPage<'_> {
    /// The members by access and kind, each group with its title.
    fn sections(&self) -> Vec<(String, Vec<&Entry<'_>>)> {
        let mut sections = Vec::new();
        for (access, title) in [("public", "Public"), ("protected", "Protected"), ("private", "Private")] {
            for (section, categories) in SECTIONS {
                let is_in =
                    |member: &&Entry| member.access == access && categories.contains(&member.named.category);
                sections
                    .push((format!("{title} {section}"), Vec::from_iter(self.members.iter().filter(is_in))));
            }
        }
        sections.retain(|(_, members)| !members.is_empty());
        sections
    }
}

impl Display for ClassPage<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let class = &self.entry;
        writeln!(f, "{}{}\n", class.named.name, if class.is_abstract { "  (abstract)" } else { "" })?;
        self.include
            .iter()
            .try_for_each(|path| writeln!(f, "  #include \"{}\"", modscan_base::printable(path)))?;
        writeln!(f, "  {}\n", class.signature)?;
        if let Some(doc) = &class.doc {
            comment(f, "  ", doc, Detail::Full)?;
            writeln!(f)?;
        }
        self.typedefs.iter().try_for_each(|name| writeln!(f, "  Typedef: {name}"))?;
        writeln!(
            f,
            "  Module: {}\n  Level: {}\n  Declared at: {}",
            class.named.module,
            level(class),
            class.named.loc
        )?;
        wrap(f, "  ", "Used by: ", &counts(&class.used_by))?;
        if !self.hierarchy.edges.is_empty() {
            write!(f, "\nInheritance\n{}", self.hierarchy)?;
        }

        let sections = self.sections();
        if !sections.is_empty() {
            writeln!(f, "\nSummary")?;
        }
        for (title, members) in &sections {
            let mut names = Vec::from_iter(members.iter().map(|member| member.own_name));
            names.dedup();
            names.retain(|name| !name.is_empty());
            wrap(f, "  ", &format!("{title}: "), &names.join(", "))?;
        }
        for (title, members) in &sections {
            writeln!(f, "\n{title}")?;
            members.iter().try_for_each(|member| entry(f, "  ", member, Detail::Full))?;
        }
        for base in &self.inherited {
            writeln!(f, "\nInherited from {}", base.from.name)?;
            for member in &base.members {
                writeln!(f, "  {}: {}  [{}]", member.access, member.signature, member.visibility)?;
                member.brief.iter().try_for_each(|brief| wrap(f, "      ", "", brief))?;
            }
        }
        Ok(())
    }
}

/// A tree from each most distant ancestor. A class with several bases is expanded under the first only.
impl Display for Hierarchy<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let mut is_drawn = vec![false; self.classes.len()];
        let roots =
            (0..self.classes.len()).filter(|&class| self.edges.iter().all(|edge| edge.derived != class));
        // Templates that derive from each other's instantiations have no root.
        for root in roots.chain([0]) {
            if !is_drawn[root] {
                writeln!(f, "  {}", self.label(root))?;
                self.branches(f, root, "  ", &mut is_drawn)?;
            }
        }
        Ok(())
    }
}

impl Hierarchy<'_> {
    fn label(&self, class: usize) -> String {
        let Relative { name, link, .. } = &self.classes[class];
        let module = link.as_ref().map(|link| format!(" ({})", link.module)).unwrap_or_default();
        format!("{name}{module}{}", if class == 0 { "  ◀" } else { "" })
    }

    fn branches(&self, f: &mut Formatter, base: usize, indent: &str, is_drawn: &mut [bool]) -> fmt::Result {
        if std::mem::replace(&mut is_drawn[base], true) {
            return Ok(());
        }
        let mut edges = self.edges.iter().filter(|edge| edge.base == base).peekable();
        while let Some(edge) = edges.next() {
            let (branch, below) =
                if edges.peek().is_some() { ("├── ", "│   ") } else { ("└── ", "    ") };
            let access = if edge.access == "public" { String::new() } else { format!("{} ", edge.access) };
            let sharing = if edge.is_virtual { "virtual " } else { "" };
            writeln!(f, "{indent}{branch}{access}{sharing}{}", self.label(edge.derived))?;
            self.branches(f, edge.derived, &format!("{indent}{below}"), is_drawn)?;
        }
        Ok(())
    }
}

fn entry(f: &mut Formatter, indent: &str, decl: &Entry, detail: Detail) -> fmt::Result {
    writeln!(
        f,
        "{indent}{}  [{}{}]",
        decl.signature,
        level(decl),
        if decl.is_abstract { ", abstract" } else { "" }
    )?;
    let inner = format!("{indent}    ");
    decl.doc
        .iter()
        .try_for_each(|doc| comment(f, &inner, doc, if decl.has_page { Detail::Brief } else { detail }))?;
    let (pure, others): (Vec<_>, Vec<_>) = decl.implements.iter().partition(|link| link.is_pure);
    let below = if decl.is_pure { "Implemented in: " } else { "Reimplemented in: " };
    for (label, links) in
        [("Implements: ", pure), ("Reimplements: ", others), (below, decl.implemented_in.iter().collect())]
    {
        let names: Vec<&str> = links.iter().map(|link| link.name.as_str()).collect();
        wrap(f, &inner, label, &names.join(", "))?;
    }
    // Overrides and destructors run without being named.
    let is_called_unseen = !decl.implements.is_empty() || decl.named.kind == "DESTRUCTOR";
    let by_name = if is_called_unseen && decl.used_by.is_empty() { " by name" } else { "" };
    wrap(f, &inner, "Used by: ", &(counts(&decl.used_by) + by_name))?;
    decl.values.iter().try_for_each(|value| entry(f, &inner, value, detail))
}

fn level(decl: &Entry) -> String {
    let replacement = decl.replacement.map(|text| format!(": {text}")).unwrap_or_default();
    match &decl.named.offered_to[..] {
        [] => format!("{}{replacement}", decl.named.visibility),
        ["*"] => "offered".to_owned(),
        modules => format!("offered to {}", modscan_base::printable(&modules.join(", "))),
    }
}

fn counts(counts: &[Count]) -> String {
    let counts: Vec<String> =
        counts.iter().map(|count| format!("{} ({})", count.module, count.uses)).collect();
    if counts.is_empty() { "no one".to_owned() } else { counts.join(", ") }
}

fn comment(f: &mut Formatter, indent: &str, doc: &Doc, detail: Detail) -> fmt::Result {
    wrap(f, indent, "", &doc.brief)?;
    for block in doc.details.iter().filter(|_| detail == Detail::Full) {
        match block {
            Block::Paragraph { text } => wrap(f, indent, "", text)?,
            Block::Item { text } => wrap(f, indent, if is_numbered(text) { "" } else { "- " }, text)?,
            Block::Code { text } => text
                .lines()
                .try_for_each(|line| writeln!(f, "{}", format!("{indent}    {line}").trim_end()))?,
            Block::Section { title, name, text } => {
                let name = name.as_ref().map(|name| format!(" {name}")).unwrap_or_default();
                wrap(f, indent, "", &format!("{title}{name}: {text}"))?;
            }
        }
    }
    Ok(())
}

/// Writes `text` in lines of at most [`WIDTH`], the first after `label` and the others lined up with it.
fn wrap(f: &mut Formatter, indent: &str, label: &str, text: &str) -> fmt::Result {
    let mut words = text.split_whitespace();
    let Some(first) = words.next() else { return Ok(()) };
    let mut line = format!("{indent}{label}{first}");
    for word in words {
        if line.chars().count() + 1 + word.chars().count() > WIDTH {
            writeln!(f, "{line}")?;
            line = " ".repeat(indent.len() + label.chars().count()) + word;
        } else {
            line = format!("{line} {word}");
        }
    }
    writeln!(f, "{line}")
}
