//! One HTML file that needs no network and no script. All text is escaped.

use base64::prelude::{BASE64_STANDARD, Engine};
use minijinja::Environment;
use minijinja::value::Serde;
use serde::Serialize;

use crate::{ReportError, Svg};

/// A title and sections of blocks.
#[derive(Clone, Debug, Serialize)]
pub struct Page {
    title: String,
    subtitle: String,
    sections: Vec<(String, Vec<Block>)>,
}

/// A piece of a section.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", content = "body", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Block {
    /// A heading within the section.
    Heading(String),
    /// Running text.
    Paragraph(String),
    /// Text that the reader must not miss.
    Warning(String),
    /// Paragraphs, each with a bold lead.
    Findings(Vec<(String, String)>),
    /// Text in a fixed-width font.
    Code(String),
    /// Column headings and rows of figures.
    Table(Vec<String>, Vec<Row>),
    /// Plots side by side.
    Figures(Vec<Figure>),
    /// Sounds side by side.
    Players(Vec<Player>),
    /// Blocks behind a label, which opens them.
    Folded(String, Vec<Block>),
}

/// A labelled row of a table.
#[derive(Clone, Debug, Serialize)]
pub struct Row {
    label: String,
    cells: Vec<(String, bool)>,
    is_muted: bool,
}

impl Row {
    /// Each cell is its text and whether that is bold.
    pub fn new(label: &str, cells: Vec<(String, bool)>) -> Self {
        Self { label: label.into(), cells, is_muted: false }
    }

    /// Shades the row, to set it apart from the others.
    pub fn muted(self) -> Self {
        Self { is_muted: true, ..self }
    }
}

/// A plot in a page.
#[derive(Clone, Debug, Serialize)]
pub struct Figure {
    description: String,
    svg: String,
}

impl Figure {
    /// `description` is for screen readers.
    pub fn new(description: &str, svg: Svg) -> Self {
        Self { description: description.into(), svg: svg.0 }
    }
}

/// A sound in a page.
#[derive(Clone, Debug, Serialize)]
pub struct Player {
    label: String,
    base64: String,
}

impl Player {
    /// Embeds the bytes of a WAV file.
    pub fn new(label: &str, wav: &[u8]) -> Self {
        Self { label: label.into(), base64: BASE64_STANDARD.encode(wav) }
    }
}

impl Page {
    /// A page without sections.
    pub fn new(title: &str, subtitle: &str) -> Self {
        Self { title: title.into(), subtitle: subtitle.into(), sections: Vec::new() }
    }

    /// Adds a section, with a link to it at the top.
    pub fn section(&mut self, heading: &str, blocks: Vec<Block>) {
        self.sections.push((heading.into(), blocks));
    }

    /// The whole document.
    pub fn html(&self) -> Result<String, ReportError> {
        // The name's ending turns escaping on.
        Environment::new()
            .render_named_str("page.html", include_str!("page.html"), Serde(self))
            .map_err(ReportError::new)
    }
}
