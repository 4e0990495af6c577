//! A few held-out directions, to see and to hear.

use pinna_dsp::{Binaural, Ears, WavFormat, encode_wav};
use pinna_hrtf::Direction;

use pinna_learn::ModelKind;
use pinna_render::{Trajectory, Way};
use pinna_report::{Block, Player};

use super::Context;
use super::slice::signed_azimuth;
use super::spectra::{band_plot, spectrogram};
use crate::evaluation::Baseline;
use crate::generate::{LatentPath, Synthesiser};
use crate::run::directory::AUDIO;
use crate::{LabError, Quiet};

/// Ahead on the left, above on the right, and behind.
const WANTED: [[f64; 3]; 3] = [[0.5, 0.87, 0.0], [0.3, -0.7, 0.65], [-1.0, 0.2, -0.2]];
const ORBIT_REPEATS: usize = 9;
/// The loudest sample in the page's players: -6 dB.
const PLAYER_PEAK: f32 = 0.5;

/// A sound with its label and the last part of its file's name.
struct Take {
    label: String,
    stem: String,
    sound: Binaural,
}

/// The numbers of the held-out directions nearest to those wanted.
fn chosen(context: &Context) -> Vec<usize> {
    let dataset = context.dataset;
    let mut open: Vec<usize> = (dataset.training_directions()..dataset.directions()).collect();
    let pick = |wanted: [f64; 3]| {
        let nearest = Direction::from_vector(wanted)?
            .nearest(open.iter().map(|&number| dataset.direction(number)))?;
        Some(open.remove(nearest))
    };
    WANTED.into_iter().filter_map(pick).collect()
}

fn place(context: &Context, number: usize) -> String {
    let direction = context.dataset.direction(number);
    format!("azimuth {:.0}°, elevation {:.0}°", signed_azimuth(direction), direction.elevation().0)
}

/// The reference, then each model's rebuilding of it.
fn rebuilt(context: &Context, number: usize) -> Vec<Take> {
    let example = context.planes.example(number * context.dataset.versions());
    let models = context.models.iter().map(|(model, _)| {
        let sound = model.clip(&model.encode(&example), Some(&example));
        Take { label: format!("{}, rebuilt", model.kind()), stem: model.kind().to_string(), sound }
    });
    let reference = Take {
        label: "reference".into(),
        stem: "reference".into(),
        sound: context.dataset.reference(number),
    };
    [reference].into_iter().chain(models).collect()
}

pub(super) fn spectra(context: &Context) -> Result<Vec<Block>, LabError> {
    let number = chosen(context)[0];
    let takes = rebuilt(context, number);
    let sounds: Vec<_> = takes.iter().map(|take| (take.stem.as_str(), &take.sound)).collect();
    let mut blocks = vec![Block::Paragraph(format!(
        "One unseen direction, {}: the reference, and each model's rebuilding of it. \
         The spectrograms share one scale.",
        place(context, number)
    ))];
    let ears = Ears::new("left", "right");
    let bands = ears.zip(band_plot(&sounds, context.run.representation.dry()));
    let bands =
        bands.into_iter().map(|(ear, plot)| context.figure(&format!("bands-{ear}"), plot.svg()?));
    blocks.push(Block::Figures(bands.collect::<Result<_, _>>()?));

    let (mut shown, mut folded) = (Vec::new(), Vec::new());
    for (name, sound) in sounds {
        let is_shown = name == takes[0].stem || name == context.featured().0.kind().name();
        for (ear, samples) in ears.zip(sound.ears.as_ref()) {
            let svg = spectrogram(&format!("{name}, {ear} ear"), samples, &takes[0].sound)?;
            let figures = if is_shown { &mut shown } else { &mut folded };
            figures.push(context.figure(&format!("spectrogram-{name}-{ear}"), svg)?);
        }
    }
    blocks.extend([
        Block::Figures(shown),
        Block::Folded("The other models' spectrograms".into(), vec![Block::Figures(folded)]),
    ]);
    Ok(blocks)
}

pub(super) fn players(context: &Context) -> Result<Vec<Block>, LabError> {
    let dataset = context.dataset;
    let shown = || {
        context.models.iter().filter(|(model, _)| {
            [context.featured().0.kind(), ModelKind::Filter].contains(&model.kind())
        })
    };
    let orbits = shown().map(|(model, map)| {
        let trajectory = Trajectory::sweep(Direction::FRONT, Direction::FRONT, Way::Long);
        let path =
            LatentPath::Directions { trajectory, map, set_distance_m: dataset.split.distance_m };
        let sound = Synthesiser { model, radius: map.radius() }.repeat_own_sound(
            &path,
            ORBIT_REPEATS,
            &Quiet,
        );
        Take {
            label: format!("{}, generated", model.kind()),
            stem: model.kind().to_string(),
            sound,
        }
    });
    let mut groups = vec![(
        "Once round the head through latent space, by the left".into(),
        "orbit".into(),
        orbits.collect(),
    )];

    for number in chosen(context) {
        let (direction, mut takes) = (dataset.direction(number), rebuilt(context, number));
        takes.extend(shown().map(|(model, map)| Take {
            label: format!("{}, generated", model.kind()),
            stem: format!("{}-generated", model.kind()),
            sound: model.clip(&map.latent(direction), None),
        }));
        takes.extend(Baseline::ALL.map(|baseline| Take {
            label: format!("{} (baseline)", baseline.name()),
            stem: baseline.name().into(),
            sound: context.baselines.clip(baseline, direction),
        }));
        groups.push((
            format!("Unseen direction: {}", place(context, number)),
            dataset.file_stem(number),
            takes,
        ));
    }

    let peak = groups
        .iter()
        .flat_map(|(.., takes)| takes)
        .map(|take| take.sound.peak())
        .fold(1e-9, f32::max);
    let text = "Use headphones. All players share one gain, so their levels compare. \
                The files in the run's audio folder are unscaled.";
    let mut blocks = vec![Block::Paragraph(text.into())];
    for (heading, group, takes) in groups {
        let mut players = Vec::new();
        for Take { label, stem, mut sound } in takes {
            context.run.directory.write(
                format!("{AUDIO}/{group}_{stem}.wav"),
                encode_wav(&sound, WavFormat::Float32),
            )?;
            sound.ears.as_mut().into_iter().flatten().for_each(|x| *x *= PLAYER_PEAK / peak);
            players.push(Player::new(&label, &encode_wav(&sound, WavFormat::Integer16)));
        }
        blocks.extend([Block::Heading(heading), Block::Players(players)]);
    }
    Ok(blocks)
}
