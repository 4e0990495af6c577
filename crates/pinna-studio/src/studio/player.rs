//! A song through crossfeed and the equaliser, in chunks. Each chunk is filtered from a little
//! before its start, so it needs no state and joins its neighbours without a seam.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use axum::Json;
use pinna_dsp::{AudioReader, Filter, FilterKind, SampleRate, precise};
use pinna_render::{
    ChannelSet, Crossfeed, CrossfeedMethod, Design, Equaliser, Frame, LoudnessMeter, Processor,
    Stage,
};
use serde::Deserialize;
use serde_json::json;

use super::folder::OUTPUTS;
use super::preview::Audio;
use super::song::Song;
use super::tasks::{Invocation, Task};
use super::{Document, Studio, locked, named};
use crate::failure::Reply;

const LONGEST_CHUNK_S: f64 = 4.0;
/// Loudness is matched on this much, up to where the song is.
const MATCHED_S: f64 = 4.0;

#[derive(Deserialize)]
pub(super) struct Request {
    audio: String,
    /// `None` for the original.
    method: Option<String>,
    /// The seven bands' `[Hz, dB, Q]`; none for bypass.
    bands: Vec<[f64; 3]>,
    match_loudness: bool,
    start: u32,
    #[serde(default)]
    frames: usize,
}

fn song(studio: &Studio, audio: &str) -> Reply<Arc<Mutex<Song>>> {
    let path = studio.folder.input(audio)?;
    studio.songs.get(&path, "", || Ok(Song::open(&path)?.into()))
}

pub(super) fn open(studio: &Studio, Audio { audio }: Audio) -> Document {
    let (rate, bands) = (
        locked(&*song(studio, &audio)?).rate(),
        Equaliser::seven_bands().map(|band| [band.hz, band.gain_db, band.q]),
    );
    Ok(Json(
        json!({"sample_rate": rate.hz(), "bands": bands, "methods": CrossfeedMethod::ALL.iter().map(|method| method.name()).collect::<Vec<_>>()}),
    ))
}

/// A lossy file must be decoded to be counted, so playing does not wait for this.
pub(super) fn length(studio: &Studio, Audio { audio }: Audio) -> Document {
    Ok(Json(json!(AudioReader::open(&studio.folder.input(audio)?)?.frames()?)))
}

impl Request {
    /// Each band's number from 1, and its filter. Those at rest are left out.
    fn filters(&self) -> impl Iterator<Item = (usize, Filter)> {
        let kinds = Equaliser::seven_bands().map(|band| band.kind);
        let filter = |(kind, &[hz, gain_db, q]): (FilterKind, &[f64; 3])| {
            Filter::new(kind, hz, gain_db.clamp(-24.0, 24.0), q)
        };
        (1..)
            .zip(kinds.into_iter().zip(&self.bands).map(filter))
            .filter(|(_, filter)| filter.gain_db != 0.0)
    }

    fn equaliser(&self) -> Equaliser {
        let mut equaliser = Equaliser::default();
        equaliser
            .stages
            .extend(self.filters().map(|(_, filter)| Stage::filter(ChannelSet::All, filter)));
        equaliser
    }

    fn processor(&self, studio: &Studio, rate: SampleRate) -> Reply<Processor> {
        let crossfeed = |name: &String| {
            let design = || {
                Ok(Crossfeed::new(named(CrossfeedMethod::ALL, CrossfeedMethod::name, name)?)
                    .processor(rate, 2048)?)
            };
            studio
                .crossfeeds
                .get("".as_ref(), &format!("{name} {rate}"), design)
                .map(|processor| Processor::clone(&processor))
        };
        Ok(self
            .method
            .as_ref()
            .map(crossfeed)
            .transpose()?
            .unwrap_or_default()
            .then(self.equaliser().processor(rate)?))
    }
}

/// Without the latency, so that all settings are in step.
fn processed(
    song: &Mutex<Song>,
    mut processor: Processor,
    wanted: Range<usize>,
) -> Reply<Vec<Frame>> {
    let (latency, run_up) =
        (processor.latency(), (processor.tail() + processor.latency()).min(wanted.start));
    let mut frames = locked(song).frames(wanted.start - run_up..wanted.end + latency)?;
    let count = frames.len().saturating_sub(run_up).min(wanted.len());
    frames.resize(run_up + latency + count, [0.0; 2]);
    processor.process(&mut frames);
    Ok(frames.split_off(run_up + latency))
}

/// Interleaved little-endian floats.
pub(super) fn chunk(studio: &Studio, request: Request) -> Reply<Vec<u8>> {
    let (song, start) = (song(studio, &request.audio)?, request.start as usize);
    let rate = locked(&song).rate();
    let frames = processed(
        &song,
        request.processor(studio, rate)?,
        start..start + request.frames.min(rate.samples(LONGEST_CHUNK_S)),
    )?;
    Ok(frames.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()).collect())
}

/// The gain to play at, the equaliser's curve, and the commands.
pub(super) fn setting(studio: &Studio, request: Request) -> Document {
    let (song, folder) = (song(studio, &request.audio)?, &studio.folder);
    let rate = locked(&song).rate();
    let built = request.equaliser().realise(0, Design::Biquads, rate)?;
    let frequencies = (0..=300)
        .map(|step| 20.0 * 1000f64.powf(f64::from(step) / 300.0))
        .filter(|hz| 2.0 * hz < f64::from(rate));
    let curve: Vec<_> =
        frequencies.map(|hz| [hz, 20.0 * built.achieved(hz).norm().log10()]).collect();
    let start = (request.start as usize).saturating_sub(rate.samples(MATCHED_S));
    let lufs = |processor| {
        let mut meter = LoudnessMeter::new(2, rate).expect("stereo can be metered");
        processed(&song, processor, start..start + rate.samples(MATCHED_S))
            .map(|frames| meter.add(&precise::narrowed(frames.as_flattened())))
            .map(|()| meter.lufs())
    };
    let matched = if request.match_loudness {
        lufs(Processor::default())?.zip(lufs(request.processor(studio, rate)?)?)
    } else {
        None
    };
    // What is matched in a passage without bass could still blast in the next, so no frequency is raised by over 12 dB.
    let ceiling_db = 12.0 - curve.iter().map(|point| point[1]).fold(0.0, f64::max);
    let gain_db = matched.map_or(0.0, |(before, after)| before - after).min(ceiling_db);

    let mut commands = Vec::new();
    if request.filters().next().is_some() {
        let words = Invocation::new(folder, "eq apply", false).path(&folder.input(&request.audio)?);
        let words = request.filters().fold(words, |words, (number, band)| {
            words.flag(
                "band",
                Some(format!("{number}:{:.1},{:.0},{:.2}", band.gain_db, band.hz, band.q)),
            )
        });
        let words = if request.method.is_some() {
            words.flag("save-filters", Some("bands.txt"))
        } else {
            words.switch("match-loudness", request.match_loudness)
        };
        commands.push(words.writing("output", OUTPUTS, "equalised.wav")?.shown());
    }
    if let Some(method) = request.method {
        let words = Task::Crossfeed {
            audio: request.audio,
            method,
            match_loudness: request.match_loudness,
        }
        .invocation(studio, false)?;
        commands.push(words.flag("eq", (!commands.is_empty()).then_some("bands.txt")).shown());
    }
    Ok(Json(json!({"gain_db": gain_db, "curve": curve, "commands": commands})))
}
