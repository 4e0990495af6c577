//! A run of subjects, as text and as a page.

use pinna_dsp::fft;
use pinna_hrtf::{Direction, Domain, HrirSet, Interpolator, Method};
use pinna_learn::principal_components;
use pinna_report::{
    Axis, Block, ColourScale, HeatMap, LinePlot, Page, ReportError, Row, ScatterPlot, Stroke, Svg,
};

use super::Subjects;
use super::folder::{LEVELS, stem};
use super::scoring::{CHOICES, COMPLETERS, GUESSES, KEYS, Scores};
use crate::evaluation::Measure;
use crate::report::{losses, provenance};
use crate::run::directory::{PLOTS, REPORT};
use crate::run::manifest::Manifest;
use crate::{LabError, Metrics};

const MEASURES: [Measure; 3] = [Measure::Lsd, Measure::Itd, Measure::Ild];
const GUESS_LABELS: [&str; 3] =
    ["From body measurements", "From a simulated listener's choices", "The mean person (baseline)"];
const POLAR_DEG: std::ops::Range<i32> = -40..221;
const SHOWN_HZ: f64 = 18_000.0;

/// A label, whether it is a baseline's, and values with their measures.
type GridRow = (String, bool, Vec<(Option<f64>, Measure)>);
/// Headings and rows.
struct Grid(Vec<String>, Vec<GridRow>);

fn completion(metrics: &Metrics, name: &str, key: &str, count: usize) -> Option<f64> {
    ["test", "validation"]
        .into_iter()
        .find_map(|split| metrics.get(name, split, &format!("{key}_from_{count}")))
}

fn grids(metrics: &Metrics) -> Vec<Grid> {
    let of_measure = |(measure, key): (Measure, &str)| {
        let row = |(name, is_baseline): (&str, bool)| {
            (
                name.into(),
                is_baseline,
                LEVELS.map(|count| (completion(metrics, name, key, count), measure)).into(),
            )
        };
        Grid(
            [measure.heading()]
                .into_iter()
                .chain(LEVELS.map(|count| format!("From {count}")))
                .collect(),
            COMPLETERS.map(row).into(),
        )
    };
    let guess = |(label, (given, (name, is_baseline))): (&str, (&str, (&str, bool)))| {
        let values: Vec<_> = KEYS
            .iter()
            .map(|key| metrics.get(name, "generated", &format!("{key}_{given}")))
            .zip(MEASURES)
            .collect();
        values[0].0.map(|_| (label.into(), is_baseline, values))
    };
    let headings = ["With no direction measured".into()]
        .into_iter()
        .chain(MEASURES.map(Measure::heading))
        .collect();
    MEASURES
        .into_iter()
        .zip(KEYS)
        .map(of_measure)
        .chain([Grid(headings, GUESS_LABELS.into_iter().zip(GUESSES).filter_map(guess).collect())])
        .collect()
}

pub(crate) fn as_text(metrics: &Metrics) -> String {
    let mut text = String::new();
    for Grid(headings, rows) in grids(metrics) {
        text += &format!(
            "{:<40}{}\n",
            headings[0],
            headings[1..].iter().map(|heading| format!("{heading:>16}")).collect::<String>()
        );
        for (label, is_baseline, values) in rows {
            let label = if is_baseline && !label.ends_with(')') {
                format!("{label} (baseline)")
            } else {
                label
            };
            text += &format!(
                "  {label:<38}{}\n",
                values
                    .iter()
                    .map(|(value, measure)| format!("{:>16}", measure.format(*value)))
                    .collect::<String>()
            );
        }
    }
    text + &metrics.notes.concat()
}

fn table(Grid(headings, rows): &Grid) -> Block {
    let row = |(label, is_baseline, values): &GridRow| {
        let cell = |(column, (value, measure)): (usize, &(Option<f64>, Measure))| {
            let lowest = rows.iter().filter_map(|row| row.2[column].0).reduce(f64::min);
            (
                measure.format(*value),
                value.is_some() && measure.format(*value) == measure.format(lowest),
            )
        };
        let row = Row::new(label, values.iter().enumerate().map(cell).collect());
        if *is_baseline { row.muted() } else { row }
    };
    Block::Table(headings.clone(), rows.iter().map(row).collect())
}

