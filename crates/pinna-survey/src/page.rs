//! A survey as one HTML file.

use pinna_report::{Axis, Block, Figure, LinePlot, Page, Row, Stroke};
use pinna_room::{BandResult, ChannelResult, Parameter};

use super::tables::{band_name, of_channel};
use super::{RoomSurvey, SurveyTable};
use crate::SurveyError;

/// Later channels get their tables alone, which keeps the page of a SOFA file to a few megabytes.
const MAX_PLOTTED_CHANNELS: usize = 12;
const FLOOR_DB: f64 = -100.0;

impl RoomSurvey {
    /// A page that works offline, with tables and decay curves.
    pub fn html(&self) -> Result<String, SurveyError> {
        let mut page = Page::new("Room acoustics", &self.method);
        self.add_sections(&mut page)?;
        Ok(page.html()?)
    }

    pub(super) fn add_sections(&self, page: &mut Page) -> Result<(), SurveyError> {
        if !self.warnings.is_empty() {
            page.section("Warnings", self.warnings.iter().cloned().map(Block::Warning).collect());
        }
        if !self.spreads.is_empty() {
            page.section(
                "All positions",
                self.mean_tables()
                    .flat_map(|table| {
                        [vec![Block::Heading(table.title.clone())], blocks(table)].concat()
                    })
                    .collect(),
            );
        }
        let mut each = Vec::new();
        for (index, (position, channel)) in self.channels().enumerate() {
            let table = of_channel(position, channel);
            let (title, mut content) = (table.title.clone(), blocks(table));
            if index < MAX_PLOTTED_CHANNELS && !channel.bands[0].curve.decay.is_empty() {
                content.push(Block::Figures(vec![
                    decay_plot(&channel.bands[channel.bands.len() - 1])?,
                    times_plot(channel)?,
                ]));
                let curves = channel
                    .bands
                    .iter()
                    .filter(|band| band.band.is_some())
                    .map(decay_plot)
                    .collect::<Result<_, _>>()?;
                content
                    .push(Block::Folded("Each band's decay".into(), vec![Block::Figures(curves)]));
            }
            each.extend(if index < MAX_PLOTTED_CHANNELS {
                [vec![Block::Heading(title)], content].concat()
            } else {
                vec![Block::Folded(title, content)]
            });
        }
        page.section("Each channel", each);
        Ok(())
    }
}

pub(super) fn blocks(SurveyTable { mut rows, notes, .. }: SurveyTable) -> Vec<Block> {
    let headings = rows.remove(0);
    let rows = rows
        .iter()
        .map(|row| Row::new(&row[0], row[1..].iter().map(|cell| (cell.clone(), false)).collect()));
    vec![Block::Table(headings, rows.collect()), Block::Paragraph(notes.join(" · "))]
}

fn decay_plot(BandResult { band, curve, .. }: &BandResult) -> Result<Figure, SurveyError> {
    let title = if band.is_some() {
        format!("Decay at {} Hz", band_name(*band))
    } else {
        "Decay, unfiltered".into()
    };
    let mut plot = LinePlot::new(
        &title,
        Axis::linear("Time (s)"),
        Axis::linear("Level (dB)").spanning(FLOOR_DB..5.0),
    );
    let shown = |points: &[[f64; 2]]| {
        points.iter().map(|&[time_s, db]| [time_s, db.clamp(FLOOR_DB, 5.0)]).collect::<Vec<_>>()
    };
    if !curve.envelope.is_empty() {
        plot.add("Envelope", Stroke::Colour(4), shown(&curve.envelope));
    }
    plot.add("Decay curve", Stroke::Reference, shown(&curve.decay));
    if curve.crossing_s.is_some() {
        plot.add("Meets the noise", Stroke::Dots, shown(&curve.decay).pop());
    }
    Ok(Figure::new(&title, plot.svg()?))
}

fn times_plot(channel: &ChannelResult) -> Result<Figure, SurveyError> {
    let mut plot = LinePlot::new(
        "Valid decay times",
        Axis::logarithmic("Band (Hz)"),
        Axis::linear("Time (s)"),
    );
    for (colour, parameter) in
        [Parameter::T30, Parameter::T20, Parameter::Edt].into_iter().enumerate()
    {
        plot.add(
            parameter.name(),
            Stroke::Colour(colour),
            channel
                .bands
                .iter()
                .filter_map(|band| Some([band.band?.centre_hz(), band.value(parameter)?])),
        );
    }
    Ok(Figure::new("Decay times over frequency", plot.svg()?))
}
