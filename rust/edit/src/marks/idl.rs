//! Marks an .idl file, whose generator then marks the header.

use anyhow::{Result, ensure};
use modscan_base::{line_end, start_of_text};
use modscan_config::{IDL_SETTING, is_marked_idl, yaml};

/// `bytes` with `mod_visibility: private` under `global:`, unless they set it already. The text is edited in
/// place, as writing the YAML anew would lose comments.
pub fn mark(bytes: &[u8]) -> Result<Vec<u8>> {
    if is_marked_idl(bytes)? {
        return Ok(bytes.to_vec());
    }
    let text = std::str::from_utf8(bytes)?;
    let (end, (mark, text)) = (line_end(bytes), text.split_at(start_of_text(bytes)));
    let mut lines: Vec<String> = text.split_inclusive('\n').map(str::to_owned).collect();
    let document = yaml::parse(text)?;
    let sections = document.entries("the file")?;
    match sections.iter().find(|entry| &*entry.key == "global") {
        Some(global) => add_setting(&mut lines, global, end)?,
        None => {
            let at = sections.first().map_or(lines.len(), |first| first.line as usize - 1);
            insert(&mut lines, at, format!("global:{end}  {IDL_SETTING}: private{end}{end}"), end);
        }
    }
    let marked = format!("{mark}{}", lines.concat()).into_bytes();
    ensure!(is_marked_idl(&marked).unwrap_or(false), "add `{IDL_SETTING}: private` under `global:` by hand");
    Ok(marked)
}

fn add_setting(lines: &mut Vec<String>, global: &yaml::Entry, end: &str) -> Result<()> {
    let first = global.value.entries("`global`")?.first();
    let code = |at: u32| lines.get(at as usize - 1).map_or("", |line| line.split('#').next().unwrap_or(line));
    if let Some(brace) = code(global.line).find('{') {
        let comma = if first.is_some() { ", " } else { "" };
        lines[global.line as usize - 1].insert_str(brace + 1, &format!("{IDL_SETTING}: private{comma}"));
    } else {
        let indent = first.map_or(2, |first| code(first.line).len() - code(first.line).trim_start().len());
        insert(lines, global.line as usize, format!("{:indent$}{IDL_SETTING}: private{end}", ""), end);
    }
    Ok(())
}

fn insert(lines: &mut Vec<String>, at: usize, text: String, end: &str) {
    let at = at.min(lines.len());
    if let Some(previous) = lines[..at].last_mut().filter(|previous| !previous.ends_with('\n')) {
        previous.push_str(end);
    }
    lines.insert(at, text);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn setting_goes_under_global_once() {
        for (before, after) in [
            (
                "# L\nglobal: # c\n\n    ns: m\nx: 1\n",
                "# L\nglobal: # c\n    mod_visibility: private\n\n    ns: m\nx: 1\n",
            ),
            ("\u{feff}global:\r\n  ns: m\r\n", "\u{feff}global:\r\n  mod_visibility: private\r\n  ns: m\r\n"),
            ("global: {ns: m}\n", "global: {mod_visibility: private, ns: m}\n"),
            ("global:", "global:\n  mod_visibility: private\n"),
            (
                "# L\n\ntypes:\n  global: 1\n",
                "# L\n\nglobal:\n  mod_visibility: private\n\ntypes:\n  global: 1\n",
            ),
            ("global:\n  mod_visibility: public\n", "global:\n  mod_visibility: public\n"),
        ] {
            assert_eq!(String::from_utf8(mark(before.as_bytes()).unwrap()).unwrap(), after);
            assert_eq!(mark(after.as_bytes()).unwrap(), after.as_bytes());
        }
    }

    #[test]
    fn what_cannot_be_edited_safely_is_refused() {
        assert!(mark(b"base: &b {ns: m}\nglobal: *b\n").is_err());
        assert!(mark(b"global: [").is_err());
    }
}
