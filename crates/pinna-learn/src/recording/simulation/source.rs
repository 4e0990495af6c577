//! A new sound's spectrum, made from the library's.

use pinna_dsp::Random;

use super::curves::{OCTAVE_KNOTS, by_octave, powers_of, stretched};
use crate::recording::config::SimulationConfig;
use crate::recording::library::{Head, Library};

/// This share of the sounds has a second one in it, up to so much weaker.
const MIXED_SHARE: f32 = 0.3;
const WEAKEST_SECOND_DB: f32 = -40.0;
/// This share is heard with the colouring of the head's database, and the rest as if equalised.
const COLOURED_SHARE: f32 = 0.6;

/// The power in each fine bin, at any level.
pub(super) fn spectrum(
    library: &Library,
    head: &Head,
    config: &SimulationConfig,
    random: &mut Random,
) -> Vec<f32> {
    let mut powers = transposed_sound(library, config, random);
    if random.chance(MIXED_SHARE) {
        let gain = 10f32.powf(random.between(WEAKEST_SECOND_DB, 0.0) / 10.0);
        pinna_dsp::vector::add_scaled(
            &mut powers,
            &transposed_sound(library, config, random),
            gain,
        );
    }
    // Some sounds keep their colour, from which one ear alone can tell front from back.
    let deviation_db = random.between(0.0, 2.0) * config.colour_deviation_db;
    let tilt_db = random.gaussian(deviation_db / 3.0);
    let knots: [f32; OCTAVE_KNOTS] =
        std::array::from_fn(|octave| tilt_db * octave as f32 + random.gaussian(deviation_db));
    powers.iter_mut().zip(powers_of(by_octave(&knots))).for_each(|(power, gain)| *power *= gain);
    if random.chance(COLOURED_SHARE) {
        powers.iter_mut().zip(&head.equaliser).for_each(|(power, gain)| *power /= gain * gain);
    }
    let scale = 1.0 / pinna_dsp::peak(&powers);
    powers.iter().map(|power| (power * scale).max(1e-14)).collect()
}

fn transposed_sound(library: &Library, config: &SimulationConfig, random: &mut Random) -> Vec<f32> {
    let powers = if library.recorded.is_empty() || random.chance(config.synthetic_share) {
        random.pick(&library.synthetic)
    } else {
        let excerpts = random.pick(&library.recorded);
        random.pick(excerpts)
    };
    stretched(powers, random.gaussian(config.pitch_deviation).exp())
}
