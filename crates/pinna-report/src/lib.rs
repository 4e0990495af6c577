//! SVG plots and self-contained HTML pages from plain data.

mod bar_chart;
mod canvas;
mod colour;
mod heat_map;
mod histograms;
mod interval_chart;
mod line_plot;
mod page;
mod scatter_plot;

pub use bar_chart::BarChart;
pub use canvas::{Axis, Svg};
pub use colour::ColourScale;
pub use heat_map::HeatMap;
pub use histograms::Histograms;
pub use interval_chart::IntervalChart;
pub use line_plot::{LinePlot, Stroke};
pub use page::{Block, Figure, Page, Player, Row};
pub use scatter_plot::ScatterPlot;

/// A plot or page could not be drawn. No data should cause this.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw the report: {0}")]
pub struct ReportError(String);

impl ReportError {
    fn new(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}
