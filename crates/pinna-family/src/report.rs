use pinna_report::{Block, Figure, Svg};

/// A family's part of `report.html`.
#[derive(Default)]
#[non_exhaustive]
pub struct Report {
    /// The page's title, which the run's name follows. Only a family that scores itself sets it.
    /// If the run has no other family, its sections then come first.
    pub title: Option<String>,
    /// The line under the title, likewise.
    pub subtitle: Option<String>,
    /// Headings, each with its content.
    pub sections: Vec<(String, Vec<Block>)>,
    /// Each plot's file name without its ending, and its SVG text.
    pub plots: Vec<(String, String)>,
}

impl Report {
    /// Adds a section.
    pub fn section(&mut self, heading: &str, blocks: Vec<Block>) {
        self.sections.push((heading.into(), blocks));
    }

    /// A plot for a section. The run saves it as `plots/STEM.svg` too, for papers and slides.
    pub fn figure(&mut self, stem: &str, svg: Svg) -> Figure {
        self.plots.push((stem.into(), svg.as_str().into()));
        Figure::new(&format!("Plot: {}", stem.replace('-', " ")), svg)
    }
}
