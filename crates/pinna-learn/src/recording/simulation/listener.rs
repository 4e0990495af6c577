//! A new listener, made from a measured one.

use pinna_dsp::vector::add_scaled;
use pinna_dsp::{Complex32, Ears, Random};

use super::FINE_BINS;
use super::curves::{OCTAVE_KNOTS, add_ripple, by_octave, powers_of, stretched, transfer_of};
use super::torso::remove_torso;
use crate::recording::config::SimulationConfig;
use crate::recording::library::{Head, StoredResponse};

/// About the ITD of a source at the side.
const SIDE_ITD_S: f32 = 700e-6;
/// The microphones sit unevenly in the ears, which delays one by about this much.
const MICROPHONE_DELAY_S: f32 = 6e-6;
/// The ripple's knots are about 1 kHz apart, and it has its full size from 5 kHz up.
const RIPPLE_SPACING: usize = 44;
const FULL_RIPPLE_HZ: f32 = 5000.0;
/// Each measuring rig's own echoes ripple the responses about every 280 Hz, in full from 700 Hz up.
/// A network that sees only the training rigs' ripples learns to read the direction from them.
const RIG_RIPPLE_SPACING: usize = 12;
const FULL_RIG_RIPPLE_HZ: f32 = 700.0;
/// An echo that ripples the gain by 1 dB ripples the phase by this many radians.
const RADIANS_PER_DB: f32 = 0.115;
/// The head's shadow varies in full from this octave above 62.5 Hz up, and less below.
const FULL_SHADOW_OCTAVE: f32 = 4.0;

pub(super) struct Listener<'a> {
    pub head: &'a Head,
    has_torso: bool,
    /// Each ear's size against the measured one's.
    sizes: Ears<f32>,
    /// What is added to the ITD, as a share of a usual head's.
    extra_itd: f32,
    rig_ripple_db: f32,
    /// What is added to the ILD of a source at the left, in each fine bin.
    extra_shadow_db: Vec<f32>,
    microphone_delay_s: f32,
    microphone_gains_db: Ears<Vec<f32>>,
}

impl<'a> Listener<'a> {
    pub fn draw(head: &'a Head, config: &SimulationConfig, random: &mut Random) -> Self {
        let size = random.gaussian(config.size_deviation);
        let sizes = Ears::new(size, size)
            .map(|size| (size + random.gaussian(config.ear_size_deviation)).exp());
        // The microphones differ by one gain, and by a little more that depends on the frequency.
        let gain_db = random.gaussian(config.microphone_db);
        let knots: [f32; OCTAVE_KNOTS] =
            std::array::from_fn(|_| gain_db + random.gaussian(config.microphone_db / 2.0));
        let difference_db = by_octave(&knots);
        // Some listeners stay close to the measured one, and some are far from it.
        let strangeness = random.between(0.0, 2.0);
        let shadow_db = strangeness * config.shadow_deviation_db;
        let shadow_knots = std::array::from_fn(|octave| {
            random.gaussian(shadow_db) * (octave as f32 / FULL_SHADOW_OCTAVE).min(1.0)
        });
        Self {
            head,
            has_torso: !random.chance(config.torsoless_share),
            rig_ripple_db: strangeness * config.rig_ripple_db,
            extra_shadow_db: by_octave(&shadow_knots),
            sizes,
            extra_itd: random.gaussian(config.itd_deviation),
            microphone_delay_s: random.gaussian(MICROPHONE_DELAY_S),
            microphone_gains_db: Ears::new(0.5, -0.5)
                .map(|share| difference_db.iter().map(|db| share * db).collect()),
        }
    }

    /// Each ear's transfer function in the fine bins, without the head's colouring.
    pub fn transfer(
        &self,
        measurement: &StoredResponse,
        config: &SimulationConfig,
        random: &mut Random,
    ) -> Ears<Vec<Complex32>> {
        // Stretching an ear also stretches its delay. That is undone where the ears' sizes differ.
        let leftward = measurement.direction.vector()[1] as f32;
        let mean_size = (self.sizes.left + self.sizes.right) / 2.0;
        let onsets_s = Ears::new(-leftward, leftward)
            .map(|away| StoredResponse::ONSET_S + SIDE_ITD_S * away.max(0.0));
        let extra_s = (self.extra_itd * leftward * SIDE_ITD_S + self.microphone_delay_s) / 2.0;
        let delays_s = onsets_s.zip(self.sizes).zip(Ears::new(-extra_s, extra_s));
        let delays_s =
            delays_s.map(|((onset_s, size), extra_s)| onset_s * (mean_size - size) + extra_s);

        let mut gains_db = self.microphone_gains_db.clone();
        let far_ear_db = if leftward > 0.0 { &mut gains_db.right } else { &mut gains_db.left };
        add_scaled(far_ear_db, &self.extra_shadow_db, -leftward.abs());

        let ears = measurement.spectra().zip(self.sizes).zip(gains_db.zip(delays_s));
        ears.map(|((mut spectrum, size), (mut gains_db, delay_s))| {
            spectrum.iter_mut().zip(&self.head.equaliser).for_each(|(value, gain)| *value *= gain);
            if !self.has_torso {
                remove_torso(&mut spectrum);
            }
            let deviation_db = |hz: f32| config.ripple_db * (hz / FULL_RIPPLE_HZ).min(1.0);
            add_ripple(&mut gains_db, RIPPLE_SPACING, deviation_db, random);
            let rig_db = |hz: f32| self.rig_ripple_db * (hz / FULL_RIG_RIPPLE_HZ).min(1.0);
            add_ripple(&mut gains_db, RIG_RIPPLE_SPACING, rig_db, random);
            let mut phases = [0.0; FINE_BINS];
            add_ripple(&mut phases, RIG_RIPPLE_SPACING, |hz| RADIANS_PER_DB * rig_db(hz), random);
            let changes = transfer_of(&gains_db, &phases, delay_s);
            stretched(&spectrum, size)
                .iter()
                .zip(changes)
                .map(|(value, change)| value * change)
                .collect()
        })
    }

    /// Each ear's power in a diffuse field, in the fine bins.
    pub fn diffuse_powers(&self) -> Ears<Vec<f32>> {
        self.sizes.zip(self.microphone_gains_db.clone()).map(|(size, gains_db)| {
            let powers = stretched(&self.head.diffuse_powers, size);
            powers.iter().zip(powers_of(gains_db)).map(|(power, gain)| power * gain).collect()
        })
    }
}
