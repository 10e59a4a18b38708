//! Lists of paths, one a line. They come in files because they outgrow a command line.

use std::{fs, path::Path, str::FromStr};

use anyhow::{Context, Result};

/// As an argument, it is the name of the file.
#[derive(Clone, Debug, Default)]
pub struct List(pub Vec<String>);

impl List {
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// The lines of all the files that this lists.
    pub fn read_each(&self) -> Result<Vec<String>> {
        let lists: Result<Vec<List>> = self.iter().map(str::parse).collect();
        Ok(lists?.into_iter().flat_map(|list| list.0).collect())
    }
}

impl FromStr for List {
    type Err = anyhow::Error;

    fn from_str(path: &str) -> Result<Self> {
        Ok(List(read(Path::new(path))?.lines().map(str::to_owned).collect()))
    }
}

pub fn read(path: &Path) -> Result<String> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

pub fn write<'a>(path: &Path, lines: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let text: String = lines.into_iter().flat_map(|line| [line, "\n"]).collect();
    modscan_base::write_file(path, text.as_bytes())
}
