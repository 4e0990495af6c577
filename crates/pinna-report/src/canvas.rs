//! What all plots share: size, type and axes.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use crate::ReportError;

/// Plotters places things on whole pixels, so plots are drawn large and shown at about half size.
const SIZE: (u32, u32) = (900, 680);
pub(crate) const INK: RGBColor = RGBColor(40, 44, 52);
pub(crate) const GRID: RGBColor = RGBColor(226, 229, 234);
pub(crate) const LABEL_SIZE: u32 = 28;

pub(crate) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(crate) type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Scale, Scale>>;
pub(crate) type Drawn<T = ()> = Result<T, Box<dyn Error>>;

/// A finished plot.
#[derive(Clone, Debug)]
pub struct Svg(pub(crate) String);

impl Svg {
    /// A whole SVG document.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// An axis's label and scale.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(crate) label: String,
    is_logarithmic: bool,
    range: Option<Range<f64>>,
    step: Option<f64>,
}

impl Axis {
    /// `label` should give the unit. The range follows the data.
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), is_logarithmic: false, range: None, step: None }
    }

    /// As [`linear`](Self::linear). Points at or below zero are left out.
    pub fn logarithmic(label: &str) -> Self {
        Self { is_logarithmic: true, ..Self::linear(label) }
    }

    /// Fixes the range.
    pub fn spanning(self, range: Range<f64>) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Puts a linear axis's ticks at the multiples of `step`.
    pub fn ticks_every(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    pub(crate) fn can_show(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.is_logarithmic)
    }

    /// The scale that shows `values`, with a margin.
    pub(crate) fn scale(&self, values: impl Iterator<Item = f64>) -> Scale {
        let warp = |value: f64| if self.is_logarithmic { value.log10() } else { value };
        let shown = values.filter(|&value| self.can_show(value)).map(warp);
        let extent = shown.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = extent.unwrap_or((0.0, 1.0));
        let margin =
            if high - low > 1e-9 * high.abs().max(1.0) { 0.05 * (high - low) } else { 0.5 };
        let fixed = self.range.as_ref().map(|range| warp(range.start)..warp(range.end));
        let warped = fixed.unwrap_or(low - margin..high + margin);
        Scale { warped, is_logarithmic: self.is_logarithmic, step: self.step }
    }
}

/// One coordinate type for linear and logarithmic axes, so that every plot has one chart type.
#[derive(Clone)]
pub(crate) struct Scale {
    /// In decades if logarithmic.
    warped: Range<f64>,
    is_logarithmic: bool,
    step: Option<f64>,
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        let warped = if self.is_logarithmic { value.log10() } else { *value };
        RangedCoordf64::from(self.warped.clone()).map(&warped, pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let Range { start, end } = self.warped;
        if let Some(step) = self.step.filter(|step| (end - start) / step < 100.0) {
            let multiples = (start / step).ceil() as i64..=(end / step).floor() as i64;
            return multiples.map(|multiple| multiple as f64 * step).collect();
        }
        if !self.is_logarithmic || end - start < 0.7 {
            return RangedCoordf64::from(self.range()).key_points(hint);
        }
        let mantissas: &[f64] = if end - start > 2.5 { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let decades =
            (start.floor() as i32..=end.ceil() as i32).step_by(1 + (end - start) as usize / 8);
        let ticks =
            decades.flat_map(|decade| mantissas.iter().map(move |m| m * 10f64.powi(decade)));
        ticks.filter(|tick| (start - 1e-9..=end + 1e-9).contains(&tick.log10())).collect()
    }

    fn range(&self) -> Range<f64> {
        let unwarp = |value: f64| if self.is_logarithmic { 10f64.powf(value) } else { value };
        unwarp(self.warped.start)..unwarp(self.warped.end)
    }
}

impl ValueFormatter<f64> for Scale {
    fn format(value: &f64) -> String {
        // Six significant digits hide the rounding in a tick's position.
        let value = format!("{value:.5e}").parse().unwrap_or(*value) + 0.0;
        match value.abs() {
            ..1e-12 => "0".into(),
            1e-3..1e5 => value.to_string(),
            _ => format!("{value:e}"),
        }
        .replacen('-', "\u{2212}", 1)
    }
}

pub(crate) fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

/// Gives `paint` a white sheet below the title.
pub(crate) fn draw(title: &str, paint: impl FnOnce(&Area) -> Drawn) -> Result<Svg, ReportError> {
    let mut text = String::new();
    let render = |sheet: Area| -> Drawn {
        sheet.fill(&WHITE)?;
        paint(&sheet.margin(14, 0, 0, 0).titled(title, font(32))?)?;
        Ok(sheet.present()?)
    };
    render(SVGBackend::with_string(&mut text, SIZE).into_drawing_area())
        .map_err(ReportError::new)?;
    Ok(Svg(text))
}

/// Labelled axes with a light grid.
pub(crate) fn chart<'a, 'b>(
    area: &'a Area<'b>,
    labels: [&Axis; 2],
    [x, y]: [Scale; 2],
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .margin_top(20)
        .margin_right(36)
        .x_label_area_size(74)
        .y_label_area_size(112)
        .build_cartesian_2d(x, y)?;
    chart
        .configure_mesh()
        .x_labels(7)
        .y_labels(7)
        .x_desc(&labels[0].label)
        .y_desc(&labels[1].label)
        .label_style(font(LABEL_SIZE - 2))
        .axis_desc_style(font(LABEL_SIZE))
        .bold_line_style(GRID)
        .max_light_lines(0)
        .light_line_style(TRANSPARENT)
        .axis_style(INK)
        .draw()?;
    Ok(chart)
}
