//! One sound from one direction on one head, with its noise.

use std::fmt;
use std::sync::{Arc, OnceLock};

use pinna_dsp::{Binaural, Random, Sound};
use pinna_hrtf::{Direction, Hrir};

use crate::heads::StandIn;
use crate::sampler::Choice;
use crate::{Corpus, DrawnRoom};

/// One sound from one direction on one head, with its noise.
/// It is cheap to make and to clone: its audio is rendered on first use, once for all clones.
#[derive(Clone)]
pub struct Example(Arc<Content>);

/// What an example is made of. With every option empty, it is a clip of the grid.
#[derive(Clone, Copy)]
pub(crate) struct Recipe {
    pub clip: usize,
    /// An excerpt from `data.sounds`.
    pub excerpt: Option<Choice>,
    /// A head from `data.subjects`.
    pub head: Option<usize>,
    /// The number of a stream of noise other than the grid's.
    pub noise: Option<u64>,
    /// The number of the stream that decides whether it is in a room, and in which.
    pub room: Option<u64>,
}

struct Content {
    corpus: Corpus,
    recipe: Recipe,
    origin: Origin,
    direction: OnceLock<Direction>,
    /// Estimates share the excerpt of the example that they were made from.
    excerpt: Arc<OnceLock<Sound>>,
    response: OnceLock<Hrir>,
    reference: OnceLock<Binaural>,
    clip: OnceLock<Binaural>,
}

/// Where an example's response comes from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Measurement,
    Estimate,
    Average,
}

impl Example {
    pub(crate) fn new(corpus: Corpus, recipe: Recipe) -> Self {
        Self(Arc::new(Content {
            corpus,
            recipe,
            origin: Origin::Measurement,
            direction: OnceLock::new(),
            excerpt: Arc::default(),
            response: OnceLock::new(),
            reference: OnceLock::new(),
            clip: OnceLock::new(),
        }))
    }

    fn direction_number(&self) -> usize {
        self.0.recipe.clip / self.0.corpus.grid().versions()
    }

