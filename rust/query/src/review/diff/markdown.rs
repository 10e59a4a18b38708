//! Sections as Markdown. Every name and path is in a code span, so none can be taken for markup or a mention.

use modscan_base::printable;

/// GitHub refuses a comment of more than 65,536 characters. The rest is for the lines that count what is left out.
const MOST_BYTES: usize = 62_000;
const MOST_ROWS: usize = 50;
/// How many items of a list within a sentence or a cell are named.
const MOST_NAMED: usize = 6;
/// In characters, of what a code span in a row may hold.
const LONGEST_TEXT: usize = 400;

/// A list or a table, under a heading.
pub struct Section {
    pub title: String,
    /// A paragraph before the rows.
    pub lead: Option<String>,
    /// Empty for a list, whose rows have one cell.
    pub columns: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

impl Section {
    pub fn list(title: &str, items: impl IntoIterator<Item = String>) -> Self {
        Section::table(title, &[], items.into_iter().map(|item| vec![item]))
    }

    pub fn table(
        title: &str,
        columns: &'static [&'static str],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Section { title: title.to_owned(), lead: None, columns, rows: rows.into_iter().collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty() && self.lead.is_none()
    }

    /// `room` is in bytes, and None has every row shown.
    fn write(&self, room: Option<usize>) -> String {
        let mut text = format!("\n### {}\n", self.title);
        text.extend(self.lead.iter().map(|lead| format!("\n{lead}\n")));
        if self.rows.is_empty() {
            return text;
        }
        text.push('\n');
        if !self.columns.is_empty() {
            text += &format!("| {} |\n|{}\n", self.columns.join(" | "), "---|".repeat(self.columns.len()));
        }
        for (shown, cells) in self.rows.iter().enumerate() {
            // A bar ends a cell even within a code span.
            let escaped = || Vec::from_iter(cells.iter().map(|cell| cell.replace('|', "\\|"))).join(" | ");
            let line = match self.columns {
                [] => format!("- {}\n", cells.concat()),
                _ => format!("| {} |\n", escaped()),
            };
            if room.is_some_and(|room| shown == MOST_ROWS || text.len() + line.len() > room) {
                let rest = self.rows.len() - shown;
                return text + &format!("\nAnd {rest} more, which `modscan diff --full` lists.\n");
            }
            text += &line;
        }
        text
    }
}

/// Adds `sections` to `text`. With `is_capped`, each has an equal share of the room that is left in a comment.
pub fn append(text: &mut String, sections: &[Section], is_capped: bool) {
    let room = MOST_BYTES.saturating_sub(text.len()) / sections.len().max(1);
    text.extend(sections.iter().map(|section| section.write(is_capped.then_some(room))));
}

/// As in `a, b and 2 more`.
pub fn some(items: impl IntoIterator<Item = String>) -> String {
    let mut items = Vec::from_iter(items);
    let rest = items.split_off(items.len().min(MOST_NAMED)).len();
    items.join(", ") + &if rest > 0 { format!(" and {rest} more") } else { String::new() }
}

/// The same, with each in a code span.
pub fn some_codes(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    some(texts.into_iter().map(|text| short_code(text.as_ref())))
}

/// As [`code`], for a text that may have any length.
pub fn short_code(text: &str) -> String {
    match text.char_indices().nth(LONGEST_TEXT) {
        Some((end, _)) => code(&format!("{}…", &text[..end])),
        None => code(text),
    }
}

pub fn code(text: &str) -> String {
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let (fence, gap) = ("`".repeat(longest_run + 1), if longest_run > 0 { " " } else { "" });
    format!("{fence}{gap}{}{gap}{fence}", printable(text))
}
