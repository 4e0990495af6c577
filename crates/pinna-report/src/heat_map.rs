use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::style::RGBColor;

use crate::canvas::{self, Drawn};
use crate::{Axis, ColourScale, ReportError, Svg};

/// A grid of values shown as colours, such as a spectrogram.
#[derive(Clone, Debug)]
pub struct HeatMap {
    title: String,
    axes: [Axis; 2],
    colours: ColourScale,
}

impl HeatMap {
    /// Both axes need a fixed range, which the grid fills.
    pub fn new(title: &str, x: Axis, y: Axis, colours: ColourScale) -> Self {
        Self { title: title.into(), axes: [x, y], colours }
    }

    /// Draws `rows` of equal length, the first at the bottom. NaN is left grey.
    pub fn svg(&self, rows: &[Vec<f64>]) -> Result<Svg, ReportError> {
        let mut image = String::new();
        let Svg(mut text) = canvas::draw(&self.title, |area| {
            let area = self.colours.draw_bar(area)?;
            let [x, y] = &self.axes;
            let chart =
                canvas::chart(&area, [x, y], [x, y].map(|axis| axis.scale(std::iter::empty())))?;
            let (across, down) = chart.plotting_area().get_pixel_range();
            // A rectangle for each cell would take megabytes.
            image = format!(
                "<image x=\"{}\" y=\"{}\" width=\"{}\" height=\"{}\" preserveAspectRatio=\"none\" \
                 href=\"data:image/png;base64,{}\"/>\n",
                across.start,
                down.start,
                across.len(),
                down.len(),
                BASE64_STANDARD.encode(self.png(rows)?),
            );
            Ok(())
        })?;
        text.insert_str(text.rfind("</svg>").unwrap_or(text.len()), &image);
        Ok(Svg(text))
    }

    fn png(&self, rows: &[Vec<f64>]) -> Drawn<Vec<u8>> {
        let colours =
            rows.iter().rev().flatten().map(|&value| {
                if value.is_nan() { canvas::GRID } else { self.colours.colour(value) }
            });
        let pixels: Vec<u8> = colours.flat_map(|RGBColor(r, g, b)| [r, g, b]).collect();
        let mut bytes = Vec::new();
        let width = rows.first().map_or(0, Vec::len);
        let mut encoder = png::Encoder::new(&mut bytes, width as u32, rows.len() as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels)?;
        writer.finish()?;
        Ok(bytes)
    }
}
