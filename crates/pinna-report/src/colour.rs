//! Colours that stay apart under the common colour-vision deficiencies.

use std::ops::Range;

use plotters::prelude::*;

use crate::Axis;
use crate::canvas::{Area, Drawn, INK, LABEL_SIZE, font};

const BAR_WIDTH: u32 = 150;
const BAR_STEPS: usize = 60;

/// From Okabe and Ito (2008).
pub(crate) const SERIES: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
];

/// Dark, orange, pale, blue and dark again: lightness and the blue-yellow axis take turns.
const CYCLE: [[f64; 3]; 5] = [
    [45.0, 25.0, 55.0],
    [222.0, 105.0, 20.0],
    [205.0, 205.0, 175.0],
    [20.0, 130.0, 215.0],
    [45.0, 25.0, 55.0],
];

/// Maps a range of values to colours.
#[derive(Clone, Debug)]
pub struct ColourScale {
    axis: Axis,
    range: Range<f64>,
    is_cyclic: bool,
}

impl ColourScale {
    /// From dark to light over `range`.
    pub fn sequential(label: &str, range: Range<f64>) -> Self {
        let range = range.start..range.end.max(range.start + 1e-3);
        Self { axis: Axis::linear(label).spanning(range.clone()), range, is_cyclic: false }
    }

    /// For an angle in degrees: a full turn from `start_deg` ends in the colour it began with.
    pub fn cyclic(label: &str, start_deg: f64) -> Self {
        let Self { axis, range, .. } = Self::sequential(label, start_deg..start_deg + 360.0);
        Self { axis: axis.ticks_every(90.0), range, is_cyclic: true }
    }

    pub(crate) fn colour(&self, value: f64) -> RGBColor {
        let fraction = (value - self.range.start) / (self.range.end - self.range.start);
        let fraction = if fraction.is_finite() { fraction } else { 0.0 };
        if !self.is_cyclic {
            let colour = colorous::VIRIDIS.eval_continuous(fraction.clamp(0.0, 1.0));
            return RGBColor(colour.r, colour.g, colour.b);
        }
        let place = fraction.rem_euclid(1.0) * 4.0;
        let (from, to) = (CYCLE[place as usize], CYCLE[place.ceil() as usize]);
        let mix =
            |channel: usize| (from[channel] + place.fract() * (to[channel] - from[channel])) as u8;
        RGBColor(mix(0), mix(1), mix(2))
    }

    /// Draws the scale at the right of `area`, and gives back the rest.
    pub(crate) fn draw_bar<'a>(&self, area: &Area<'a>) -> Drawn<Area<'a>> {
        let (rest, side) = area.split_horizontally(area.dim_in_pixel().0 - BAR_WIDTH);
        let scale = || self.axis.scale(std::iter::empty());
        let mut bar = ChartBuilder::on(&side)
            .margin_top(20)
            .margin_bottom(86)
            .margin_right(12)
            .right_y_label_area_size(112)
            .build_cartesian_2d(0.0..1.0, scale())?;
        bar.configure_mesh()
            .disable_mesh()
            .y_labels(7)
            .y_desc(&self.axis.label)
            .label_style(font(LABEL_SIZE - 2))
            .axis_desc_style(font(LABEL_SIZE))
            .axis_style(INK)
            .draw()?;
        let step = (self.range.end - self.range.start) / BAR_STEPS as f64;
        bar.draw_series((0..BAR_STEPS).map(|index| {
            let low = self.range.start + index as f64 * step;
            // Each step reaches under the next, or scaling would show hairlines between them.
            let corners = [(0.0, low), (1.0, (low + 2.0 * step).min(self.range.end))];
            Rectangle::new(corners, self.colour(low + step / 2.0).filled())
        }))?;
        drop(bar);
        Ok(rest)
    }
}
