//! What the network learns from: a few directions of one person, perhaps with a home's faults, and
//! what the regression then misses at others.

use std::f32::consts::{PI, TAU};

use ndarray::{Array1, Array2, s};
use pinna_dsp::Random;
use pinna_hrtf::Direction;

use super::config::PeopleConfig;
use super::database::{Database, Points};
use super::loading::{Cohort, Member};
use super::measured::Measured;
use super::network::{Inputs, SEEN_BINS, anchors};
use super::recognition::Belief;
use super::regression::Posterior;
use super::spectrum::{BINS, MODELLED, decibels, power};

/// The share of episodes with another gain, and its deviation.
const GAIN_SHARE: f32 = 0.2;
const GAIN_DEVIATION_DB: f32 = 10.0;
/// A colouring is this many ripples over log frequency, and as many over frequency.
const RIPPLES: usize = 8;
/// What each microphone adds to it, relative to the loudspeaker.
const MICROPHONE_SHARE: f32 = 0.15;
/// An estimate of the noise errs with this deviation.
const NOISE_ERROR_DB: f32 = 1.3;
/// A low rate has at least this many bins, which is 8 kHz.
const FEWEST_BINS: f32 = 24.0;

pub(super) struct Episode {
    pub inputs: Inputs,
    /// `[point, bin]`: the truth less the regression's estimate.
    pub errors: Vec<f32>,
    /// `[point, bin]`: each bin's share in the point's mean squared error.
    pub weights: Vec<f32>,
}

impl Episode {
    /// `databases` must have been fitted without `member`.
    pub fn draw(
        cohort: &Cohort,
        member: &Member,
        databases: &[Database],
        config: &PeopleConfig,
        random: &mut Random,
    ) -> Self {
        let hides_own = random.chance(config.unknown_database_share)
            && databases.iter().any(|database| database.number != cohort.number);
        let is_shown = |database: &&Database| !(hides_own && database.number == cohort.number);
        let databases: Vec<&Database> = databases.iter().filter(is_shown).collect();

        let (given, wanted) = draw_directions(cohort, config, random);
        let at = |directions: &[Direction]| member.measured.interpolated(&cohort.grid, directions);
        let mut truth = at(&wanted);
        let mut measured = at(&given);
        let mut colourings_db = [(); 2].map(|()| Array1::<f32>::zeros(BINS));
        if random.chance(GAIN_SHARE) {
            let gain_db = random.gaussian(GAIN_DEVIATION_DB);
            colourings_db.iter_mut().for_each(|colouring| *colouring += gain_db);
        }
        let is_at_home = random.chance(config.home_share);
        if is_at_home {
            let error_deg = config.home_direction_error_deg;
            let actual: Vec<_> = given.iter().map(|&at| displaced(at, error_deg, random)).collect();
            measured = Measured { directions: given, ..at(&actual) };
            let loudspeaker_db =
                ripples_db(config.home_colouring_db * random.between(0.2, 1.5), random);
            for colouring in &mut colourings_db {
                *colouring += &(ripples_db(MICROPHONE_SHARE * config.home_colouring_db, random)
                    + &loudspeaker_db);
            }
        }
        colour(&mut truth, &colourings_db);
        colour(&mut measured, &colourings_db);
        if is_at_home {
            let [least_db, most_db] = config.home_snr_db;
            add_noise(&mut measured, random.between(least_db, most_db), random);
        }
        if random.chance(config.band_limited_share) {
            limit_band(&mut measured, random.between(FEWEST_BINS, MODELLED.end as f32) as usize);
        }

        let belief = Belief::of(&databases, &measured, config);
        let posterior = Posterior::new(&databases, &measured, belief, config);
        let prediction = posterior.predict(Points::both_ears(&wanted));
        let errors = truth.rows - &posterior.colouring_db - prediction.mean();
        let band = measured.band();
        let weight = |bin: usize| f32::from(band.contains(&bin)) / band.len() as f32;
        Self {
            inputs: Inputs::new(&posterior, &anchors(&posterior), &prediction),
            errors: errors.slice(s![.., ..SEEN_BINS]).iter().copied().collect(),
            weights: (0..SEEN_BINS).map(weight).collect::<Vec<_>>().repeat(errors.nrows()),
        }
    }
}

