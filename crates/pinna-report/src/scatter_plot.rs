use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::canvas::{self, INK};
use crate::{Axis, ColourScale, ReportError, Svg};

/// Points whose colour shows a third value.
#[derive(Clone, Debug)]
pub struct ScatterPlot {
    title: String,
    axes: [Axis; 2],
    colours: ColourScale,
    /// Position, value, and whether it is drawn as a triangle.
    points: Vec<([f64; 2], f64, bool)>,
    badges: Vec<([f64; 2], String)>,
}

impl ScatterPlot {
    /// An empty plot.
    pub fn new(title: &str, x: Axis, y: Axis, colours: ColourScale) -> Self {
        Self { title: title.into(), axes: [x, y], colours, points: Vec::new(), badges: Vec::new() }
    }

    /// Adds a dot.
    pub fn dot(&mut self, position: [f64; 2], value: f64) {
        self.points.push((position, value, false));
    }

    /// Adds an outlined triangle, which stands out among the dots.
    pub fn triangle(&mut self, position: [f64; 2], value: f64) {
        self.points.push((position, value, true));
    }

    /// Adds a white disc over the points, with up to three characters in it. The axes must span its position.
    pub fn badge(&mut self, position: [f64; 2], text: &str) {
        self.badges.push((position, text.into()));
    }

    /// Draws it.
    pub fn svg(&self) -> Result<Svg, ReportError> {
        canvas::draw(&self.title, |area| {
            let area = self.colours.draw_bar(area)?;
            let [x, y] = &self.axes;
            let scale = |axis: usize| self.axes[axis].scale(self.points.iter().map(|p| p.0[axis]));
            let chart = canvas::chart(&area, [x, y], [scale(0), scale(1)])?;
            let radius = if self.points.len() > 600 { 5 } else { 8 };
            let shown =
                self.points.iter().filter(|(at, ..)| x.can_show(at[0]) && y.can_show(at[1]));
            for &([x, y], value, is_triangle) in shown {
                let (sheet, fill) = (chart.plotting_area(), self.colours.colour(value).filled());
                if is_triangle {
                    let outline = [(0, -8), (7, 5), (-7, 5), (0, -8)];
                    let edge = PathElement::new(outline, INK.stroke_width(2));
                    sheet.draw(&(EmptyElement::at((x, y)) + Polygon::new(outline, fill) + edge))?;
                } else {
                    sheet.draw(&Circle::new((x, y), radius, fill))?;
                }
            }
            let style = canvas::font(22).pos(Pos::new(HPos::Center, VPos::Center));
            // The first are drawn last, so that they stay on top.
            for ([x, y], text) in self.badges.iter().rev() {
                let disc = Circle::new((0, 0), 18, WHITE.filled());
                let rim = Circle::new((0, 0), 18, INK.stroke_width(2));
                let text = Text::new(text.clone(), (0, 1), style.clone());
                chart.plotting_area().draw(&(EmptyElement::at((*x, *y)) + disc + rim + text))?;
            }
            Ok(())
        })
    }
}
