//! The sections of a report on completing and personalising.

use std::ops::Range;

use pinna_dsp::fft;
use pinna_family::{FamilyError, Means, People, Report};
use pinna_hrtf::{Direction, Domain, HrirSet, Interpolator};
use pinna_report::{Axis, Block, ColourScale, HeatMap, LinePlot, ReportError, Stroke, Svg};

use super::methods::{LSD, SHOWN_MEASURES, SPARSITY_LEVELS};
use super::scoring::true_set;
use super::tables::{ScoreTable, completion_mean, own_ears_in_words};
use super::{Method, SetModel};

/// One person's set is shown as it is completed from this many directions.
const SHOWN_SPARSITY: usize = 19;
const SHOWN_POLAR_DEG: Range<i32> = -40..221;
const SHOWN_HZ: f64 = 18_000.0;
const SHOWN_RANGE_DB: f64 = 40.0;

/// `legend` says what the model's methods are, and one person is shown as those in `shown` complete them.
pub(crate) fn add_sections(
    model: &dyn SetModel,
    people: &People,
    means: &Means,
    legend: &str,
    shown: &[Method],
    report: &mut Report,
) -> Result<(), FamilyError> {
    report.subtitle = Some(format!(
        "Trained on {} people, and scored on {} others.",
        people.split().train.len(),
        people.split().held_out.len()
    ));
    add_completion(means, model.methods(), legend, report)?;
    add_one_person(model, people, shown, report)?;
    add_personalising(model, means, report);
    Ok(())
}

fn add_completion(
    means: &Means,
    methods: &[Method],
    legend: &str,
    report: &mut Report,
) -> Result<(), ReportError> {
    let mut plot = LinePlot::new(
        "Completing a new person's set",
        Axis::logarithmic("Directions given"),
        Axis::linear(&LSD.heading()),
    );
    for (colour, &method) in methods.iter().enumerate() {
        let point = |count| Some([count as f64, completion_mean(means, method, LSD, count)?]);
        let points = SPARSITY_LEVELS.into_iter().filter_map(point);
        let stroke = if colour == 0 { Stroke::Reference } else { Stroke::Colour(colour - 1) };
        plot.add(method.name, stroke, points);
    }
    let about = format!(
        "Each held-out person's set is completed from a few of their directions, and scored as in \
         the LAP challenge. Lower is better. {legend}"
    );
    let figure = report.figure("completion", plot.svg()?);
    let mut blocks = vec![Block::Paragraph(about), Block::Figures(vec![figure])];
    let headings = [
        "Spectrum",
        "Where sounds are heard",
        "Sounds heard in the wrong quadrant",
        "Time difference",
        "Level difference",
    ];
    for (measure, heading) in SHOWN_MEASURES.into_iter().zip(headings) {
        blocks.push(Block::Heading(heading.into()));
        blocks.push(ScoreTable::of_completions(means, methods, measure).block());
    }
    blocks.extend(own_ears_in_words(means).map(Block::Paragraph));
    blocks.extend(means.notes.iter().cloned().map(Block::Warning));
    report.section("From a few directions", blocks);
    Ok(())
}

fn add_one_person(
    model: &dyn SetModel,
    people: &People,
    shown: &[Method],
    report: &mut Report,
) -> Result<(), FamilyError> {
    let person = people.split().held_out[0];
    let truth = true_set(people, person)?;
    let sparse = people.given(person, &truth, SHOWN_SPARSITY);
    let top_db = median_plane_db(&truth).concat().into_iter().fold(f64::MIN, f64::max);
    let mut figure = |title: &str, set: &HrirSet| {
        let svg = heat_map(title, set, top_db);
        svg.map(|svg| report.figure(&format!("median-plane-{title}"), svg))
    };
    let mut figures = vec![figure("measured", &truth)?];
    for method in shown {
        if let Some(set) = method.complete(model, &sparse, &truth) {
            figures.push(figure(method.name, &set)?);
        }
    }
    let about = format!(
        "The left ear of {} round the median plane, as measured and as completed from \
         {SHOWN_SPARSITY} directions. The dark lines are the notches that carry elevation.",
        people.name(person)
    );
    report.section("One person", vec![Block::Paragraph(about), Block::Figures(figures)]);
    Ok(())
}

/// The left ear's gains, as `[polar angle][bin]`.
fn median_plane_db(set: &HrirSet) -> Vec<Vec<f64>> {
    let interpolator = Interpolator::new(set, pinna_hrtf::Method::Nearest, Domain::Raw);
    let size = fft::fast_size(2 * set.length());
    let bins = (SHOWN_HZ / f64::from(set.rate()) * size as f64) as usize;
    let row = |degrees: i32| {
        let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
        let response = interpolator.response(Direction::from_vector([cosine, 0.0, sine])?);
        let spectrum = fft::forward(&response.taps().left, size);
        let powers = spectrum.iter().take(bins).map(|x| f64::from(x.norm_sqr()));
        Some(powers.map(|power| 10.0 * power.max(1e-12).log10()).collect())
    };
    SHOWN_POLAR_DEG.step_by(2).filter_map(row).collect()
}

fn heat_map(title: &str, set: &HrirSet, top_db: f64) -> Result<Svg, ReportError> {
    let highest_khz = SHOWN_HZ.min(f64::from(set.rate()) / 2.0) / 1e3;
    let frequency = Axis::linear("Frequency (kHz)").spanning(0.0..highest_khz);
    let polar = Axis::linear("Polar angle (°): 90 is above")
        .spanning(SHOWN_POLAR_DEG.start.into()..SHOWN_POLAR_DEG.end.into())
        .ticks_every(45.0);
    let colours = ColourScale::sequential("Gain (dB)", top_db - SHOWN_RANGE_DB..top_db);
    HeatMap::new(title, frequency, polar, colours).svg(&median_plane_db(set))
}

fn add_personalising(model: &dyn SetModel, means: &Means, report: &mut Report) {
    let about = format!(
        "No real listener took part. A simulated one makes {} choices, each for the set nearer \
         to their own in LSD, with some mistakes. A person without body measurements counts as the \
         mean person.",
        model.chooser().choices
    );
    let table = ScoreTable::of_personalisations(means, model.methods()).block();
    report.section("Personalising", vec![Block::Paragraph(about), table]);
}
