//! The trained model, from a run or as it is compiled in.

use burn::tensor::Device;
use ndarray::{Array2, Axis, s};
use pinna_burn_0_22::with_weights;
use pinna_corpus::BodyTable;
use pinna_dsp::{Ears, Random, SampleRate};
use pinna_family::{ArrayFile, Arrays, Context, FamilyError, Quiet, Settings, Weights};
use pinna_hrtf::{Direction, Hrir, HrirSet};
use rayon::prelude::*;

use super::completing::Depth;
use super::config::PeopleConfig;
use super::database::{Database, Points, mixed_mean};
use super::measured::Measured;
use super::network::Network;
use super::regression::sample_all;
use super::spectrum::{LAG, MODELLED};
use super::statistics::Statistics;
use super::synthesis::{Synthesiser, rings};
use super::{Colouring, NAME};
use crate::completion::{ChoiceSearch, Guess, Method, SetModel, SimulatedChooser, Whose};
use crate::published::Published;

/// The run's files with the statistics of the training people, and of everyone.
pub(super) const SCORED_FILE: &str = "statistics";
pub(super) const REFIT_FILE: &str = "statistics-refit";

const WHOLE: Method = Method::model(NAME);
const WITHOUT_NETWORK: Method = Method::model("people-without-network");
const POOLED: Method = Method::model("people-pooled");
pub(super) const METHODS: &[Method] =
    &[WHOLE, WITHOUT_NETWORK, POOLED, Method::MEAN, Method::INTERPOLATION];
/// The report shows one person's set as these complete it.
pub(super) const SHOWN_METHODS: [Method; 3] = [WHOLE, Method::MEAN, Method::INTERPOLATION];

/// A set that is made without measurements has this form and distance.
const RATE: SampleRate = SampleRate::HZ_48000;
const TAPS: usize = 256;
const DISTANCE_M: f64 = 1.5;
/// Candidate listeners are compared at this many directions.
const COMPARED_DIRECTIONS: usize = 24;

pub(crate) struct PeopleModel {
    pub(super) config: PeopleConfig,
    pub(super) statistics: Statistics,
    pub(super) network: Network,
}

impl PeopleModel {
    /// The model that has not seen the held-out people.
    pub fn for_scoring(context: &Context, weights: &Weights) -> Result<Self, FamilyError> {
        Self::of_run(context, weights, SCORED_FILE)
    }

    pub fn for_use(context: &Context, weights: &Weights) -> Result<Self, FamilyError> {
        let is_refitted = PeopleConfig::read(context.settings())?.refit;
        Self::of_run(context, weights, if is_refitted { REFIT_FILE } else { SCORED_FILE })
    }

    fn of_run(context: &Context, weights: &Weights, name: &str) -> Result<Self, FamilyError> {
        let file = context.fitted(name, || Err(FamilyError::Mismatch(name.into())))?;
        Self::new(context.settings(), file, weights.of(NAME)?)
    }

    /// The metadata of `bytes` has the config as TOML under `config`, and the statistics' header as
    /// JSON under `header`. The network's arrays have names that start with `network.`.
    pub fn published(bytes: &[u8]) -> Result<Self, FamilyError> {
        let published = Published::read(bytes, NAME)?;
        let settings = Settings::new(published.parsed("config")?);
        let header: serde_json::Value = published.parsed("header")?;
        let mut file = ArrayFile::new(&header, published.arrays);
        let weights = file.take_group("network.");
        Self::new(&settings, file, &weights)
    }

    fn new(
        settings: &Settings,
        statistics: ArrayFile,
        weights: &Arrays,
    ) -> Result<Self, FamilyError> {
        let config = PeopleConfig::read(settings)?;
        let statistics = Statistics::from_file(statistics, &config)?;
        let network = with_weights(Network::blank(&config, &Device::flex()), weights)?;
        Ok(Self { config, statistics, network })
    }

    /// Rings 10° apart, with a direction every 5° at ear height. They go down as far as its people were measured.
    pub fn positions(&self) -> Vec<(Direction, f64)> {
        let grids = self.statistics.databases.iter().flat_map(|database| &database.grid.directions);
        let lowest_deg = grids.map(|direction| direction.elevation().0).fold(0.0, f64::min);
        let directions = rings((lowest_deg / 10.0).round() * 10.0, 10.0, 5.0);
        directions.into_iter().map(|direction| (direction, DISTANCE_M)).collect()
    }

