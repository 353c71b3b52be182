//! The sections of a summary, as text and as HTML.

use crate::text::{TextTable, wrap};

pub(super) enum Section {
    /// Lines that are aligned by spaces, each with its line end.
    Lines(String),
    Table(TextTable),
    /// A paragraph that must stand out.
    Warning(String),
}

/// The sections, with an empty line between each two.
pub(super) fn as_text(sections: &[Section]) -> String {
    let text = |section: &Section| match section {
        Section::Lines(lines) => lines.clone(),
        Section::Table(table) => table.to_string(),
        Section::Warning(paragraph) => wrap(paragraph) + "\n",
    };
    sections.iter().map(text).collect::<Vec<_>>().join("\n")
}

/// One `div` that takes its fonts and colours from the page, such as a notebook.
pub(super) fn as_html(sections: &[Section]) -> String {
    let mut html = String::from("<div class=\"regimes\">\n");
    for section in sections {
        html += &match section {
            Section::Lines(lines) => format!("<pre>{}</pre>\n", escaped(lines.trim_end())),
            Section::Table(table) => html_table(table),
            Section::Warning(paragraph) => format!("<p><strong>{}</strong></p>\n", escaped(paragraph)),
        };
    }
    html + "</div>\n"
}

fn html_table(table: &TextTable) -> String {
    let mut html = String::from("<table style=\"margin: 1em 0\">\n");
    for (row, cells) in table.rows().iter().enumerate() {
        html += "<tr>";
        for (column, cell) in cells.iter().enumerate() {
            let tag = if row == 0 || column == 0 { "th" } else { "td" };
            let side = if column == 0 { "left" } else { "right" };
            html += &format!("<{tag} style=\"text-align: {side}; padding: 0.2em 0.6em\">{}</{tag}>", escaped(cell));
        }
        html += "</tr>\n";
    }
    html + "</table>\n"
}

/// Text as HTML and XML allow it.
pub(super) fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
            _ if character.is_control() && character != '\n' => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped
}
