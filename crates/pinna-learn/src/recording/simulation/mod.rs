//! Training examples, made as spectra. That is about twenty times as quick as rendering and
//! analysing a waveform, and gives the same pooled spectra.

mod curves;
mod listener;
mod noise;
mod room;
mod source;
mod torso;

use pinna_dsp::{Complex32, Ears, Random};
use pinna_hrtf::Direction;
use pinna_locate::{BandResponse, CrossSpectra};

use super::config::SimulationConfig;
use super::features::{Cues, Features};
use super::library::Library;
use super::synthetic::log_between;
use listener::Listener;

const FINE_BINS: usize = CrossSpectra::FINE_BINS;
const FINE_HZ: f32 = 48_000.0 / CrossSpectra::FINE_SIZE as f32;
/// The windows that `locate` takes last from 0.05 s to about a second.
const SHORT_S: [f32; 2] = [0.05, 1.0];
/// A short window may hold a moving source, whose ITD changes by up to this within it.
const MAX_ITD_SPREAD_S: f32 = 120e-6;

/// One example, in the view that the network gets.
pub(super) struct Scene {
    pub features: Features,
    /// Whether the clip holds the source at all, or only noise or reverberation.
    pub has_source: bool,
    pub source: Target,
    /// Another direction of the same head.
    pub elsewhere: Target,
}

/// A direction with its true response, less the head's colouring.
pub(super) struct Target {
    pub direction: Direction,
    pub response: BandResponse,
}

pub(super) struct Simulator<'a> {
    pub library: &'a Library,
    pub config: SimulationConfig,
}

/// The ears' powers and cross-spectrum in the fine bins.
struct Field {
    powers: Ears<Vec<f32>>,
    cross: Vec<Complex32>,
}

impl Simulator<'_> {
    pub fn scene(&self, random: &mut Random) -> Scene {
        let config = &self.config;
        let head = random.pick(&self.library.heads);
        let listener = Listener::draw(head, config, random);
        let shoeboxes = self.library.rooms.filter(|rooms| random.chance(rooms.share()));
        let is_in_room = shoeboxes.is_some() || random.chance(config.room_share);
        let measurement = if is_in_room && random.chance(config.ear_height_share) {
            let is_faced = random.chance(config.frontal_share) && !head.ahead.is_empty();
            &head.measurements
                [*random.pick(if is_faced { &head.ahead } else { &head.at_ear_height })]
        } else {
            random.pick(&head.measurements)
        };
        let transfer = listener.transfer(measurement, config, random);
        let other = random.pick(&head.measurements);
        let source = Target::new(measurement.direction, &transfer);
        let elsewhere = Target::new(other.direction, &listener.transfer(other, config, random));

        let has_source = !random.chance(config.sourceless_share);
        let mut field = if !has_source {
            room::diffuse_field(&listener, random)
        } else if let Some(shoeboxes) = shoeboxes {
            let drawn = shoeboxes.draw(measurement.direction, random);
            room::shoebox_field(transfer, &drawn, &listener, config, random)
        } else if is_in_room {
            room::field(transfer, &listener, config, random)
        } else {
            Field::of(&transfer)
        };
        let is_short = random.chance(config.short_share);
        let duration_s = if is_short { log_between(SHORT_S[0], SHORT_S[1], random) } else { 1.0 };
        if is_short && random.chance(0.5) {
            field.spread_itd(random.between(0.0, MAX_ITD_SPREAD_S));
        }
        field.excite(&source::spectrum(self.library, head, config, random));
        let mut spectra =
            CrossSpectra::from_fine(field.powers.as_ref().map(Vec::as_slice), &field.cross);
        noise::degrade(&mut spectra, has_source, duration_s, config, random);

        let cues = Cues::of(&spectra);
        if random.chance(cues.left_view_weight()) {
            return Scene { features: cues.features(), has_source, source, elsewhere };
        }
        Scene {
            features: cues.mirrored().features(),
            has_source,
            source: source.mirrored(),
            elsewhere: elsewhere.mirrored(),
        }
    }
}

impl Target {
    fn new(direction: Direction, transfer: &Ears<Vec<Complex32>>) -> Self {
        let spectra = CrossSpectra::of_transfer(transfer.as_ref().map(Vec::as_slice));
        Self { direction, response: BandResponse::of_spectra(&spectra) }
    }

    fn mirrored(&self) -> Self {
        Self { direction: self.direction.mirrored(), response: self.response.mirrored() }
    }
}

impl Field {
    /// That of a flat spectrum through one pair of transfer functions.
    fn of(transfer: &Ears<Vec<Complex32>>) -> Self {
        let cross =
            transfer.left.iter().zip(&transfer.right).map(|(left, right)| left * right.conj());
        Self {
            powers: transfer.as_ref().map(|ear| ear.iter().map(Complex32::norm_sqr).collect()),
            cross: cross.collect(),
        }
    }

    /// Replaces the flat spectrum by one with these powers.
    fn excite(&mut self, powers: &[f32]) {
        for ear in self.powers.as_mut() {
            ear.iter_mut().zip(powers).for_each(|(value, power)| *value *= power);
        }
        self.cross.iter_mut().zip(powers).for_each(|(value, power)| *value *= power);
    }

    /// Averages the cross-spectrum over ITDs that are spread evenly over `spread_s`.
    fn spread_itd(&mut self, spread_s: f32) {
        for (bin, value) in self.cross.iter_mut().enumerate() {
            *value *= curves::sinc(std::f32::consts::PI * bin as f32 * FINE_HZ * spread_s);
        }
    }
}
