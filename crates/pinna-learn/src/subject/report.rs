//! The family's sections of the report.

use std::ops::Range;

use pinna_dsp::fft;
use pinna_family::{Context, FamilyError, Means, People, Report, Weights, principal_components};
use pinna_hrtf::{Direction, Domain, HrirSet, Interpolator, Method, itd_s};
use pinna_report::{
    Axis, Block, ColourScale, HeatMap, LinePlot, ReportError, ScatterPlot, Stroke, Svg,
};

use super::methods::{Completion, LSD, SHOWN_MEASURES, SPARSITY_LEVELS};
use super::scoring::true_set;
use super::tables::{ScoreTable, completion_mean, own_ears_in_words};
use super::trained::{TrainedStage, everyone, final_latents};
use super::{Layout, Person, SubjectConfig};

/// One person's set is shown as these methods complete it, from this many directions.
const SHOWN_METHODS: [Completion; 3] =
    [Completion::Subject, Completion::MeanRegression, Completion::Interpolation];
const SHOWN_SPARSITY: usize = 19;
const SHOWN_POLAR_DEG: Range<i32> = -40..221;
const SHOWN_HZ: f64 = 18_000.0;
const SHOWN_RANGE_DB: f64 = 40.0;

pub(super) fn add_sections(
    context: &Context,
    weights: &Weights,
    means: &Means,
    report: &mut Report,
) -> Result<(), FamilyError> {
    let people = context.people()?;
    report.title = Some("Subject VAE".into());
    report.subtitle = Some(format!(
        "Trained on {} people, and scored on {} others.",
        people.split().train.len(),
        people.split().held_out.len()
    ));
    add_completion(means, report)?;
    add_one_person(people, &TrainedStage::for_scoring(context, weights)?, report)?;
    add_personalising(&SubjectConfig::read(context.settings())?, means, report);
    add_latent_space(context, weights, report)
}

fn add_completion(means: &Means, report: &mut Report) -> Result<(), ReportError> {
    let mut plot = LinePlot::new(
        "Completing a new person's set",
        Axis::logarithmic("Directions given"),
        Axis::linear(&LSD.heading()),
    );
    for (colour, method) in Completion::ALL.into_iter().enumerate() {
        let point = |count| Some([count as f64, completion_mean(means, method, LSD, count)?]);
        let points = SPARSITY_LEVELS.into_iter().filter_map(point);
        plot.add(method.name(), Stroke::Colour(colour), points);
    }
    let about = "Each held-out person's set is completed from a few of their directions, and \
                 scored as in the LAP challenge. Lower is better. Subject is the whole method, and \
                 subject-decoder its VAE alone. Mean-regression is the mean person plus kernel \
                 regression of the remainder.";
    let figure = report.figure("completion", plot.svg()?);
    let mut blocks = vec![Block::Paragraph(about.into()), Block::Figures(vec![figure])];
    let headings = [
        "Spectrum",
        "Where sounds are heard",
        "Sounds heard in the wrong quadrant",
        "Time difference",
        "Level difference",
    ];
    for (measure, heading) in SHOWN_MEASURES.into_iter().zip(headings) {
        blocks.push(Block::Heading(heading.into()));
        blocks.push(ScoreTable::of_completions(means, measure).block());
    }
    blocks.extend(own_ears_in_words(means).map(Block::Paragraph));
    blocks.extend(means.notes.iter().cloned().map(Block::Warning));
    report.section("From a few directions", blocks);
    Ok(())
}

fn add_one_person(
    people: &People,
    stage: &TrainedStage,
    report: &mut Report,
) -> Result<(), FamilyError> {
    let person = people.split().held_out[0];
    let truth = true_set(people, person)?;
    let sparse = people.given(&truth, SHOWN_SPARSITY);
    let top_db = median_plane_db(&truth).concat().into_iter().fold(f64::MIN, f64::max);
    let mut figure = |title: &str, set: &HrirSet| {
        let svg = heat_map(title, set, top_db);
        svg.map(|svg| report.figure(&format!("median-plane-{title}"), svg))
    };
    let mut figures = vec![figure("measured", &truth)?];
    for method in SHOWN_METHODS {
        if let Some(set) = method.complete(&stage.model, &sparse, &truth) {
            figures.push(figure(method.name(), &set)?);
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
    let interpolator = Interpolator::new(set, Method::Nearest, Domain::Raw);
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

fn add_personalising(config: &SubjectConfig, means: &Means, report: &mut Report) {
    let about = format!(
        "No real listener took part. A simulated one makes {} choices, each for the set nearer \
         to their own in LSD, with some mistakes. A person without body measurements counts as the \
         mean person.",
        config.simulated_choices
    );
    let table = ScoreTable::of_personalisations(means).block();
    report.section("Personalising", vec![Block::Paragraph(about), table]);
}

fn add_latent_space(
    context: &Context,
    weights: &Weights,
    report: &mut Report,
) -> Result<(), FamilyError> {
    let latents = final_latents(context, weights)?;
    let latents: Vec<_> = latents.iter().map(Vec::as_slice).collect();
    let Some(projection) = principal_components(&latents, &[]) else {
        return Ok(());
    };
    let everyone = everyone(context)?;
    let itds_us: Vec<f64> =
        everyone.people().iter().map(|person| itd_at_left_us(person, everyone.layout())).collect();
    let least_us = itds_us.iter().copied().fold(f64::MAX, f64::min);
    let most_us = itds_us.iter().copied().fold(f64::MIN, f64::max);
    let colours = ColourScale::sequential("ITD at the left (µs)", least_us..most_us);
    let [x, y] = [0, 1].map(|axis| {
        let percent = 100.0 * projection.variance_shares[axis];
        Axis::linear(&format!("Component {} ({percent:.0} % of variance)", axis + 1))
    });
    let mut plot = ScatterPlot::new("PCA of the people", x, y, colours);
    let held_out = &context.people()?.split().held_out;
    for (person, (point, itd_us)) in projection.points.into_iter().zip(itds_us).enumerate() {
        if held_out.contains(&person) {
            plot.triangle(point, itd_us);
        } else {
            plot.dot(point, itd_us);
        }
    }
    let about = "Each mark is one person's latent vector in the final model. Triangles were held \
                 out for the scores.";
    let figures = Block::Figures(vec![report.figure("latent-subject-pca", plot.svg()?)]);
    report.section("Latent space", vec![Block::Paragraph(about.into()), figures]);
    Ok(())
}

fn itd_at_left_us(person: &Person, layout: &Layout) -> f64 {
    let left = Direction::from_vector([0.0, 1.0, 0.0]).expect("a unit vector");
    let response = person.response(layout, left, layout.rate(), layout.taps());
    1e6 * itd_s(response.taps(), layout.rate()).unwrap_or(0.0)
}
