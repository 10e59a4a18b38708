//! Prints answers.

use std::{fmt::Display, io::Write};

use anyhow::Result;
use modscan_base::{say, stdout};
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(clap::Args)]
pub struct Output {
    /// How to print the answer
    #[arg(long, value_enum, default_value = "text")]
    pub format: Format,
}

impl Output {
    pub fn print(&self, answer: &(impl Display + Serialize)) -> Result<()> {
        match self.format {
            Format::Text => print_text(&answer.to_string()),
            Format::Json => print_json(answer),
        }
    }
}

pub fn print_text(text: &str) -> Result<()> {
    Ok(stdout().write_all(printable(text).as_bytes())?)
}

pub fn print_json(answer: &impl Serialize) -> Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        format_version: u32,
        #[serde(flatten)]
        answer: T,
    }
    let json = serde_json::to_string_pretty(&Versioned { format_version: 1, answer })? + "\n";
    Ok(stdout().write_all(json.as_bytes())?)
}

/// Says something beside the answer, on stderr.
pub fn remark(label: &str, text: &str) {
    say!("modscan: {label}: {}", printable(text));
}

/// Comments and paths come from the code, and must not be able to command the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}
