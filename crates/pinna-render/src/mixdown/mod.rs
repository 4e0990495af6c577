//! A scene to a file, in constant memory.
//!
//! The output is cut into spans. Each depends only on a short stretch of each input, so spans are
//! rendered side by side, while the next inputs are read and the last results written.
//! Rooms and Ambisonic fields are added to each span just before it is written.

mod feed;
mod fields;
mod in_room;
mod routes;
mod voice;

use std::path::Path;
use std::sync::Arc;

use pinna_dsp::{AudioOutput, AudioReader, Binaural, Ears, Level, SampleRate};
use pinna_files::{FileError, Remark};
use pinna_hrtf::{Direction, HrirSet, Interpolator, Measurement};
use rayon::prelude::*;

use crate::{HeadMotion, OverlapAdd, Processor, Room, RoomSimulator, Scene, Source};
use feed::{Excerpt, Feed};
use fields::Fields;
use in_room::InRoom;
use voice::Stage;

/// A span's history is rendered twice, so a span is at least this many times as long.
const SPAN_OVER_HISTORY: usize = 8;
const LEAST_SPAN: usize = 1 << 16;
const SPANS_PER_THREAD: usize = 4;
/// Over all voices, so that a crowded scene on many cores still fits in memory.
const BATCH_SAMPLES: usize = 1 << 25;

/// How a source is filtered as it moves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Engine {
    /// By [`StreamingRenderer`](crate::StreamingRenderer), in blocks of this many samples.
    /// `None` takes about 5 ms for a moving source, and the fastest size for a still one.
    Streaming(Option<usize>),
    /// By windows. Rooms and Ambisonic fields are streamed all the same.
    OverlapAdd(OverlapAdd),
}

/// What was written.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Rendered {
    /// Samples per ear, with the tail.
    pub frames: usize,
    /// The largest magnitude; full scale is 1.
    pub peak: f32,
    /// The gain that the [level](Mixdown::at_level) gave.
    pub gain_db: f64,
}

/// A scene whose files are open and have the channels that it asks for.
pub struct Mixdown {
    feeds: Vec<Feed>,
    head: HeadMotion,
    room: Option<Room>,
    set: Option<HrirSet>,
    rate: SampleRate,
    remarks: Vec<Remark>,
    notes: Vec<String>,
    headphones: Option<Processor>,
    level: Level,
}

impl Mixdown {
    /// `None` for a scene without sources.
    pub fn open(scene: &Scene) -> Result<Option<Self>, FileError> {
        let readers: Vec<_> = scene
            .sources
            .iter()
            .map(|source| AudioReader::open(&source.audio))
            .collect::<Result<_, _>>()?;
        Self::of_readers(scene, readers)
    }

    /// The same with a reader for each source, whose `audio` then only names it in messages.
    ///
    /// # Panics
    /// If there are more or fewer readers than sources.
    pub fn of_readers(scene: &Scene, readers: Vec<AudioReader>) -> Result<Option<Self>, FileError> {
        assert_eq!(readers.len(), scene.sources.len(), "each source needs a reader");
        let Some(rate) = readers.iter().map(AudioReader::rate).max() else { return Ok(None) };
        let mut remarks = Vec::new();
        let mut feeds = Vec::new();
        for (source, reader) in scene.sources.iter().zip(readers) {
            let feed = Feed::new(source, reader, rate, scene.room.is_some(), &mut remarks)?;
            if let Some(room) = &scene.room {
                check_in_room(&feed, source, room, &mut remarks)?;
            }
            feeds.push(feed);
        }
        let end = feeds.iter().flat_map(Feed::voices).map(|voice| voice.sounding.end).max();
        let duration_s = rate.seconds(end.unwrap_or(0));
        let timeline = scene.head.timeline();
        let missed = timeline
            .and_then(|times| times.mismatch("The head's movement", "the sound", duration_s));
        remarks.extend(missed.map(Remark::Warning));
        let notes = remarks.iter().map(|remark| remark.text().into()).collect();
        let head = scene.head.clone();
        Ok(Some(Self {
            feeds,
            head,
            room: scene.room.clone(),
            set: None,
            rate,
            remarks,
            notes,
            headphones: None,
            level: Level::Unchanged,
        }))
    }

    /// Writes the mix at this level.
    pub fn at_level(self, level: Level) -> Self {
        Self { level, ..self }
    }

    /// The set that the interpolator is made from, at the mixdown's rate. A room's late part takes its
    /// coherence from that, and otherwise from the interpolator's responses.
    pub fn with_set(self, set: HrirSet) -> Self {
        Self { set: Some(set), ..self }
    }

