//! The corpus: directions in their parts, and an example for each clip and epoch.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use pinna_dsp::{Ears, SampleRate, Sound};
use pinna_hrtf::{Hrir, HrirSet};
use pinna_render::Clips;

use crate::example::Recipe;
use crate::heads::Heads;
use crate::rooms::Rooms;
use crate::sampler::Sampler;
use crate::sounds::Sounds;
use crate::{CorpusConfig, Example, Part, RoomRanges, Split};

/// Binaural clips to train on and to score, each made when it is asked for. Cloning is cheap.
///
/// Directions are numbered with the training ones first, then the scored ones, then those for
/// validation. A clip's number is `direction * versions + version`, with a version for each SNR.
#[derive(Clone)]
pub struct Corpus(Arc<Content>);

struct Content {
    config: CorpusConfig,
    split: Split,
    grid: Clips,
    measured: HrirSet,
    sounds: Option<Sounds>,
    heads: Option<Heads>,
    rooms: Option<Rooms>,
    mean_response: OnceLock<Hrir>,
}

impl Corpus {
    /// `measured` holds the split's directions in the split's order.
    pub(crate) fn assemble(
        config: &CorpusConfig,
        split: Split,
        measured: HrirSet,
        own_sound: Sound,
        sounds: Option<Sounds>,
        heads: Option<Heads>,
    ) -> Self {
        let grid = Clips::new(measured.clone(), own_sound, &config.data.snr_db, config.seed)
            .with_frames(config.clip_samples());
        let head_count = heads.as_ref().map_or(0, Heads::count);
        Self(Arc::new(Content {
            rooms: RoomRanges::of(&config.data).map(|ranges| Rooms::new(ranges, head_count)),
            config: config.clone(),
            split,
            grid,
            measured,
            sounds,
            heads: heads.filter(|heads| heads.count() > 1),
            mean_response: OnceLock::new(),
        }))
    }

    pub(crate) fn seed(&self) -> u64 {
        self.0.config.seed
    }

    pub(crate) fn config(&self) -> &CorpusConfig {
        &self.0.config
    }

    pub(crate) fn sounds(&self) -> Option<&Sounds> {
        self.0.sounds.as_ref()
    }

    pub(crate) fn heads(&self) -> Option<&Heads> {
        self.0.heads.as_ref()
    }

    pub(crate) fn rooms(&self) -> Option<&Rooms> {
        self.0.rooms.as_ref()
    }

    /// The simulated rooms that some of its clips are in, if there are any.
    pub fn room_ranges(&self) -> Option<RoomRanges> {
        self.rooms().map(|rooms| rooms.ranges)
    }

    /// What belongs to which part.
    pub fn split(&self) -> &Split {
        &self.0.split
    }

    /// The clips' rate.
    pub fn rate(&self) -> SampleRate {
        self.0.grid.dry().rate
    }

    /// Samples per ear in each clip.
    pub fn clip_samples(&self) -> usize {
        self.0.grid.frames()
    }

    /// The lowest SNR of any clip, or `None` if no noise is added.
    pub fn worst_snr_db(&self) -> Option<f64> {
        self.0.config.data.snr_db.iter().copied().reduce(f64::min)
    }

    /// The run's own sound from each of the reference head's directions, at each SNR.
    pub fn grid(&self) -> &Clips {
        &self.0.grid
    }

    /// The grid's directions, at the rate that they were measured at.
    pub fn measured(&self) -> &HrirSet {
        &self.0.measured
    }

    /// The numbers of the directions that are trained on.
    pub fn training_directions(&self) -> Range<usize> {
        0..self.0.split.train.len()
    }

    /// The numbers of the directions that are scored.
    pub fn held_out_directions(&self) -> Range<usize> {
        let start = self.training_directions().end;
        start..start + self.0.split.held_out.len()
    }

    /// The numbers of the directions for validation, which may be none.
    /// They are the held-out ones if the corpus is [scored on](Self::scored_on) validation.
    pub fn validation_directions(&self) -> Range<usize> {
        let held_out = self.held_out_directions();
        if self.scored_on() == Part::Validation {
            return held_out;
        }
        held_out.end..held_out.end + self.0.split.validation.len()
    }

    /// The part that the held-out directions belong to.
    pub fn scored_on(&self) -> Part {
        self.0.config.data.score_on
    }

    /// Whether examples differ from the grid's, in their sounds, their heads or their rooms.
    pub fn is_varied(&self) -> bool {
        self.has_many_sounds() || self.has_many_heads() || self.rooms().is_some()
    }

    /// Whether examples take their sounds from `data.sounds`.
    pub fn has_many_sounds(&self) -> bool {
        self.sounds().is_some()
    }