    /// The head's measurement, unless the head is the reference.
    fn stand_in(&self) -> Option<StandIn<'_>> {
        self.0.corpus.heads()?.stand_in(self.0.recipe.head?, self.direction_number())
    }

    /// Where the sound comes from. On another head than the reference, this is the direction of
    /// that head's own measurement, and may differ from the grid's.
    pub fn direction(&self) -> Direction {
        *self.0.direction.get_or_init(|| match self.stand_in() {
            Some(stand_in) => stand_in.direction(),
            None => self.0.corpus.grid().direction(self.direction_number()),
        })
    }

    /// The sound before it reaches the head, at the corpus's rate.
    /// It leaves room in the clip for the tail of any head's response.
    pub fn dry(&self) -> &Sound {
        match self.0.corpus.sounds().zip(self.0.recipe.excerpt) {
            Some((sounds, choice)) => self.0.excerpt.get_or_init(|| sounds.read(choice)),
            None => self.0.corpus.grid().dry(),
        }
    }

    /// `None` for a clip without noise.
    pub fn snr_db(&self) -> Option<f64> {
        self.0.corpus.grid().snr_db(self.0.recipe.clip)
    }

    /// The simulated room that its [clip](Self::clip) is in, if any.
    pub fn room(&self) -> Option<DrawnRoom> {
        let ranges = self.0.corpus.room_ranges()?;
        let mut random = Random::new(self.0.corpus.seed(), "room", self.0.recipe.room?);
        random.chance(ranges.share()).then(|| ranges.draw(self.direction(), &mut random))
    }

    /// The sound at the ears, with its room and its noise.
    pub fn clip(&self) -> &Binaural {
        if let Some(clip) = self.0.clip.get() {
            return clip;
        }
        let Content { corpus, recipe, .. } = &*self.0;
        let mut heard = self.reference();
        if let Some((rooms, drawn)) = corpus.rooms().zip(self.room()) {
            rooms.add(corpus, recipe.head, &drawn, self.dry(), &mut heard);
        }
        self.0.clip.get_or_init(|| match self.snr_db().zip(recipe.noise) {
            Some((snr_db, stream)) => {
                let mut random = Random::new(corpus.seed(), "epoch noise", stream);
                heard.with_noise(snr_db, &mut random)
            }
            None => corpus.grid().with_noise_of(recipe.clip, heard),
        })
    }

    /// The sound at the ears, without a room or noise.
    pub fn reference(&self) -> Binaural {
        let grid = self.0.corpus.grid();
        let render = |response: &Hrir| response.apply(&self.dry().samples).resized(grid.frames());
        let reference = self.0.reference.get_or_init(|| match self.stand_in() {
            Some(stand_in) => render(&stand_in.at_clip_rate()),
            None => render(&grid.set().measurements()[self.direction_number()].response),
        });
        reference.clone()
    }

    /// The head's response, at the rate of [`Corpus::measured`]. Its length depends on the head.
    pub fn response(&self) -> &Hrir {
        let corpus = &self.0.corpus;
        if self.is_average() {
            return corpus.mean_response();
        }
        self.0.response.get_or_init(|| match self.stand_in() {
            Some(stand_in) => stand_in.at_measured_rate(),
            None => corpus.measured().measurements()[self.direction_number()].response.clone(),
        })
    }

    /// The clip's number, if this is exactly that clip of [`Corpus::grid`]. It can key a cache.
    pub fn grid_clip(&self) -> Option<usize> {
        let is_of_grid = self.0.origin == Origin::Measurement
            && self.is_own_sound()
            && self.stand_in().is_none()
            && self.0.recipe.noise.is_none()
            && self.room().is_none();
        is_of_grid.then_some(self.0.recipe.clip)
    }

    /// Whether the dry sound is the run's own, and was not drawn from `data.sounds`.
    pub fn is_own_sound(&self) -> bool {
        self.0.recipe.excerpt.is_none()
    }

    /// The sound's file below `data.sounds`, if it was drawn from there.
    pub fn sound_name(&self) -> Option<&str> {
        Some(self.0.corpus.sounds()?.name(self.0.recipe.excerpt?))
    }

    /// The head's file below `data.subjects`, if the corpus has many heads.
    pub fn head_name(&self) -> Option<&str> {
        let heads = self.0.corpus.heads()?;
        match self.0.recipe.head {
            Some(head) => Some(heads.name(head)),
            None => self.0.corpus.split().reference_head(),
        }
    }

    /// This example's sound and noise on an estimate: `clean` is the estimated sound at the ears,
    /// and `response` the filter that made it, at the rate of [`Corpus::measured`].
    ///
    /// Without a response, the example [is an average](Self::is_average), and its response is the
    /// tap-wise mean of the reference head's training responses.
    pub fn with_estimate(
        &self,
        direction: Direction,
        clean: Binaural,
        response: Option<Hrir>,
    ) -> Self {
        Self(Arc::new(Content {
            corpus: self.0.corpus.clone(),
            recipe: self.0.recipe,
            origin: if response.is_some() { Origin::Estimate } else { Origin::Average },
            direction: OnceLock::from(direction),
            excerpt: Arc::clone(&self.0.excerpt),
            response: response.map(OnceLock::from).unwrap_or_default(),
            reference: OnceLock::from(clean),
            clip: OnceLock::new(),
        }))
    }

    /// Whether it stands for the average of the training examples, and has no response of its own.
    pub fn is_average(&self) -> bool {
        self.0.origin == Origin::Average
    }
}

impl fmt::Debug for Example {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Example")
            .field("direction", &self.direction())
            .field("sound", &self.sound_name())
            .field("head", &self.head_name())
            .field("snr_db", &self.snr_db())
            .finish_non_exhaustive()
    }
}
