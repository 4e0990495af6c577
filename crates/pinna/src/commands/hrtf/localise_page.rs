//! The page of `hrtf localise`: heard against true direction.

use std::ops::Range;
use std::path::Path;

use pinna_hrtf::{Answer, Direction, LocalisationErrors};
use pinna_report::{Axis, Block, ColourScale, Figure, HeatMap, Page, ReportError, Row};

use super::localise::figures;
use crate::output::figure;

/// A column with fewer would show only chance.
const LEAST_ANSWERS: f64 = 30.0;

/// The listener's answers with one set.
pub(super) struct Hearing<'a> {
    pub label: &'static str,
    pub path: &'a Path,
    pub answers: Vec<Answer>,
    pub errors: LocalisationErrors,
}

/// An angle of a direction, and how it is plotted.
struct Coordinate {
    name: &'static str,
    of: fn(Direction) -> f64,
    /// Its cells are centred on the multiples of their width, where grids have their directions.
    range_deg: Range<f64>,
    cell_deg: f64,
    tick_deg: f64,
    /// The share of a column's answers that gets the brightest colour.
    top_percent: f64,
}

const LATERAL: Coordinate = Coordinate {
    name: "lateral angle",
    of: |direction| direction.lateral().0,
    range_deg: -95.0..95.0,
    cell_deg: 10.0,
    tick_deg: 30.0,
    top_percent: 40.0,
};
const POLAR: Coordinate = Coordinate {
    name: "polar angle",
    of: |direction| (direction.polar().0 + 97.5).rem_euclid(360.0) - 97.5,
    range_deg: -97.5..262.5,
    cell_deg: 15.0,
    tick_deg: 90.0,
    top_percent: 30.0,
};

/// The first of `hearings` is with the listener's own set.
pub(super) fn page(hearings: &[Hearing], as_published: bool) -> Result<String, ReportError> {
    let name = |hearing: &Hearing| {
        hearing.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    };
    let mut subtitle = format!("A simulated listener who grew up with {}", name(&hearings[0]));
    hearings[1..].iter().for_each(|played| subtitle += &format!(", played {}", name(played)));
    let mut page = Page::new("Where sounds are heard", &(subtitle + "."));

    let row = |hearing: &Hearing| {
        let cells = figures(&hearing.errors).map(|(.., value)| (figure(value, 1), false));
        Row::new(hearing.label, cells.into())
    };
    let headings =
        ["Through"].into_iter().chain(figures(&hearings[0].errors).map(|(_, name, _)| name));
    let matching = if as_published {
        "It is used as published, so another level, rate or length counts against a set."
    } else {
        "A played set is first matched to the own one in level, rate and length."
    };
    let about = format!(
        "The listener is the Bayesian model of Barumerli et al. (2023). {matching} It errs even with \
         its own set, and more than most people do, so use it to compare sets."
    );
    let table =
        Block::Table(headings.map(String::from).collect(), hearings.iter().map(row).collect());
    page.section("Errors", vec![table, Block::Paragraph(about)]);

    let about = "Positive angles are on the left. Each column holds all answers to sources at one angle, \
                 so a perfect listener would light only the diagonal. A grey column has too few.";
    page.section("Left and right", plots(hearings, &LATERAL, |_| true, about)?);
    let about = "These are the answers within 30° of the median plane. The angle is 0 ahead, 90 above and \
                 180 behind. A falling diagonal means that front and back are confused.";
    page.section("Front, above and behind", plots(hearings, &POLAR, Answer::is_central, about)?);
    page.html()
}

fn plots(
    hearings: &[Hearing],
    coordinate: &Coordinate,
    counts: fn(&Answer) -> bool,
    about: &str,
) -> Result<Vec<Block>, ReportError> {
    let axis = |kind: &str| {
        Axis::linear(&format!("{kind} {} (°)", coordinate.name))
            .spanning(coordinate.range_deg.clone())
            .ticks_every(coordinate.tick_deg)
    };
    let mut figures = Vec::new();
    for hearing in hearings {
        let colours = ColourScale::sequential("Answers (%)", 0.0..coordinate.top_percent);
        let shares = coordinate.shares(hearing.answers.iter().copied().filter(counts));
        let svg = HeatMap::new(hearing.label, axis("True"), axis("Heard"), colours).svg(&shares)?;
        let description = format!("{}: heard against true {}", hearing.label, coordinate.name);
        figures.push(Figure::new(&description, svg));
    }
    Ok(vec![Block::Paragraph(about.into()), Block::Figures(figures)])
}

impl Coordinate {
    /// `[heard][true]`, in per cent of each true angle's answers. It is NaN where there are too few.
    fn shares(&self, answers: impl Iterator<Item = Answer>) -> Vec<Vec<f64>> {
        let cells = ((self.range_deg.end - self.range_deg.start) / self.cell_deg) as usize;
        let cell = |direction| {
            ((((self.of)(direction) - self.range_deg.start) / self.cell_deg) as usize)
                .min(cells - 1)
        };
        let mut counts = vec![vec![0.0; cells]; cells];
        let mut totals = vec![0.0; cells];
        for answer in answers {
            counts[cell(answer.heard)][cell(answer.source)] += 1.0;
            totals[cell(answer.source)] += 1.0;
        }
        totals
            .iter_mut()
            .filter(|total| **total < LEAST_ANSWERS)
            .for_each(|total| *total = f64::NAN);
        for row in &mut counts {
            row.iter_mut().zip(&totals).for_each(|(count, total)| *count *= 100.0 / total);
        }
        counts
    }
}