    /// The body measurements that it knows.
    pub fn body(&self) -> Option<BodyTable> {
        self.statistics.body.table()
    }

    /// `[point, feature]`, without any colouring.
    fn rows_of(&self, whose: Whose, points: &Points) -> Array2<f32> {
        let databases: Vec<&Database> = self.statistics.databases.iter().collect();
        let mean = mixed_mean(&sample_all(&databases, points), &vec![1.0; databases.len()]);
        let (latent, itd_scale) = match whose {
            Whose::Mean => return mean,
            Whose::Latent(latent) => (latent, None),
            Whose::Guess(guess) => (&guess.latent[..], guess.itd_size),
        };
        let mut rows = self.statistics.variation.decode(latent, points) + &mean;
        if let Some(scale) = itd_scale {
            rows.column_mut(LAG).assign(&(&mean.column(LAG) * scale));
        }
        rows
    }
}

/// `rows` has the left ear at each direction, and then the right.
fn responses_of(rows: &Array2<f32>, synthesiser: &Synthesiser) -> Vec<Hrir> {
    let count = rows.nrows() / 2;
    let response =
        |index: usize| synthesiser.response(Ears::new(rows.row(index), rows.row(count + index)));
    (0..count).into_par_iter().map(response).collect()
}

impl SetModel for PeopleModel {
    fn methods(&self) -> &'static [Method] {
        METHODS
    }

    fn complete_by(
        &self,
        method: Method,
        sparse: &HrirSet,
        positions: &[(Direction, f64)],
    ) -> Option<HrirSet> {
        let depth = match method {
            WHOLE => Depth::Network,
            WITHOUT_NETWORK => Depth::Recognition,
            POOLED => Depth::Regression,
            _ => Depth::Mean,
        };
        Some(self.complete_to(depth, sparse, positions, Colouring::Kept, &Quiet)?.set)
    }

    fn guess(&self, body: &BodyTable, given: &[(usize, f64)]) -> Option<Guess> {
        self.statistics.body.guess(body, given, self.config.body_ridges)
    }

    fn search(&self, centre: Option<&Guess>, seed: u64) -> ChoiceSearch {
        let (count, dimensions) = (self.config.choice_candidates, self.config.latent);
        let mut random = Random::new(seed, "candidates", 0);
        let offset =
            |axis: usize| centre.and_then(|centre| centre.latent.get(axis)).copied().unwrap_or(0.0);
        let latents = Array2::from_shape_fn((count, dimensions), |(_, axis)| {
            offset(axis) + random.gaussian(1.0)
        });
        let variation = &self.statistics.variation;
        let compared = Direction::spread(&variation.grid.directions, COMPARED_DIRECTIONS);
        let components =
            variation.components.select(Axis(0), &compared).slice_move(s![.., MODELLED, ..]);
        let components = components
            .to_shape((compared.len() * MODELLED.len(), dimensions))
            .expect("the same size");
        let gains_db: Vec<Vec<f32>> =
            latents.dot(&components.t()).rows().into_iter().map(|row| row.to_vec()).collect();
        ChoiceSearch::among(latents, &gains_db, self.config.choice_sensitivity_db, centre, seed)
    }

    fn form(&self) -> (SampleRate, usize) {
        (RATE, TAPS)
    }

    fn responses(&self, whose: Whose, directions: &[Direction]) -> Vec<Hrir> {
        responses_of(
            &self.rows_of(whose, &Points::both_ears(directions)),
            &Synthesiser::new(RATE, TAPS),
        )
    }

    /// The model knows no colouring, so it borrows that of `truth`.
    fn responses_like(&self, whose: Whose, truth: &HrirSet) -> Vec<Hrir> {
        let rows = self.rows_of(whose, &Points::both_ears(&truth.directions()));
        let mut colouring_db =
            (Measured::of(truth).rows - &rows).mean_axis(Axis(0)).expect("there is a row");
        colouring_db[LAG] = 0.0;
        responses_of(&(rows + colouring_db), &Synthesiser::new(truth.rate(), truth.length()))
    }

    fn chooser(&self) -> SimulatedChooser {
        SimulatedChooser {
            choices: self.config.simulated_choices,
            noise_db: self.config.simulated_noise_db,
        }
    }
}
