//! `graph`: the module graph in the languages of Graphviz and Mermaid.

use serde::Serialize;

use crate::graph::{Architecture, Graph, Layout, Node};

const CYCLE_COLOR: &str = "#c62828";

#[derive(Serialize)]
pub struct Drawing<'a> {
    around: Option<&'a str>,
    modules: Vec<&'a str>,
    /// From the top.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    layers: Vec<Layer<'a>>,
    edges: Vec<Arrow<'a>>,
}

#[derive(Serialize)]
struct Layer<'a> {
    name: &'a str,
    modules: Vec<&'a str>,
}

#[derive(Serialize)]
struct Arrow<'a> {
    from: &'a str,
    to: &'a str,
    uses: usize,
    in_cycle: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    closes_cycle: bool,
    /// The rule that forbids it.
    #[serde(skip_serializing_if = "Option::is_none")]
    breaks: Option<&'a str>,
}

impl<'a> Drawing<'a> {
    /// The whole graph, or only the edges into and out of `around`.
    pub fn new(graph: &Graph<'a>, architecture: &Architecture<'a>, around: Option<Node>) -> Self {
        let (component, layout) = (graph.component_of_nodes(), Layout::of(graph, architecture));
        let shown =
            graph.edges().filter(|(from, to, _)| around.is_none_or(|node| node == *from || node == *to));
        let edges: Vec<Arrow> = shown
            .map(|(from, to, uses)| Arrow {
                from: graph.name(from),
                to: graph.name(to),
                uses: uses.len(),
                in_cycle: component[from.0] == component[to.0],
                closes_cycle: layout.closes_cycle(from, to),
                breaks: architecture.rule_against(from, to),
            })
            .collect();
        let nodes = around.map_or_else(|| graph.inhabited(), |node| vec![node]);
        let ends = edges.iter().flat_map(|edge| [edge.from, edge.to]);
        let mut modules: Vec<&str> = nodes.iter().map(|&node| graph.name(node)).chain(ends).collect();
        modules.sort_unstable();
        modules.dedup();
        let layer = |(at, name): (usize, &'a String)| {
            let members = graph.nodes().filter(|node| architecture.layer(*node) == Some(at));
            let shown =
                members.map(|node| graph.name(node)).filter(|name| modules.binary_search(name).is_ok());
            Some(Layer { name, modules: shown.collect() }).filter(|layer| !layer.modules.is_empty())
        };
        let layers = architecture.layers.iter().enumerate().filter_map(layer).collect();
        Drawing { around: around.map(|node| graph.name(node)), modules, layers, edges }
    }

    pub fn dot(&self) -> String {
        let mut lines = vec!["digraph modules {".to_owned(), "  node [shape=box, style=rounded];".to_owned()];
        for &name in &self.modules {
            let style = if Some(name) == self.around { " [style=\"rounded,bold\"]" } else { "" };
            lines.push(format!("  {}{style};", quote_dot(name)));
        }
        for (at, layer) in self.layers.iter().enumerate() {
            let members =
                String::from_iter(layer.modules.iter().map(|name| format!(" {};", quote_dot(name))));
            lines.push(format!("  subgraph cluster_{at} {{ label={};{members} }}", quote_dot(layer.name)));
        }
        for edge in &self.edges {
            // An edge against the layers must not pull them out of order.
            let label = edge.breaks.map_or(edge.uses.to_string(), |rule| {
                format!("\"{} ({rule})\", style=dashed, constraint={}", edge.uses, rule != "layer")
            });
            let color = if edge.in_cycle { format!(", color=\"{CYCLE_COLOR}\"") } else { String::new() };
            lines.push(format!(
                "  {} -> {} [label={label}{color}];",
                quote_dot(edge.from),
                quote_dot(edge.to),
            ));
        }
        lines.join("\n") + "\n}\n"
    }

    /// Nodes go by number, as Mermaid reserves words such as `end` and `graph`.
    pub fn mermaid(&self) -> String {
        let id = |name: &str| format!("m{}", self.modules.partition_point(|other| *other < name));
        let mut lines = vec!["flowchart TD".to_owned()];
        lines.extend(self.modules.iter().map(|name| format!("  {}[{}]", id(name), quote_mermaid(name))));
        for (at, layer) in self.layers.iter().enumerate() {
            lines.push(format!("  subgraph layer{at} [{}]", quote_mermaid(layer.name)));
            lines.extend(layer.modules.iter().map(|name| format!("    {}", id(name))));
            lines.push("  end".to_owned());
        }
        lines.extend(self.edges.iter().map(|edge| match edge.breaks {
            Some(rule) => format!("  {} -.->|\"{} ({rule})\"| {}", id(edge.from), edge.uses, id(edge.to)),
            None => format!("  {} -->|{}| {}", id(edge.from), edge.uses, id(edge.to)),
        }));
        lines.extend(self.around.map(|name| format!("  style {} stroke-width:3px", id(name))));
        let in_cycle = self.edges.iter().enumerate().filter(|(_, edge)| edge.in_cycle);
        let in_cycle: Vec<String> = in_cycle.map(|(at, _)| at.to_string()).collect();
        if !in_cycle.is_empty() {
            lines.push(format!("  linkStyle {} stroke:{CYCLE_COLOR}", in_cycle.join(",")));
        }
        lines.join("\n") + "\n"
    }
}

fn quote_dot(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Labels are Markdown and HTML to Mermaid, in which `__NONE__` would be a bold `NONE`.
fn quote_mermaid(name: &str) -> String {
    let is_markup = name.starts_with('_') || name.contains("._") || name.contains("-_");
    let is_plain = |c: char| c.is_alphanumeric() || ".-".contains(c) || (c == '_' && !is_markup);
    let escape = |c: char| if is_plain(c) { c.to_string() } else { format!("#{};", c as u32) };
    format!("\"{}\"", name.chars().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        assert_eq!(quote_dot(r#"a"];b\"#), r#""a\"];b\\""#);
        assert_eq!(quote_mermaid("a\"]<b>"), "\"a#34;#93;#60;b#62;\"");
        assert_eq!(quote_mermaid("os_layer.posix"), "\"os_layer.posix\"");
        assert_eq!(quote_mermaid("__NONE__"), "\"#95;#95;NONE#95;#95;\"");
    }
}
