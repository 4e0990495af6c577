//! Moves to hear.

use pinna_dsp::{Binaural, WavFormat, encode_wav};
use pinna_hrtf::Direction;
use pinna_locate::locate_clips;
use pinna_report::{Block, Player};

use crate::recording::model::RecordingModel;
use crate::recording::scoring::trials::Condition;
use crate::recording::scoring::{Results, moved};

const EXAMPLES: usize = 4;
const PEAK: f32 = 0.5;

/// The first trial of each kind of sound, so that none is chosen for its result.
pub(super) fn blocks(model: &RecordingModel, results: &Results) -> Vec<Block> {
    let about = "Use headphones. Each row has the first scored clip of one kind, that clip as the model \
                 moves it, and the same sound as it was measured there.";
    let mut blocks = vec![Block::Paragraph(about.into())];
    let mut kinds = Vec::new();
    for (number, scored) in results.scored.iter().enumerate() {
        if kinds.len() == EXAMPLES || kinds.contains(&&scored.kind) {
            continue;
        }
        let trial = results.trials.get(number);
        let clips = trial.clips(&[Condition::CLEAN]);
        let Ok(location) = &locate_clips(model, &clips)[0] else { continue };
        kinds.push(&scored.kind);
        let [source, found, destination] =
            [trial.source.direction, location.direction, trial.destination.direction].map(in_words);
        let sounds = [
            (
                format!("{}, recorded at {source} and found at {found}", scored.kind),
                clips[0].clone(),
            ),
            (format!("Moved to {destination}"), moved(model, location, &clips[0], &trial)),
            (format!("Measured at {destination}"), trial.at_destination()),
        ];
        let gain = PEAK / sounds.iter().map(|(_, sound)| sound.peak()).fold(1e-9, f32::max);
        let player = |(label, sound): (String, Binaural)| {
            let ears = sound.ears.map(|ear| ear.iter().map(|x| gain * x).collect());
            Player::new(&label, &encode_wav(&Binaural { ears, ..sound }, WavFormat::Integer16))
        };
        blocks.push(Block::Players(sounds.map(player).into()));
    }
    blocks
}

fn in_words(direction: Direction) -> String {
    format!(
        "{}°, {}°",
        direction.signed_azimuth().0.round() + 0.0,
        direction.elevation().0.round() + 0.0
    )
}
