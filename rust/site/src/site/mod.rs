//! The HTML report: one page of scripts, and its data in chunks that the page loads as it needs them.
//!
//! A page on disk may not `fetch`, but it may load a script, so each chunk is one. A chunk's file is named
//! by its content and the page is replaced last: an interrupted run leaves the previous report whole.

mod data;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs, io,
    path::{Path, PathBuf},
};

use data::Chunk;
use modscan_query::graph::{Architecture, Layout};
use modscan_rules::Finding;
use rayon::prelude::*;
use serde::Serialize;

use crate::{Error, Reference};

const TEMPLATE: &str = include_str!("../../assets/page.html");
const STYLE: &str = include_str!("../../assets/style.css");
const SCRIPTS: [&str; 9] = [
    include_str!("../../assets/common.js"),
    include_str!("../../assets/matrix.js"),
    include_str!("../../assets/graph.js"),
    include_str!("../../assets/progress.js"),
    include_str!("../../assets/findings.js"),
    include_str!("../../assets/hierarchy.js"),
    include_str!("../../assets/reference.js"),
    include_str!("../../assets/search.js"),
    include_str!("../../assets/app.js"),
];

/// Tells our page from a user's file of the same name.
const SIGNATURE: &str = r#"<meta name="generator" content="modscan">"#;
const CHUNK_FOLDER: &str = "modscan-data";

/// What a report shows.
pub struct Site<'a> {
    pub title: &'a str,
    pub reference: &'a Reference<'a>,
    pub findings: &'a [Finding],
    /// How many more findings the baseline excuses.
    pub excused: usize,
    /// Warnings to show on every page.
    pub notices: &'a [String],
}

impl Site<'_> {
    /// Writes a folder, or a single file if `output` ends in `.html`. Returns the file to open.
    pub fn write(&self, output: &Path) -> Result<PathBuf, Error> {
        let is_single = output.extension().is_some_and(|extension| extension == "html");
        let page = if is_single { output.to_owned() } else { output.join("index.html") };
        if fs::read(&page)
            .is_ok_and(|old| !old.is_empty() && !String::from_utf8_lossy(&old).contains(SIGNATURE))
        {
            return Err(Error::NotOurs(page));
        }

        let architecture = Architecture::of(self.reference.graph, self.reference.modules);
        let layout = Layout::of(self.reference.graph, &architecture);
        let overview = self.overview(&layout, &architecture);
        let chunks =
            Chunk::all(&layout).into_par_iter().map(|chunk| (chunk.key(), self.chunk(&layout, chunk)));
        if is_single {
            let embedded: String = chunks.map(|(key, json)| data_element(&key, &json)).collect();
            write(&page, &page_text(&overview, &BTreeMap::new(), &embedded))?;
        } else {
            let files =
                chunks.map(|(key, json)| write_chunk(output, key, &json)).collect::<Result<_, _>>()?;
            write(&page, &page_text(&overview, &files, ""))?;
            remove_other_chunks(output, &files)
                .map_err(|source| Error::Write { path: output.to_owned(), source })?;
        }
        Ok(page)
    }
}

fn page_text(overview: &str, files: &BTreeMap<String, String>, embedded: &str) -> String {
    let data = data_element("overview", overview) + &data_element("files", &to_json(files));
    // The data goes in last, so that nothing in it is taken for a slot of the template.
    TEMPLATE
        .replace("<!--signature-->", SIGNATURE)
        .replace("/*style*/", STYLE)
        .replace("/*scripts*/", &SCRIPTS.join("\n"))
        .replace("<!--data-->", &(data + embedded))
}

/// JSON that is safe inside a `<script>` element, which only a `<` can end or confuse.
fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the keys of all maps are strings").replace('<', "\\u003c")
}

fn data_element(key: &str, json: &str) -> String {
    format!("<script type=\"application/json\" id=\"data-{key}\">{json}</script>\n")
}

/// Returns the key and the file's path relative to the page.
fn write_chunk(output: &Path, key: String, json: &str) -> Result<(String, String), Error> {
    let script = format!("receive(\"{key}\", {json});\n");
    let file = format!("{CHUNK_FOLDER}/{:016x}.js", modscan_base::digest(script.as_bytes()));
    write(&output.join(&file), &script)?;
    Ok((key, file))
}

fn write(path: &Path, text: &str) -> Result<(), Error> {
    modscan_base::write_atomically(path, text.as_bytes())
        .map_err(|source| Error::Write { path: path.to_owned(), source })
}

fn remove_other_chunks(output: &Path, files: &BTreeMap<String, String>) -> io::Result<()> {
    let kept = BTreeSet::from_iter(files.values().map(|file| modscan_base::split(file).1));
    for entry in fs::read_dir(output.join(CHUNK_FOLDER))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_digest = |stem: &str| stem.len() == 16 && stem.chars().all(|c| c.is_ascii_hexdigit());
        if name.strip_suffix(".js").is_some_and(is_digest) && !kept.contains(&*name) {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}
