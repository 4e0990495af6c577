//! The family's sections of the report, and its table for the terminal.

use pinna_dsp::{Binaural, Ears, Random, WavFormat, encode_wav};
use pinna_family::{
    Context, Corpus, DIRECTION_DIMENSIONS, FamilyError, Means, Report, SoundSpace,
    principal_components,
};
use pinna_hrtf::Direction;
use pinna_report::{Axis, Block, LinePlot, Player, Row, Stroke, Svg};
use rayon::prelude::*;

use super::NAME;
use super::model::{GenerativeModel, direction_of};
use super::scoring::{
    Crossing, DIRECTION_RATIO, ENCODER_ERROR, SEPARATION, SOUND_RATIO, SWAPPED, TRUE_MAGNITUDES,
    TRUE_PHASE, TRUE_SOUND,
};

/// Each split, and what its clips are made of.
const ROWS: [(&str, &str); 5] = [
    ("generated", "the direction, and the dry sound's vector"),
    (SWAPPED, "one clip's sound, another's direction"),
    (TRUE_PHASE, "decoded magnitudes, true phase"),
    (TRUE_MAGNITUDES, "true magnitudes, retrieved phase"),
    (TRUE_SOUND, "the true sound, decoded filter"),
];
/// Each metric's key, heading and decimals.
const COLUMNS: [(&str, &str, usize); 4] = [
    ("ild_error_db", "ILD error (dB)", 2),
    ("itd_error_us", "ITD error (µs)", 0),
    ("lsd_db", "LSD (dB)", 2),
    ("peaq_odg", "PEAQ (ODG)", 2),
];
/// Sounds are compared ahead on the left, at the measured direction that is nearest to this.
const AHEAD_LEFT: [f64; 3] = [0.87, 0.5, 0.0];
const PLACES: [(&str, [f64; 3]); 5] = [
    ("Ahead", [1.0, 0.0, 0.0]),
    ("Left", [0.0, 1.0, 0.0]),
    ("Behind", [-1.0, 0.0, 0.0]),
    ("Right", [0.0, -1.0, 0.0]),
    ("Above", [0.0, 0.0, 1.0]),
];
const MORPH_PLAYINGS: usize = 6;
const PRIOR_DRAWS: u64 = 4;
const PLAYER_PEAK: f32 = 0.5;

fn cells(means: &Means, split: &str) -> [String; 4] {
    COLUMNS.map(|(key, _, decimals)| {
        means.get(NAME, split, key).map_or("n/a".into(), |mean| format!("{mean:.decimals$}"))
    })
}

fn separation_in_words(means: &Means) -> String {
    let get = |key| means.get(NAME, SEPARATION, key);
    let mut sentences = Vec::new();
    if let Some(error) = get(ENCODER_ERROR) {
        sentences
            .push(format!("The encoder finds unseen directions within {error:.1}° on average."));
    }
    if let (Some(sound), Some(direction)) = (get(SOUND_RATIO), get(DIRECTION_RATIO)) {
        sentences.push(format!(
            "The sound's part varies {:.2} % as much over directions as over sounds, and the \
             direction's part {:.2} % as much over sounds as over directions.",
            100.0 * sound,
            100.0 * direction
        ));
    }
    sentences.join(" ")
}

pub(super) fn as_text(means: &Means) -> String {
    let mut text = format!("{NAME:<60}");
    COLUMNS.iter().for_each(|(_, heading, _)| text += &format!("  {heading}"));
    for (split, source) in ROWS {
        text += &format!("\n  {:<58}", format!("{split}: {source}"));
        for (cell, (_, heading, _)) in cells(means, split).iter().zip(COLUMNS) {
            text += &format!("  {cell:>width$}", width = heading.chars().count());
        }
    }
    format!("{text}\n{}\n", separation_in_words(means))
}

pub(super) fn add_sections(
    context: &Context,
    model: &GenerativeModel,
    means: &Means,
    report: &mut Report,
) -> Result<(), FamilyError> {
    let corpus = context.corpus()?;
    let crossing = Crossing::new(corpus, model);
    report.title = Some("Generative VAE".into());

    let about = "The model decodes a clip from its latent vector alone. The first three values are \
                 the direction, and the rest are the sound. Each dot is one sound, encoded from one \
                 unseen direction. If the parts are apart, each sound is one spot in the sound space, \
                 and all sounds lie together on the true directions.";
    let mut figures = Vec::new();
    if let Some(svg) = sound_space_plot(&crossing, model)? {
        figures.push(report.figure("sound-space", svg));
    }
    figures.push(report.figure("direction-space", direction_space_plot(&crossing, model)?));
    let blocks = vec![
        Block::Paragraph(about.into()),
        Block::Figures(figures),
        Block::Paragraph(separation_in_words(means)),
    ];
    report.section("Sound and direction", blocks);
    report.section(
        "Hear the two spaces",
        players(corpus, model, &crossing, context.settings().seed()),
    );

    let about = "All rows are for unseen directions. The decoder gives magnitudes, and a phase is then \
                 retrieved for them. The last three rows put the truth in the place of one part, to \
                 show what the others cost.";
    let row = |(split, source): (&str, &str)| {
        Row::new(
            &format!("{split}: {source}"),
            cells(means, split).map(|cell| (cell, false)).into(),
        )
    };
    let headings = ["Clips"].into_iter().chain(COLUMNS.map(|(_, heading, _)| heading));
    let table = Block::Table(headings.map(String::from).collect(), ROWS.map(row).into());
    report.section("Where the error comes from", vec![Block::Paragraph(about.into()), table]);
    Ok(())
}

