//! What is taken from the training part before training, and stored with the run.

use std::sync::Arc;

use pinna_dsp::vector::add_scaled;
use pinna_dsp::{Mclt, SampleRate, Sound, energy, peak};
use pinna_family::{Array, ArrayFile, Arrays, Context, Corpus, FamilyError, Part};
use serde::{Deserialize, Serialize};

use super::DB_PER_BEL;
use super::config::GenerativeConfig;
use super::responses::RowLayout;

const FILE: &str = "generative-statistics";

pub(super) struct Statistics {
    pub rate: SampleRate,
    /// Training sounds with their names: all of them, or an even sample.
    pub sounds: Vec<(String, Sound)>,
    pub scales: Scales,
    /// The sounds' mean level in each cell.
    pub mean_levels: Vec<f32>,
    /// The mean, the least and the greatest of the training responses' rows.
    pub mean_row: Vec<f32>,
    pub least_row: Vec<f32>,
    pub greatest_row: Vec<f32>,
}

/// How strong the dry sounds are.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Scales {
    pub mean_cell_power: f32,
    pub greatest_cell_power: f32,
    pub least_energy: f64,
    pub greatest_energy: f64,
    pub greatest_peak: f32,
}

#[derive(Serialize, Deserialize)]
struct Header {
    sample_rate: u32,
    /// Each sound's name and length.
    sounds: Vec<(String, usize)>,
    scales: Scales,
}

impl Statistics {
    /// They are fitted on the first call, which must come while the run is prepared.
    pub fn of_run(context: &Context) -> Result<Arc<Self>, FamilyError> {
        context.shared(|| {
            let config = GenerativeConfig::read(context.settings())?;
            Self::from_file(context.fitted(FILE, || fit(context, &config))?, &config)
        })
    }

    fn from_file(mut file: ArrayFile, config: &GenerativeConfig) -> Result<Self, FamilyError> {
        let Header { sample_rate, sounds: names, scales } = file.header()?;
        let rate = SampleRate::new(sample_rate).ok_or_else(|| file.mismatch("sample_rate"))?;
        if names.is_empty() {
            return Err(file.mismatch("sounds").into());
        }
        let mut sounds = Vec::new();
        for (number, (name, length)) in names.into_iter().enumerate() {
            sounds.push((
                name,
                Sound { samples: file.take(&format!("sound.{number}"), length)?, rate },
            ));
        }
        let width = RowLayout::new(config, rate).width();
        Ok(Self {
            rate,
            sounds,
            scales,
            mean_levels: file.take("mean_levels", config.cells())?,
            mean_row: file.take("mean_row", width)?,
            least_row: file.take("least_row", width)?,
            greatest_row: file.take("greatest_row", width)?,
        })
    }
}

fn fit(context: &Context, config: &GenerativeConfig) -> Result<ArrayFile, FamilyError> {
    let corpus = context.corpus()?;
    let sounds = listed_sounds(context, corpus, config)?;
    let mclt = Mclt::new(config.bins);
    let powers_of = |(_, sound): &(String, Sound)| -> Vec<f32> {
        let mut samples = sound.samples.clone();
        samples.resize(config.clip_samples(), 0.0);
        mclt.forward(&samples).iter().map(|cell| cell.norm_sqr()).collect()
    };
    let powers: Vec<_> = sounds.iter().map(powers_of).collect();
    let total_power: f64 = powers.iter().flatten().copied().map(f64::from).sum();
    let samples = || sounds.iter().map(|(_, sound)| &sound.samples[..]);
    let scales = Scales {
        mean_cell_power: (total_power / (sounds.len() * config.cells()) as f64) as f32,
        greatest_cell_power: powers.iter().map(|powers| peak(powers)).fold(0.0, f32::max),
        least_energy: samples().map(energy).fold(f64::MAX, f64::min),
        greatest_energy: samples().map(energy).fold(0.0, f64::max),
        greatest_peak: samples().map(peak).fold(0.0, f32::max),
    };
    let floor = scales.mean_cell_power * 10f32.powf(config.floor_db / DB_PER_BEL);
    let levels_of =
        |powers: &Vec<f32>| powers.iter().map(|power| (power + floor).log10()).collect();
    let levels: Vec<Vec<f32>> = powers.iter().map(levels_of).collect();

    let rows = RowLayout::new(config, corpus.rate()).rows(corpus, corpus.training_directions());
    let extreme = |choose: fn(f32, f32) -> f32| {
        let of_column = |column: usize| rows.iter().map(|row| row[column]).reduce(choose);
        (0..rows[0].len()).filter_map(of_column).collect()
    };
    let named = [
        ("mean_levels", mean(&levels)),
        ("mean_row", mean(&rows)),
        ("least_row", extreme(f32::min)),
        ("greatest_row", extreme(f32::max)),
    ];
    let mut arrays: Arrays =
        named.map(|(name, values)| (name.into(), Array::vector(values))).into();
    for (number, samples) in samples().enumerate() {
        arrays.insert(format!("sound.{number}"), Array::vector(samples.into()));
    }
    let header = Header {
        sample_rate: corpus.rate().hz(),
        sounds: sounds.iter().map(|(name, sound)| (name.clone(), sound.samples.len())).collect(),
        scales,
    };
    Ok(ArrayFile::new(&header, arrays))
}

fn mean(rows: &[Vec<f32>]) -> Vec<f32> {
    let mut mean = vec![0.0; rows[0].len()];
    rows.iter().for_each(|row| add_scaled(&mut mean, row, 1.0 / rows.len() as f32));
    mean
}

/// A sound is named after its file, without the ending unless two files differ only in that.
fn listed_sounds(
    context: &Context,
    corpus: &Corpus,
    config: &GenerativeConfig,
) -> Result<Vec<(String, Sound)>, FamilyError> {
    let files = corpus.sound_files(Part::Train)?;
    if files.is_empty() {
        context.note(
            "The generative model learns one sound, as `data.sounds` is not set. Set that to a \
             folder or to builtin:synthetic, to choose among several and morph them.",
        );
        return Ok(vec![("source".into(), corpus.grid().dry().clone())]);
    }
    let excerpts: Vec<_> =
        files.iter().flat_map(|file| (0..file.excerpts).map(move |index| (file, index))).collect();
    let count = excerpts.len().min(config.listed_sounds);
    if count < excerpts.len() {
        context.note(format!(
            "The generative model lists {count} of its {} sounds by name, as \
             `generative.listed_sounds` says. `generate --sound` takes the others as files.",
            excerpts.len()
        ));
    }
    if excerpts.len() > config.detail.min(2 * config.latent) {
        context.warn(format!(
            "The generative model has {} sounds to learn, which is many for its size, so they will \
             come out blurred. Give it fewer, or raise `generative.detail`, `generative.latent` and \
             `training.generative_steps`.",
            excerpts.len()
        ));
    }
    let stem = |name: &str| name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_string();
    let listed = |place: usize| {
        let (file, index) = excerpts[place * excerpts.len() / count];
        let namesakes = files.iter().filter(|other| stem(&other.name) == stem(&file.name));
        let mut name = if namesakes.count() > 1 { file.name.clone() } else { stem(&file.name) };
        if file.excerpts > 1 {
            name += &format!("@{}", index + 1);
        }
        (name, corpus.excerpt(file, index))
    };
    Ok((0..count).map(listed).collect())
}