    /// Whether examples take their heads from `data.subjects`.
    pub fn has_many_heads(&self) -> bool {
        self.heads().is_some()
    }

    /// What the scored examples have that training never saw: `directions`, and `sounds` and
    /// `people` where that is so.
    pub fn unseen(&self) -> Vec<&'static str> {
        let mut unseen = vec!["directions"];
        if self.sounds().is_some_and(|sounds| !sounds.split().files.held_out.is_empty()) {
            unseen.push("sounds");
        }
        if self.heads().is_some_and(Heads::are_held_out) {
            unseen.push("people");
        }
        unseen
    }

    /// The sizes of the parts, in a sentence or a few.
    pub fn summary(&self) -> String {
        let split = &self.0.split;
        let mut text = format!(
            "Training on {} directions ({} clips), with {} directions held out",
            split.train.len(),
            split.train.len() * self.0.grid.versions(),
            split.held_out.len()
        );
        if !split.validation.is_empty() {
            text += &format!(" and {} for validation", split.validation.len());
        }
        let mut sentences = vec![text + "."];
        sentences.extend(self.sounds().map(Sounds::summary));
        sentences.extend(self.heads().map(Heads::summary));
        sentences.extend(self.room_ranges().map(|ranges| {
            format!("{:.0} % of the clips are in a simulated room.", 100.0 * ranges.share())
        }));
        sentences.join(" ")
    }

    /// The example for a clip in an epoch, which follows from the seed alone. Its sound and head
    /// belong to the same part as its direction.
    ///
    /// In epoch 0, a direction's versions share a sound and a head, and each part's files and people
    /// are dealt evenly over its directions. In later epochs, each clip has an excerpt, a head, a room and
    /// noise drawn anew. A corpus that is not [varied](Self::is_varied) is the same in every epoch.
    ///
    /// # Panics
    /// If the grid has no such clip.
    pub fn example(&self, clip: usize, epoch: usize) -> Example {
        let grid = self.grid();
        let direction = self.direction_of(clip);
        let clips = (grid.directions() * grid.versions()) as u64;
        let is_drawn = epoch > 0 && self.is_varied();
        let draw = is_drawn.then(|| (epoch as u64).wrapping_mul(clips).wrapping_add(clip as u64));
        let choose = |sampler: &Sampler| match draw {
            Some(draw) => sampler.drawn(self.part_index(direction), draw),
            None => sampler.dealt(direction),
        };
        let recipe = Recipe {
            clip,
            excerpt: self.sounds().map(|sounds| choose(&sounds.sampler)),
            head: self.heads().map(|heads| choose(&heads.sampler).item),
            noise: draw,
            room: self.rooms().map(|_| draw.unwrap_or(clip as u64)),
        };
        Example::new(self.clone(), recipe)
    }

    /// The grid's example: the run's own sound on the reference head.
    ///
    /// # Panics
    /// If the grid has no such clip.
    pub fn own_example(&self, clip: usize) -> Example {
        self.direction_of(clip);
        Example::new(
            self.clone(),
            Recipe { clip, excerpt: None, head: None, noise: None, room: None },
        )
    }

    /// The number of a clip's direction. It checks the clip now, as examples are rendered later.
    fn direction_of(&self, clip: usize) -> usize {
        let grid = self.grid();
        let clips = grid.directions() * grid.versions();
        assert!(clip < clips, "there is no clip {clip} among the corpus's {clips}");
        clip / grid.versions()
    }

    /// 0 for a training direction, 1 for a scored one and 2 for any other.
    fn part_index(&self, direction: usize) -> usize {
        if self.training_directions().contains(&direction) {
            0
        } else if self.held_out_directions().contains(&direction) {
            1
        } else {
            2
        }
    }

    /// The tap-wise mean of the reference head's training responses, at the measured rate.
    pub(crate) fn mean_response(&self) -> &Hrir {
        self.0.mean_response.get_or_init(|| {
            let measured = self.measured();
            let training = &measured.measurements()[self.training_directions()];
            let mut sums = Ears::new(vec![0.0; measured.length()], vec![0.0; measured.length()]);
            for measurement in training {
                for (sums, taps) in sums.as_mut().zip(measurement.response.taps().as_ref()) {
                    sums.iter_mut().zip(taps).for_each(|(sum, &tap)| *sum += f64::from(tap));
                }
            }
            let count = training.len() as f64;
            let means = sums.map(|sums| sums.iter().map(|sum| (sum / count) as f32).collect());
            Hrir::new(means, measured.rate())
        })
    }
}

impl fmt::Debug for Corpus {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Corpus").field(&self.summary()).finish()
    }
}