    fn placed_voices(&self) -> impl Iterator<Item = voice::Voice> {
        self.feeds.iter().filter(|feed| feed.b_format.is_none()).flat_map(Feed::voices)
    }

    /// Whether it has a room or an Ambisonic field. Those need a free-field set, and are always streamed.
    pub fn has_surroundings(&self) -> bool {
        self.room.is_some() || self.feeds.iter().any(|feed| feed.b_format.is_some())
    }

    /// A sentence that says so, if the room brings a source nearer than `usual_m`, the set's distance.
    pub fn note_of_nearing(&self, usual_m: f64) -> Option<String> {
        let room = self.room.as_ref()?;
        self.placed_voices()
            .find_map(|voice| room.note_of_nearing(&voice.trajectory, voice.duration_s, usual_m))
    }

    /// Where the head has the sources, at even times along each of them.
    pub fn directions(&self) -> Vec<Direction> {
        const MOMENTS: usize = 200;
        let mut directions = Vec::new();
        for voice in self.placed_voices() {
            let is_still = voice.trajectory.is_still() && self.head.is_still();
            for moment in 0..=if is_still { 0 } else { MOMENTS } {
                let time_s = voice.duration_s * moment as f64 / MOMENTS as f64;
                let head = self.head.at(self.rate.seconds(voice.sounding.start) + time_s);
                directions.push(
                    head.relative(voice.trajectory.position(time_s, voice.duration_s).direction),
                );
            }
        }
        directions
    }

    /// Sends the mix through `processor`, such as a headphone equaliser. Its latency is not removed.
    pub fn through(self, processor: Processor) -> Self {
        Self { headphones: Some(processor), ..self }
    }

