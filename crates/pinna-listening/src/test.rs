//! A test's design.

use std::path::{Path, PathBuf};

use pinna_hrtf::Direction;
use pinna_render::CrossfeedMethod;
use serde::{Deserialize, Serialize};

/// What listeners are asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Which of two they prefer.
    Paired,
    /// A grade for each condition, on each of some attributes.
    Scales,
    /// From 0 to 100, with the most annoying at 100.
    Annoyance,
    /// From 0 to 100 against a reference, which is also hidden among the others (ITU-R BS.1534).
    Mushra,
    /// Whether X is A or B.
    Abx,
    /// Where a sound comes from.
    Localisation,
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Paired, Self::Scales, Self::Annoyance, Self::Mushra, Self::Abx, Self::Localisation];

    /// As in a test's file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Paired => "paired",
            Self::Scales => "scales",
            Self::Annoyance => "annoyance",
            Self::Mushra => "mushra",
            Self::Abx => "abx",
            Self::Localisation => "localisation",
        }
    }

    pub(crate) fn usual_question(self) -> &'static str {
        match self {
            Self::Paired => "Which do you prefer?",
            Self::Scales => "Grade each version.",
            Self::Annoyance => "How annoying is each sound? Put the most annoying at 100.",
            Self::Mushra => {
                "How close is each to the reference? One of them is the reference: put at least one at 100."
            }
            Self::Abx => "Is X the same as A, or as B?",
            Self::Localisation => "Where does the sound come from?",
        }
    }
}

/// What is needed to make sense of answers. It is stored with them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Design {
    pub title: String,
    pub kind: Kind,
    pub seed: u64,
    pub repeats: usize,
    pub practice_trials: usize,
    pub hidden_repeat: bool,
    /// With the anchors last.
    pub conditions: Vec<String>,
    /// An index into `conditions`.
    pub reference: Option<usize>,
    pub anchors_hz: Vec<f64>,
    pub attributes: Vec<String>,
    /// The lowest and the highest rating.
    pub scale: [f64; 2],
    pub items: Vec<ItemDesign>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ItemDesign {
    pub name: String,
    /// Indices into the design's conditions, rising.
    pub conditions: Vec<usize>,
    /// Azimuth and elevation, for localisation.
    pub direction: Option<[f64; 2]>,
}

/// How one stimulus is made.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub file: PathBuf,
    pub placing: Option<(PathBuf, Direction)>,
    pub crossfeed: Option<CrossfeedMethod>,
    pub equaliser: Option<PathBuf>,
    pub low_pass_hz: Option<f64>,
}

/// One item's stimuli, in the order of its conditions.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    pub recipes: Vec<Recipe>,
    pub start_s: f64,
    pub duration_s: Option<f64>,
}

/// What listeners read.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Wording {
    pub instructions: String,
    pub question: String,
    /// For each attribute.
    pub descriptions: Vec<String>,
    /// Along the scale, from the lowest up.
    pub labels: Vec<String>,
    pub max_plays: Option<u32>,
}

/// A checked description of a test.
#[derive(Clone, Debug)]
pub struct Test {
    pub(crate) path: PathBuf,
    pub(crate) design: Design,
    pub(crate) excerpts: Vec<Excerpt>,
    pub(crate) wording: Wording,
    pub(crate) fade_s: f64,
    /// `None` leaves the levels as they are.
    pub(crate) loudness_lufs: Option<f64>,
    pub(crate) headphone_equaliser: Option<PathBuf>,
    pub(crate) scores: Option<PathBuf>,
}

impl Test {
    /// What listeners are asked.
    pub fn kind(&self) -> Kind {
        self.design.kind
    }

    /// As listeners see it.
    pub fn title(&self) -> &str {
        &self.design.title
    }

    /// Where the answers to the test at `path` go by default: `name.toml` has `name-results`.
    pub fn results_beside(path: &Path) -> PathBuf {
        path.with_file_name(format!(
            "{}-results",
            path.file_stem().unwrap_or_default().to_string_lossy()
        ))
    }

    /// Every file that it reads.
    pub fn inputs(&self) -> Vec<&Path> {
        let recipes = self.excerpts.iter().flat_map(|excerpt| &excerpt.recipes);
        let own = recipes.flat_map(|recipe| {
            [
                Some(&recipe.file),
                recipe.placing.as_ref().map(|placing| &placing.0),
                recipe.equaliser.as_ref(),
            ]
        });
        own.chain([Some(&self.path), self.headphone_equaliser.as_ref(), self.scores.as_ref()])
            .flatten()
            .map(PathBuf::as_path)
            .filter(|path| *path != crate::stimuli::BUILT_IN_SET)
            .collect()
    }
}
