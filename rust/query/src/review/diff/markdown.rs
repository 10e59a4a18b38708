//! A review as Markdown. Every name and path is in a code span, so none can be taken for markup or a mention.

use std::collections::{BTreeMap, BTreeSet};

use modscan_base::printable;
use modscan_index::{Access, DeclId, FileId, Index, Kind, level_name};

use super::{Move, Review};

impl Review {
    /// `stale` are the files that have changed since `index` was made.
    pub fn to_markdown(&self, index: &Index, stale: &[String]) -> String {
        let mut lines =
            vec![format!("## Module API changes since {} ({:.10})", code(&self.base), self.commit)];
        if self.has_headers() && !(index.is_complete && stale.is_empty()) {
            let cause =
                if stale.is_empty() { "covers only some targets" } else { "is older than some files" };
            lines.push(format!("\n> The scan {cause}, so what follows may be out of date or incomplete."));
        }
        let mut section = |title: &str, body: Vec<String>| {
            if !body.is_empty() {
                lines.extend([String::new(), title.to_owned(), String::new()]);
                lines.extend(body);
            }
        };
        for path in &self.headers {
            let header =
                path.strip_suffix(".idl").map_or_else(|| path.clone(), |stem| format!("{stem}_gen.h"));
            let body = index
                .find_file(&header)
                .map_or_else(|| vec!["No scanned source includes it.".to_owned()], |file| api(index, file));
            section(&format!("### {}", code(path)), body);
        }
        section(
            "### Deleted headers",
            self.deleted_headers.iter().map(|path| format!("- {}", code(path))).collect(),
        );
        section(
            "### Files that changed module",
            table(&["File", "From", "To"], self.moves.iter().map(move_row)),
        );
        if lines.len() == 1 {
            lines.push("\nNo header changed, and no file changed module.".to_owned());
        }
        lines.join("\n") + "\n"
    }
}

fn api(index: &Index, file: FileId) -> Vec<String> {
    let first = index.decls.partition_point(|decl| decl.location.file < file);
    let decls = index.decl_ids().skip(first).take_while(|id| index[*id].location.file == file);
    let rows = table(
        &["Declaration", "Level", "Uses inside", "Uses outside"],
        decls.filter_map(|id| api_row(index, id)),
    );
    let state = if index[file].is_marked { "marked" } else { "not marked" };
    let summary = format!("Module {}, {state}.", code(index.module_name(index[file].module)));
    if rows.is_empty() {
        vec![summary + " It has no API of its own."]
    } else {
        [vec![summary, String::new()], rows].concat()
    }
}

/// None for what is no API: namespaces, and `private:` members and macros that no other module uses.
fn api_row(index: &Index, id: DeclId) -> Option<Vec<String>> {
    let decl = &index[id];
    let (mut inside, mut outside) = (BTreeSet::new(), BTreeMap::<&str, usize>::new());
    for used in Index::distinct_uses(index.uses_of(id)) {
        if index.is_within(used.module, decl.module) {
            inside.insert(used.location);
        } else {
            *outside.entry(index.module_name(used.module)).or_default() += 1;
        }
    }
    let is_incidental = decl.access == Access::Private || decl.kind == Kind::MacroDefinition;
    if matches!(decl.kind, Kind::Namespace | Kind::File) || (is_incidental && outside.is_empty()) {
        return None;
    }
    let users: Vec<_> = outside.iter().map(|(module, uses)| format!("{} {uses}", code(module))).collect();
    let users = if users.is_empty() { String::new() } else { format!(" ({})", users.join(", ")) };
    let advice = decl.level.replacement.as_ref().map(|text| format!(": {}", code(text))).unwrap_or_default();
    Some(vec![
        code(&decl.display_name),
        format!("{}{advice}", level_name(decl.level.visibility)),
        inside.len().to_string(),
        format!("{}{users}", outside.values().sum::<usize>()),
    ])
}

fn move_row(moved: &Move) -> Vec<String> {
    let renamed = if moved.old_path == moved.path {
        String::new()
    } else {
        format!(" (was {})", code(&moved.old_path))
    };
    vec![code(&moved.path) + &renamed, code(&moved.from), code(&moved.to)]
}

/// No lines if there are no rows.
fn table(titles: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Vec<String> {
    // A bar ends a cell even within a code span.
    let line = |cells: Vec<String>| {
        format!("| {} |", cells.iter().map(|cell| cell.replace('|', "\\|")).collect::<Vec<_>>().join(" | "))
    };
    let mut lines: Vec<_> = rows.map(line).collect();
    if !lines.is_empty() {
        lines.splice(
            0..0,
            [format!("| {} |", titles.join(" | ")), format!("|{}", "---|".repeat(titles.len()))],
        );
    }
    lines
}

fn code(text: &str) -> String {
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let (fence, gap) = ("`".repeat(longest_run + 1), if longest_run > 0 { " " } else { "" });
    format!("{fence}{gap}{}{gap}{fence}", printable(text))
}