/// The given directions, and the others that are asked for.
fn draw_directions(
    cohort: &Cohort,
    config: &PeopleConfig,
    random: &mut Random,
) -> (Vec<Direction>, Vec<Direction>) {
    let count = (*random.pick(&config.given_directions)).min(cohort.grid.len() / 2).max(1);
    let order = random.permutation(cohort.grid.len());
    let listed = cohort.listed.get(&count).filter(|_| random.chance(config.listed_share));
    let mut given = listed.map_or(&order[..count], Vec::as_slice).to_vec();
    // The nodes are ordered so that any first few are spread out, as a user's directions will be.
    given.sort_unstable();
    let others = order.iter().filter(|node| !given.contains(node)).cycle();
    let direction = |&node: &usize| cohort.grid.directions[node];
    (
        given.iter().map(direction).collect(),
        others.take(config.predicted_directions).map(direction).collect(),
    )
}

/// Off in a random way, by an angle whose RMS is `error_deg`.
fn displaced(direction: Direction, error_deg: f32, random: &mut Random) -> Direction {
    let deviation = error_deg.to_radians() / 2f32.sqrt();
    let vector = direction.vector().map(|x| x + f64::from(random.gaussian(deviation)));
    Direction::from_vector(vector).unwrap_or(direction)
}

/// `[bin]`: ripples that fall in size from `deviation_db` as they get faster.
fn ripples_db(deviation_db: f32, random: &mut Random) -> Array1<f32> {
    let last = (BINS - 1) as f32;
    let mut sums = Array1::zeros(BINS);
    for order in (1..=RIPPLES).map(|order| order as f32) {
        let size_db = deviation_db / order.sqrt();
        let [by_octave, by_hz] = [size_db, size_db / 2.0].map(|size| random.gaussian(size));
        let phase = random.between(0.0, TAU);
        sums += &Array1::from_shape_fn(BINS, |bin| {
            let bin = bin.max(1) as f32;
            by_octave * (PI * order * bin.ln() / last.ln() + phase).cos()
                + by_hz * (PI * order * bin / last + phase).cos()
        });
    }
    sums
}

/// Adds each ear's colouring.
fn colour(measured: &mut Measured, colourings_db: &[Array1<f32>; 2]) {
    let before = measured.signal_power();
    let count = measured.directions.len();
    for (ear, colouring_db) in colourings_db.iter().enumerate() {
        measured
            .rows
            .slice_mut(s![ear * count..(ear + 1) * count, ..BINS])
            .scaled_add(1.0, colouring_db);
    }
    let gain = measured.signal_power() / before;
    measured.noise_powers.iter_mut().for_each(|noise| *noise *= gain);
}

/// Adds white noise. The bass needs no spoiling, as the model never looks at it.
fn add_noise(measured: &mut Measured, snr_db: f32, random: &mut Random) {
    let noise_power = measured.signal_power() * power(-snr_db);
    let deviation = (noise_power / 2.0).sqrt();
    measured.rows.slice_mut(s![.., ..BINS]).mapv_inplace(|gain_db| {
        let real = power(gain_db).sqrt() + random.gaussian(deviation);
        decibels(real * real + random.gaussian(deviation).powi(2))
    });
    for estimate in &mut measured.noise_powers {
        *estimate += noise_power * power(random.gaussian(NOISE_ERROR_DB));
    }
}

/// As [`Measured::of`] leaves a set at a low rate.
fn limit_band(measured: &mut Measured, known_bins: usize) {
    measured.known_bins = known_bins;
    let last: Array2<f32> = measured.rows.slice(s![.., known_bins - 1..known_bins]).to_owned();
    measured.rows.slice_mut(s![.., known_bins..BINS]).assign(&last);
}
