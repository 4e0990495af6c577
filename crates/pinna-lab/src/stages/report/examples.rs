//! A few held-out directions, to see and to hear.

use pinna_corpus::Example;
use pinna_dsp::{Binaural, Ears, WavFormat, encode_wav};
use pinna_family::{ClipRequest, LatentMap, Prominence};
use pinna_hrtf::Direction;
use pinna_render::{Trajectory, Way};
use pinna_report::{Block, Player};

use super::Material;
use super::slice::signed_azimuth;
use super::spectra::{band_plot, spectrogram};
use crate::error::LabError;
use crate::progress::Quiet;
use crate::store::directory::AUDIO;
use crate::store::trained_model::TrainedModel;
use crate::synthesis::{LatentPath, Synthesiser};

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

/// Takes under one heading, with the first part of their files' names.
struct Group {
    heading: String,
    stem: String,
    takes: Vec<Take>,
}

/// The held-out directions nearest to those wanted, each as its number and its first example.
fn chosen(material: &Material) -> Vec<(usize, Example)> {
    let grid = material.corpus.grid();
    let mut open = Vec::from_iter(material.corpus.held_out_directions());
    let pick = |wanted: [f64; 3]| {
        let directions = open.iter().map(|&number| grid.direction(number));
        let number = open.remove(Direction::from_vector(wanted)?.nearest(directions)?);
        Some((number, material.corpus.example(number * grid.versions(), 0)))
    };
    WANTED.into_iter().filter_map(pick).collect()
}

fn describe(example: &Example) -> String {
    let direction = example.direction();
    let [azimuth, elevation] = [signed_azimuth(direction), direction.elevation().0];
    let mut text = format!("azimuth {azimuth:.0}°, elevation {elevation:.0}°");
    text.extend(example.sound_name().map(|name| format!(", with the sound {name}")));
    text.extend(example.head_name().map(|name| format!(", on the head {name}")));
    text
}

/// The reference, then each model's rebuilding of it.
fn rebuilt(material: &Material, example: &Example) -> Vec<Take> {
    let mut takes = vec![Take {
        label: "reference".into(),
        stem: "reference".into(),
        sound: example.reference(),
    }];
    for (model, _) in &material.models {
        let sound = model.rebuild(&model.encode(example), example);
        takes.push(Take {
            label: format!("{}, rebuilt", model.name()),
            stem: model.name().into(),
            sound,
        });
    }
    takes
}

pub(super) fn spectra(material: &Material) -> Result<Vec<Block>, LabError> {
    let (_, example) = &chosen(material)[0];
    let takes = rebuilt(material, example);
    let sounds: Vec<_> = takes.iter().map(|take| (take.stem.as_str(), &take.sound)).collect();
    let mut blocks = vec![Block::Paragraph(format!(
        "One unseen direction, {}: the reference, and each model's rebuilding of it. \
         The spectrograms share one scale.",
        describe(example)
    ))];
    let ears = Ears::new("left", "right");
    let bands = ears.zip(band_plot(&sounds, example.dry()));
    let bands =
        bands.into_iter().map(|(ear, plot)| material.figure(&format!("bands-{ear}"), plot.svg()?));
    blocks.push(Block::Figures(bands.collect::<Result<_, _>>()?));

    let mut shown = Vec::new();
    let mut folded = Vec::new();
    for (name, sound) in sounds {
        let is_shown = name == takes[0].stem || material.is_featured(name);
        for (ear, samples) in ears.zip(sound.ears.as_ref()) {
            let svg = spectrogram(&format!("{name}, {ear} ear"), samples, &takes[0].sound)?;
            let figures = if is_shown { &mut shown } else { &mut folded };
            figures.push(material.figure(&format!("spectrogram-{name}-{ear}"), svg)?);
        }
    }
    blocks.push(Block::Figures(shown));
    if !folded.is_empty() {
        let label = "The other models' spectrograms";
        blocks.push(Block::Folded(label.into(), vec![Block::Figures(folded)]));
    }
    Ok(blocks)
}

pub(super) fn players(material: &Material) -> Result<Vec<Block>, LabError> {
    let mut groups = vec![orbits(material)];
    groups.extend(unseen_directions(material)?);
    let takes = groups.iter().flat_map(|group| &group.takes);
    let peak = takes.map(|take| take.sound.peak()).fold(1e-9, f32::max);
    let text = "Use headphones. All players share one gain, so their levels compare. \
                The files in the run's audio folder are unscaled.";
    let mut blocks = vec![Block::Paragraph(text.into())];
    for group in groups {
        let mut players = Vec::new();
        for Take { label, stem, mut sound } in group.takes {
            let name = format!("{AUDIO}/{}_{stem}.wav", group.stem);
            material.run.directory.write(name, encode_wav(&sound, WavFormat::Float32))?;
            sound.ears.as_mut().into_iter().flatten().for_each(|x| *x *= PLAYER_PEAK / peak);
            players.push(Player::new(&label, &encode_wav(&sound, WavFormat::Integer16)));
        }
        blocks.extend([Block::Heading(group.heading), Block::Players(players)]);
    }
    Ok(blocks)
}

/// The models whose generated sound can be heard.
fn shown_models<'a>(material: &'a Material) -> impl Iterator<Item = &'a (TrainedModel, LatentMap)> {
    material.models.iter().filter(|(model, _)| {
        model.info.prominence > Prominence::Folded || material.is_featured(model.name())
    })
}

fn orbits(material: &Material) -> Group {
    let orbit = |(model, map): &(TrainedModel, LatentMap)| {
        let trajectory = Trajectory::sweep(Direction::FRONT, Direction::FRONT, Way::Long);
        let set_distance_m = material.corpus.split().distance_m();
        let path = LatentPath::Directions { trajectory, map, set_distance_m };
        let sound = Synthesiser::new(model, map).repeat_own_sound(&path, ORBIT_REPEATS, &Quiet);
        Take { label: format!("{}, generated", model.name()), stem: model.name().into(), sound }
    };
    Group {
        heading: "Once round the head through latent space, by the left".into(),
        stem: "orbit".into(),
        takes: shown_models(material).map(orbit).collect(),
    }
}

fn unseen_directions(material: &Material) -> Result<Vec<Group>, LabError> {
    let run = material.run;
    let mut baselines = Vec::new();
    for baseline in run.config.catalogue.registry.baselines() {
        let estimator = baseline.fit(&run.context).map_err(|error| run.error(error))?;
        baselines.push((baseline.name(), estimator));
    }
    let group = |(number, example): (usize, Example)| {
        let direction = example.direction();
        let request = ClipRequest::new(example.dry(), material.corpus.clip_samples());
        let mut takes = rebuilt(material, &example);
        takes.extend(shown_models(material).map(|(model, map)| Take {
            label: format!("{}, generated", model.name()),
            stem: format!("{}-generated", model.name()),
            sound: model.generate(&map.latent(direction), example.dry()),
        }));
        takes.extend(baselines.iter().map(|(name, estimator)| Take {
            label: format!("{name} (baseline)"),
            stem: name.to_string(),
            sound: estimator.clip(direction, &request),
        }));
        let heading = format!("Unseen direction: {}", describe(&example));
        Group { heading, stem: material.corpus.grid().file_stem(number), takes }
    };
    Ok(chosen(material).into_iter().map(group).collect())
}