pub(super) fn write(run: &Subjects, manifest: &Manifest, scores: &Scores) -> Result<(), LabError> {
    let (directory, split, metrics) = (&run.directory, &run.split, &scores.metrics);
    directory.make_folder(PLOTS)?;
    let subtitle = format!(
        "Trained on {} people, and scored on {} others.",
        split.train.len(),
        split.held_out.len()
    );
    let (mut page, tables) =
        (Page::new(&format!("Subject VAE: {}", manifest.name), &subtitle), grids(metrics));
    let words = |text: &str| Block::Paragraph(text.into());

    let mut plot = LinePlot::new(
        "Completing a new person's set",
        Axis::logarithmic("Directions given"),
        Axis::linear("LSD (dB)"),
    );
    for (colour, (name, _)) in COMPLETERS.into_iter().enumerate() {
        plot.add(
            name,
            Stroke::Colour(colour),
            LEVELS.into_iter().filter_map(|count| {
                Some([count as f64, completion(metrics, name, KEYS[0], count)?])
            }),
        );
    }
    let mut blocks = vec![
        words(
            "Each held-out person's set is completed from a few of their directions, and scored as in the LAP challenge. Lower is better. \
               Subject is the whole method, and subject-decoder its VAE alone. Mean-regression is the mean person plus kernel regression of the remainder.",
        ),
        Block::Figures(vec![directory.figure("completion", plot.svg()?)?]),
    ];
    blocks.extend(
        tables[..3]
            .iter()
            .zip(["Spectrum", "Time difference", "Level difference"])
            .flat_map(|(grid, heading)| [Block::Heading(heading.into()), table(grid)])
            .chain(manifest.warnings.iter().chain(&metrics.notes).cloned().map(Block::Warning)),
    );
    page.section("From a few directions", blocks);

    let name = stem(&run.folder.sets[split.held_out[0]]);
    let top_db = scores
        .examples
        .first()
        .map_or(0.0, |(_, set)| median_plane(set).concat().into_iter().fold(f64::MIN, f64::max));
    let maps = scores.examples.iter().map(|(method, set)| {
        directory.figure(&format!("median-plane-{method}"), heat_map(method, set, top_db)?)
    });
    let about = format!(
        "The left ear of {name} round the median plane, as measured and as completed from {} directions. The dark lines are the notches that carry elevation.",
        LEVELS[2]
    );
    page.section(
        "One person",
        vec![words(&about), Block::Figures(maps.collect::<Result<_, _>>()?)],
    );

    let simulated = format!(
        "No real listener took part. The simulated one makes {CHOICES} choices, each for the set nearer to their own in LSD, with some mistakes. \
                             A person without body measurements counts as the mean person."
    );
    page.section("Personalising", vec![words(&simulated), table(&tables[3])]);
    page.section("Training", losses::section(directory, &run.checkpoints)?);
    if let Some(svg) = latent_plot(run)? {
        let about = "Each mark is one person's latent vector in the final model. Triangles were held out for the scores.";
        page.section(
            "Latent space",
            vec![words(about), Block::Figures(vec![directory.figure("latent-subject-pca", svg)?])],
        );
    }
    page.section("This run", provenance::section(manifest, &run.config));
    Ok(directory.write(REPORT, page.html()?)?)
}

/// The left ear's gains in dB, as `[polar angle][bin]`.
fn median_plane(set: &HrirSet) -> Vec<Vec<f64>> {
    let (interpolator, size) =
        (Interpolator::new(set, Method::Nearest, Domain::Raw), fft::fast_size(2 * set.length()));
    let bins = (SHOWN_HZ / f64::from(set.rate()) * size as f64) as usize;
    let row = |degrees: i32| {
        let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
        let response = interpolator.response(Direction::from_vector([cosine, 0.0, sine])?);
        Some(
            fft::forward(&response.taps().left, size)
                .iter()
                .take(bins)
                .map(|x| 10.0 * f64::from(x.norm_sqr()).max(1e-12).log10())
                .collect(),
        )
    };
    POLAR_DEG.step_by(2).filter_map(row).collect()
}

fn heat_map(title: &str, set: &HrirSet, top_db: f64) -> Result<Svg, ReportError> {
    let frequency = Axis::linear("Frequency (kHz)")
        .spanning(0.0..SHOWN_HZ.min(f64::from(set.rate()) / 2.0) / 1e3);
    let polar = Axis::linear("Polar angle (°): 90 is above")
        .spanning(POLAR_DEG.start.into()..POLAR_DEG.end.into())
        .ticks_every(45.0);
    HeatMap::new(
        title,
        frequency,
        polar,
        ColourScale::sequential("Gain (dB)", top_db - 40.0..top_db),
    )
    .svg(&median_plane(set))
}

fn latent_plot(run: &Subjects) -> Result<Option<Svg>, ReportError> {
    let (latents, layout) = (run.latents(), run.everyone.layout());
    let Some(projection) =
        principal_components(&latents.iter().map(Vec::as_slice).collect::<Vec<_>>(), &[])
    else {
        return Ok(None);
    };
    let side = Direction::from_vector([0.0, 1.0, 0.0]).expect("a unit vector");
    let itd_us = |person: &pinna_learn::Person| {
        1e6 * pinna_hrtf::itd_s(
            person.response(layout, side, layout.rate(), layout.taps()).taps(),
            layout.rate(),
        )
        .unwrap_or(0.0)
    };
    let itds_us: Vec<f64> = run.everyone.people().iter().map(itd_us).collect();
    let range = itds_us.iter().copied().fold(f64::MAX, f64::min)
        ..itds_us.iter().copied().fold(f64::MIN, f64::max);
    let [x, y] = [0, 1].map(|axis| {
        Axis::linear(&format!(
            "Component {} ({:.0} % of variance)",
            axis + 1,
            100.0 * projection.variance_shares[axis]
        ))
    });
    let mut plot = ScatterPlot::new(
        "PCA of the people",
        x,
        y,
        ColourScale::sequential("ITD at the left (µs)", range),
    );
    for (person, (point, itd_us)) in projection.points.into_iter().zip(itds_us).enumerate() {
        if run.split.held_out.contains(&person) {
            plot.triangle(point, itd_us)
        } else {
            plot.dot(point, itd_us)
        }
    }
    plot.svg().map(Some)
}
