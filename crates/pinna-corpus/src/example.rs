//! One sound from one direction on one head, with its noise.

use std::fmt;
use std::sync::{Arc, OnceLock};

use pinna_dsp::{Binaural, Sound};
use pinna_hrtf::{Direction, Hrir};

use crate::Corpus;

/// One sound from one direction on one head, with its noise.
/// It is cheap to make and to clone: its audio is rendered on first use, once for all clones.
#[derive(Clone)]
pub struct Example(Arc<Content>);

struct Content {
    corpus: Corpus,
    clip_number: usize,
    direction: Direction,
    origin: Origin,
    reference: OnceLock<Binaural>,
    clip: OnceLock<Binaural>,
}

/// Where an example's response comes from.
enum Origin {
    Grid,
    Estimate(Hrir),
    Average,
}

impl Example {
    pub(crate) fn of_grid(corpus: Corpus, clip_number: usize) -> Self {
        let direction = corpus.grid().direction(clip_number / corpus.grid().versions());
        Self(Arc::new(Content {
            corpus,
            clip_number,
            direction,
            origin: Origin::Grid,
            reference: OnceLock::new(),
            clip: OnceLock::new(),
        }))
    }

    fn direction_number(&self) -> usize {
        self.0.clip_number / self.0.corpus.grid().versions()
    }

    /// Where the sound comes from.
    pub fn direction(&self) -> Direction {
        self.0.direction
    }

    /// The sound before it reaches the head, at the corpus's rate. It is shorter than the clip.
    pub fn dry(&self) -> &Sound {
        self.0.corpus.grid().dry()
    }

    /// `None` for a clip without noise.
    pub fn snr_db(&self) -> Option<f64> {
        self.0.corpus.grid().snr_db(self.0.clip_number)
    }

    /// The sound at the ears, with noise.
    pub fn clip(&self) -> &Binaural {
        let grid = self.0.corpus.grid();
        self.0.clip.get_or_init(|| grid.with_noise_of(self.0.clip_number, self.reference()))
    }

    /// The sound at the ears, without noise.
    pub fn reference(&self) -> Binaural {
        let render = || self.0.corpus.grid().reference(self.direction_number());
        self.0.reference.get_or_init(render).clone()
    }

    /// The head's response, at the rate of [`Corpus::measured`].
    pub fn response(&self) -> &Hrir {
        let corpus = &self.0.corpus;
        match &self.0.origin {
            Origin::Grid => &corpus.measured().measurements()[self.direction_number()].response,
            Origin::Estimate(response) => response,
            Origin::Average => corpus.mean_response(),
        }
    }

    /// The clip's number, if this is exactly that clip of [`Corpus::grid`]. It can key a cache.
    pub fn grid_clip(&self) -> Option<usize> {
        matches!(self.0.origin, Origin::Grid).then_some(self.0.clip_number)
    }

    /// Whether the dry sound is the grid's.
    pub fn is_own_sound(&self) -> bool {
        true
    }

    /// The sound's file below `data.sounds`, if it was drawn from there.
    pub fn sound_name(&self) -> Option<&str> {
        None
    }

    /// The head's file below `data.subjects`, if the corpus has many heads.
    pub fn head_name(&self) -> Option<&str> {
        None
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
            clip_number: self.0.clip_number,
            direction,
            origin: response.map_or(Origin::Average, Origin::Estimate),
            reference: OnceLock::from(clean),
            clip: OnceLock::new(),
        }))
    }

    /// Whether it stands for the average of the training examples, and has no response of its own.
    pub fn is_average(&self) -> bool {
        matches!(self.0.origin, Origin::Average)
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
