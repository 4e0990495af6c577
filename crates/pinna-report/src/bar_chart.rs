use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::canvas::{self, LABEL_SIZE, font};
use crate::colour::SERIES;
use crate::{ReportError, Svg};

/// In pixels: the names, then the longest bar.
const WIDTHS: (i32, i32) = (390, 400);

/// Named bars from zero, each with its value written after it.
#[derive(Clone, Debug)]
pub struct BarChart {
    title: String,
    bars: Vec<(String, f64, usize)>,
}

impl BarChart {
    /// `title` should give the unit.
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), bars: Vec::new() }
    }

    /// Adds a bar below the others, in the colour with this number.
    pub fn add(&mut self, name: &str, value: f64, colour: usize) {
        self.bars.push((name.into(), value, colour));
    }

    /// Draws it.
    pub fn svg(&self) -> Result<Svg, ReportError> {
        canvas::draw(&self.title, |area| {
            let longest = self
                .bars
                .iter()
                .map(|bar| bar.1)
                .filter(|x| x.is_finite())
                .fold(f64::MIN_POSITIVE, f64::max);
            let row = ((area.dim_in_pixel().1 as i32 - 40) / self.bars.len().max(1) as i32).min(60);
            let text = |side| font(LABEL_SIZE).pos(Pos::new(side, VPos::Center));
            for ((name, value, colour), y) in
                self.bars.iter().zip((0..).map(|index| 20 + row / 2 + index * row))
            {
                let end =
                    WIDTHS.0 + ((value / longest).clamp(0.0, 1.0) * f64::from(WIDTHS.1)) as i32;
                area.draw_text(name, &text(HPos::Right), (WIDTHS.0 - 14, y))?;
                area.draw(&Rectangle::new(
                    [(WIDTHS.0, y - row / 3), (end, y + row / 3)],
                    SERIES[colour % SERIES.len()].filled(),
                ))?;
                area.draw_text(&format!("{value:.2}"), &text(HPos::Left), (end + 10, y))?;
            }
            Ok(())
        })
    }
}
