//! An analysis for people, as text and as a page.

use pinna_report::{Block, Figure, IntervalChart, LinePlot, Page, ReportError, Row};

use crate::statistics::Outcome;

#[derive(Clone, Debug)]
pub(super) enum Part {
    Heading(String),
    Text(String),
    /// With its headings first.
    Table(Vec<Vec<String>>),
    /// Left out of the text, and folded in the page.
    Detail(String, Vec<Part>),
    Intervals(Vec<(String, IntervalChart)>),
    Lines(Vec<(String, LinePlot)>),
}

#[derive(Clone, Debug)]
pub(super) struct Report {
    title: String,
    subtitle: String,
    pub sections: Vec<(String, Vec<Part>)>,
}

pub(super) fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Part {
    Part::Table([headings.map(String::from)].into_iter().chain(rows).map(Vec::from).collect())
}

pub(super) fn figure(value: impl Into<Option<f64>>, decimals: usize) -> String {
    value
        .into()
        .filter(|value| value.is_finite())
        .map_or("n/a".into(), |value| format!("{value:.decimals$}"))
}

pub(super) fn p_value(p: impl Into<Option<f64>>) -> String {
    match p.into() {
        Some(p @ ..1e-4) => format!("{p:.1e}"),
        other => figure(other, 4),
    }
}

pub(super) fn finding(name: &str, symbol: &str, outcome: Option<Outcome>, reason: &str) -> Part {
    Part::Text(outcome.map_or(format!("{name}: none, as {reason}."), |found| {
        format!("{name}: {symbol} = {:.4}, p = {}.", found.statistic, p_value(found.p))
    }))
}

impl Report {
    pub fn new(title: String, subtitle: String) -> Self {
        Self { title, subtitle, sections: Vec::new() }
    }

    pub fn text(&self, align: impl Fn(&[Vec<String>]) -> String) -> String {
        let part = |part: &Part| match part {
            Part::Heading(text) => format!("\n{text}\n"),
            Part::Text(text) => format!("{text}\n"),
            Part::Table(rows) => align(rows),
            _ => String::new(),
        };
        let sections = self.sections.iter().map(|(title, parts)| {
            format!("\n== {title} ==\n{}", parts.iter().map(part).collect::<String>())
        });
        format!("{}: {}\n{}", self.title, self.subtitle, sections.collect::<String>())
    }

    pub fn html(&self) -> Result<String, ReportError> {
        let mut page = Page::new(&self.title, &self.subtitle);
        for (title, parts) in &self.sections {
            page.section(title, parts.iter().map(block).collect::<Result<_, _>>()?);
        }
        page.html()
    }
}

fn block(part: &Part) -> Result<Block, ReportError> {
    Ok(match part {
        Part::Heading(text) => Block::Heading(text.clone()),
        Part::Text(text) => Block::Paragraph(text.clone()),
        Part::Table(rows) => Block::Table(
            rows[0].clone(),
            rows[1..]
                .iter()
                .map(|row| {
                    Row::new(&row[0], row[1..].iter().map(|cell| (cell.clone(), false)).collect())
                })
                .collect(),
        ),
        Part::Detail(label, parts) => {
            Block::Folded(label.clone(), parts.iter().map(block).collect::<Result<_, _>>()?)
        }
        Part::Intervals(charts) => Block::Figures(
            charts
                .iter()
                .map(|(name, chart)| Ok(Figure::new(name, chart.svg()?)))
                .collect::<Result<_, ReportError>>()?,
        ),
        Part::Lines(plots) => Block::Figures(
            plots
                .iter()
                .map(|(name, plot)| Ok(Figure::new(name, plot.svg()?)))
                .collect::<Result<_, ReportError>>()?,
        ),
    })
}