/// `None` if all vectors are alike.
fn sound_space_plot(
    crossing: &Crossing,
    model: &GenerativeModel,
) -> Result<Option<Svg>, FamilyError> {
    let vectors: Vec<_> =
        crossing.latents.iter().flatten().map(|latent| &latent[DIRECTION_DIMENSIONS..]).collect();
    let Some(projection) = principal_components(&vectors, &[]) else { return Ok(None) };
    let [x, y] = [0, 1].map(|axis| {
        let percent = 100.0 * projection.variance_shares[axis];
        Axis::linear(&format!("Component {} ({percent:.0} % of variance)", axis + 1))
    });
    let mut plot = LinePlot::new("The sound space", x, y);
    let by_sound = crossing.sounds.iter().zip(projection.points.chunks(crossing.directions.len()));
    for (colour, (&sound, points)) in by_sound.enumerate() {
        plot.add(&legend_name(model, sound), Stroke::Marks(colour), points.iter().copied());
    }
    Ok(Some(plot.svg()?))
}

fn direction_space_plot(crossing: &Crossing, model: &GenerativeModel) -> Result<Svg, FamilyError> {
    let azimuth = Axis::linear("Azimuth (°), positive to the left").spanning(-180.0..180.0);
    let mut plot = LinePlot::new(
        "The direction space",
        azimuth.ticks_every(90.0),
        Axis::linear("Elevation (°)"),
    );
    let angles = |direction: Direction| [direction.signed_azimuth().0, direction.elevation().0];
    for (colour, (&sound, latents)) in crossing.sounds.iter().zip(&crossing.latents).enumerate() {
        let points = latents.iter().map(|latent| angles(direction_of(latent)));
        plot.add(&legend_name(model, sound), Stroke::Marks(colour), points);
    }
    plot.add("true", Stroke::Dots, crossing.directions.iter().copied().map(angles));
    Ok(plot.svg()?)
}

/// The end of a sound's name, since long ones would crowd the plot out.
fn legend_name(model: &GenerativeModel, sound: usize) -> String {
    const LETTERS: usize = 12;
    let name = &model.sounds()[sound].0;
    match name.chars().count().saturating_sub(LETTERS) {
        0 => name.clone(),
        excess => ['…'].into_iter().chain(name.chars().skip(excess + 1)).collect(),
    }
}

fn players(corpus: &Corpus, model: &GenerativeModel, crossing: &Crossing, seed: u64) -> Vec<Block> {
    let towards = |vector| Direction::from_vector(vector).expect("these vectors have a length");
    let grid = corpus.grid();
    let number = towards(AHEAD_LEFT).nearest(corpus.measured().directions()).unwrap_or(0);
    let measurement = &grid.set().measurements()[number];
    let decoded = |latent: &[f32]| model.place(&model.decode_sound(latent), measurement.direction);
    let sounds: Vec<_> = crossing.sounds.iter().map(|&sound| &model.sounds()[sound]).collect();
    let latents: Vec<_> = sounds.par_iter().map(|(_, dry)| model.encode_sound(dry)).collect();

    let mut learnt = Vec::new();
    for ((name, dry), latent) in sounds.iter().zip(&latents) {
        let true_clip = measurement.response.apply(&dry.samples).resized(corpus.clip_samples());
        learnt.push((name.clone(), joined([true_clip, decoded(latent)])));
    }
    let mut new = Vec::new();
    if let [first, .., last] = &latents[..] {
        let step = |playing: usize| {
            let share = playing as f32 / (MORPH_PLAYINGS - 1) as f32;
            decoded(&Vec::from_iter(first.iter().zip(last).map(|(a, b)| a + share * (b - a))))
        };
        let label = format!("From {} to {}", sounds[0].0, sounds[sounds.len() - 1].0);
        new.push((label, joined((0..MORPH_PLAYINGS).map(step))));
    }
    let draw = |index: u64| decoded(&Random::new(seed, "prior", index).normal(latents[0].len()));
    new.push((format!("{PRIOR_DRAWS} draws from the prior"), joined((0..PRIOR_DRAWS).map(draw))));
    let own = model.decode_sound(&model.encode_sound(grid.dry()));
    let placed =
        PLACES.map(|(name, vector)| (name.to_string(), model.place(&own, towards(vector))));

    let groups = [
        (
            "The learnt sounds, from one direction: first the true clip, then the decoded one",
            learnt,
        ),
        ("New sounds, from that direction", new),
        ("One decoded sound, from several directions", placed.into()),
    ];
    let clips = groups.iter().flat_map(|(_, clips)| clips);
    let gain = PLAYER_PEAK / clips.map(|(_, clip)| clip.peak()).fold(1e-9, f32::max);
    let player = |(label, clip): (String, Binaural)| {
        let ears = clip.ears.map(|ear| ear.iter().map(|x| gain * x).collect());
        Player::new(&label, &encode_wav(&Binaural { ears, ..clip }, WavFormat::Integer16))
    };
    let mut blocks = vec![Block::Paragraph("Use headphones. These players share one gain.".into())];
    for (heading, clips) in groups {
        blocks.push(Block::Heading(heading.into()));
        blocks.push(Block::Players(clips.into_iter().map(player).collect()));
    }
    blocks
}

/// One after another. There must be a clip.
fn joined(clips: impl IntoIterator<Item = Binaural>) -> Binaural {
    let append = |mut all: Binaural, Binaural { ears: Ears { left, right }, .. }| {
        all.ears.left.extend(left);
        all.ears.right.extend(right);
        all
    };
    clips.into_iter().reduce(append).expect("there is a clip")
}