    /// The output's rate: the highest among the sources.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    /// What is changed on the way in, and what will not be heard.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The same sentences, of which those about times that miss the sound are warnings.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    /// Writes a stereo [`AudioOutput`], which appears only once it is whole.
    /// `progress` hears the frames done and their total.
    ///
    /// # Panics
    /// If `interpolator` is not at the mixdown's [rate](Self::rate).
    pub fn write(
        self,
        interpolator: Arc<Interpolator>,
        engine: &Engine,
        output: &Path,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Rendered, FileError> {
        let (output, rate) = (AudioOutput::new(output).with_level(self.level), self.rate);
        let open = |frames| Ok((output.create(2, rate, frames)?, frames));
        let (writer, frames) =
            self.stream(interpolator, engine, progress, open, |(writer, _), ears| {
                writer.write(ears)
            })?;
        let written = writer.finish()?;
        Ok(Rendered { frames, peak: written.peak, gain_db: written.gain_db })
    }

    /// As [`write`](Self::write), but into memory.
    pub fn render(
        self,
        interpolator: Arc<Interpolator>,
        engine: &Engine,
        progress: impl Fn(usize, usize) + Sync,
    ) -> Result<Binaural, FileError> {
        let (level, rate) = (self.level, self.rate);
        let open = |frames| Ok(Ears::new(Vec::with_capacity(frames), Vec::with_capacity(frames)));
        let append = |all: &mut Ears<Vec<f32>>, ears: Ears<&[f32]>| {
            all.as_mut().zip(ears).map(|(all, ear)| all.extend(ear));
            Ok(())
        };
        let mut sound =
            Binaural { ears: self.stream(interpolator, engine, progress, open, append)?, rate };
        let gain = 10f64.powf(level.gain_db(sound.peak()) / 20.0) as f32;
        sound.ears.as_mut().into_iter().flatten().for_each(|sample| *sample *= gain);
        Ok(sound)
    }

    /// Gives `append` each stretch of the mix in turn, with what `open` made of the number of frames.
    fn stream<Sink: Send>(
        mut self,
        interpolator: Arc<Interpolator>,
        engine: &Engine,
        progress: impl Fn(usize, usize) + Sync,
        open: impl FnOnce(usize) -> Result<Sink, FileError>,
        append: impl Fn(&mut Sink, Ears<&[f32]>) -> Result<(), FileError> + Sync,
    ) -> Result<Sink, FileError> {
        assert_eq!(
            interpolator.rate(),
            self.rate,
            "the set must be resampled to the sources' rate"
        );
        let chosen_block = if let Engine::Streaming(block) = engine { *block } else { None };
        let fields = self.feeds.extract_if(.., |feed| feed.b_format.is_some());
        let fields = fields.filter_map(|feed| feed.b_format.map(|format| (feed, format))).collect();
        let mut fields = Fields::new(fields, &self.head, &interpolator, chosen_block);
        let mut in_room = self.room.as_ref().and_then(|room| {
            let set = self.set.take().or_else(|| sampled(&interpolator))?;
            let simulator = RoomSimulator::binaural(&set, interpolator.clone());
            InRoom::new(std::mem::take(&mut self.feeds), room, &self.head, &simulator, chosen_block)
        });
        let stage = Stage { interpolator, engine, head: &self.head };
        let voices: Vec<_> = self.feeds.iter().flat_map(Feed::voices).collect();
        let tail = self.headphones.as_ref().map_or(0, |last| last.latency() + last.tail());
        let ends =
            voices.iter().map(|voice| stage.end_of(voice)).chain(in_room.as_ref().map(InRoom::end));
        let frames = ends.fold(fields.end(), usize::max) + tail;
        let reach = voices.iter().map(|voice| stage.reach(voice)).max().unwrap_or(0);
        // Every voice's block divides the largest, so spans start on all their boundaries.
        let block = voices.iter().map(|voice| stage.step(voice)).max().unwrap_or(1);
        let span = LEAST_SPAN.max(SPAN_OVER_HISTORY * reach).next_multiple_of(block);
        let spans = (SPANS_PER_THREAD * rayon::current_num_threads())
            .min(BATCH_SAMPLES / (span * voices.len().max(1)));
        let batch = span * spans.max(2);

        let mut read = |start: usize| -> Result<Vec<Excerpt>, FileError> {
            let wanted = start as i64 - reach as i64..(frames.min(start + batch) + reach) as i64;
            let feeds = self.feeds.par_iter_mut().filter(|_| start < frames);
            let excerpts = feeds.map(|feed| feed.excerpts(wanted.clone(), &stage.interpolator));
            Ok(excerpts.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
        };
        let render = |start: usize, excerpts: &[Excerpt]| {
            let mut ears = Ears::new(0.0, 0.0).map(|zero| vec![zero; span.min(frames - start)]);
            for (voice, excerpt) in voices.iter().zip(excerpts) {
                stage.add(voice, excerpt, start, ears.as_mut().map(Vec::as_mut_slice));
            }
            ears
        };
        let mut sink = open(frames)?;
        let mut written = 0;
        let mut write = |spans: Vec<Ears<Vec<f32>>>| {
            spans.into_iter().try_for_each(|mut ears| {
                let set = &stage.interpolator;
                fields.add(written, set, ears.as_mut().map(Vec::as_mut_slice))?;
                if let Some(in_room) = &mut in_room {
                    in_room.add(written, set, ears.as_mut().map(Vec::as_mut_slice))?;
                }
                written += ears.left.len();
                if let Some(headphones) = &mut self.headphones {
                    let pairs = ears.left.iter().zip(&ears.right);
                    let mut frames: Vec<_> =
                        pairs.map(|(&left, &right)| [left.into(), right.into()]).collect();
                    headphones.process(&mut frames);
                    ears = Ears::new(0, 1)
                        .map(|ear| frames.iter().map(|frame| frame[ear] as f32).collect());
                }
                append(&mut sink, ears.as_ref().map(Vec::as_slice))
            })
        };

        let (mut excerpts, mut rendered) = (read(0)?, Vec::new());
        for start in (0..frames).step_by(batch) {
            let spans =
                (start..frames.min(start + batch)).into_par_iter().step_by(span).with_max_len(1);
            let (next, fresh) = rayon::join(
                || write(std::mem::take(&mut rendered)).and_then(|()| read(start + batch)),
                || spans.map(|start| render(start, &excerpts)).collect(),
            );
            (excerpts, rendered) = (next?, fresh);
            progress(frames.min(start + batch), frames);
        }
        write(rendered)?;
        Ok(sink)
    }
}

/// Its responses at even directions. `None` if they are all silent.
fn sampled(interpolator: &Interpolator) -> Option<HrirSet> {
    const DIRECTIONS: usize = 600;
    let measurement =
        |at| Measurement::new(at, interpolator.usual_distance_m(), interpolator.response(at));
    HrirSet::new(Direction::lattice(DIRECTIONS).into_iter().map(measurement).collect()).ok()
}

fn check_in_room(
    feed: &Feed,
    source: &Source,
    room: &Room,
    remarks: &mut Vec<Remark>,
) -> Result<(), FileError> {
    if feed.b_format.is_some() {
        let name = source.audio.display();
        remarks.push(Remark::Note(format!(
            "{name} is a whole sound field, so the room is not added to it."
        )));
        return Ok(());
    }
    for voice in feed.voices() {
        if voice.only_ear.is_some() {
            let problem = "a source in a room cannot have a channel for each ear; mix them instead";
            return Err(FileError::unsupported(&source.audio, problem));
        }
        let checked = room.check_path(&voice.trajectory, voice.duration_s);
        checked.map_err(|problem| FileError::unsupported(&source.audio, problem.to_string()))?;
    }
    Ok(())
}
