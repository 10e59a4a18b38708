//! Styles. They use only the terminal's own 16 colours, so they suit light and dark schemes.

use ratatui::style::{Color, Modifier, Style};

const fn color(color: Color) -> Style {
    Style::new().fg(color)
}

pub const PLAIN: Style = Style::new();
pub const DIM: Style = PLAIN.add_modifier(Modifier::DIM);
pub const BOLD: Style = PLAIN.add_modifier(Modifier::BOLD);
pub const ACCENT: Style = color(Color::Cyan).add_modifier(Modifier::BOLD);
pub const MODULE: Style = color(Color::Magenta);
pub const GOOD: Style = color(Color::Green);
pub const WARNING: Style = color(Color::Yellow);
pub const ERROR: Style = color(Color::Red);
pub const SELECTED: Style = color(Color::Black).bg(Color::Cyan).remove_modifier(Modifier::DIM);
pub const SELECTED_UNFOCUSED: Style = PLAIN.add_modifier(Modifier::UNDERLINED);
pub const SPOTLIGHT: Style = color(Color::Black).bg(Color::Yellow).add_modifier(Modifier::BOLD);

pub const KEYWORD: Style = color(Color::Magenta);
pub const LITERAL: Style = color(Color::Green);
pub const NUMBER: Style = color(Color::Yellow);
pub const MACRO: Style = color(Color::Red);
pub const TYPE: Style = color(Color::Cyan);
pub const FUNCTION: Style = color(Color::LightBlue);

pub fn level(name: &str) -> Style {
    match name {
        crate::model::UNKNOWN => WARNING,
        "public" | "open" => GOOD,
        _ if name.ends_with("private") => ERROR,
        _ => MODULE,
    }
}

/// A short word for a cursor kind, and the style of names of that kind.
pub fn kind(name: &str) -> (&str, Style) {
    match name {
        "CLASS_DECL" => ("class", TYPE),
        "STRUCT_DECL" => ("struct", TYPE),
        "UNION_DECL" => ("union", TYPE),
        "ENUM_DECL" => ("enum", TYPE),
        "CLASS_TEMPLATE" | "CLASS_TEMPLATE_PARTIAL_SPECIALIZATION" => ("class<>", TYPE),
        "TYPEDEF_DECL" => ("typedef", TYPE),
        "TYPE_ALIAS_DECL" => ("using", TYPE),
        "TYPE_ALIAS_TEMPLATE_DECL" => ("using<>", TYPE),
        "CONCEPT_DECL" => ("concept", TYPE),
        "FUNCTION_DECL" => ("func", FUNCTION),
        "FUNCTION_TEMPLATE" => ("func<>", FUNCTION),
        "CXX_METHOD" | "CONVERSION_FUNCTION" => ("method", FUNCTION),
        "CONSTRUCTOR" => ("ctor", FUNCTION),
        "DESTRUCTOR" => ("dtor", FUNCTION),
        "FIELD_DECL" => ("field", PLAIN),
        "VAR_DECL" => ("var", PLAIN),
        "ENUM_CONSTANT_DECL" => ("value", PLAIN),
        "MACRO_DEFINITION" => ("macro", MACRO),
        "NAMESPACE" => ("ns", PLAIN),
        other => (other, PLAIN),
    }
}
