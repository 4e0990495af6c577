//! Early reflections and a diffuse tail.

use std::f32::consts::LN_10;

use pinna_corpus::DrawnRoom;
use pinna_dsp::{Complex32, Ears, Random};
use pinna_render::{Arrival, ByOctave};

use super::curves::{OCTAVE_KNOTS, by_octave, diffuse_coherence, powers_of, transfer_of};
use super::listener::Listener;
use super::{FINE_BINS, FINE_HZ, Field};
use crate::recording::config::SimulationConfig;
use crate::recording::synthetic::log_between;

const REFLECTIONS: usize = 2;
const REFLECTION_DELAY_S: [f32; 2] = [1.5e-3, 12e-3];
/// The reflections take up to this share of the reverberant energy.
const MAX_EARLY_SHARE: f32 = 0.4;
/// No reflection comes nearer to the direct sound than this.
const STRONGEST_REFLECTION_DB: f32 = -4.0;
const EAR_SPACING_M: [f32; 2] = [0.22, 0.34];
/// So many of a shoebox's reflections keep their own direction and delay. The rest count as diffuse.
const SHOEBOX_REFLECTIONS: usize = 3;
const SPEED_OF_SOUND_M_S: f32 = 343.0;
/// A talker or a loudspeaker that faces the listener sends up to this much less into the room, in
/// full from the seventh knot, which is 4 kHz.
const MAX_DIRECTIVITY_DB: f32 = 9.0;
const FULL_DIRECTIVITY_KNOT: f32 = 6.0;
/// At least this share of the reverberant energy is diffuse.
const LEAST_DIFFUSE_SHARE: f32 = 0.2;

/// A flat spectrum through the `direct` path and a room that is drawn by its statistics.
pub(super) fn field(
    mut direct: Ears<Vec<Complex32>>,
    listener: &Listener,
    config: &SimulationConfig,
    random: &mut Random,
) -> Field {
    let [least_db, most_db] = config.direct_to_reverberant_db;
    let level_db = -random.between(least_db, most_db);
    // Rooms absorb the treble more, and sources beam it more.
    let tilt_db = random.between(-2.5, 0.3);
    let knots: [f32; OCTAVE_KNOTS] = std::array::from_fn(|octave| {
        level_db + tilt_db * (octave as f32 - 4.0).max(-1.0) + random.gaussian(1.5)
    });
    let levels_db = by_octave(&knots);

    let early_share = random.between(1e-3, MAX_EARLY_SHARE);
    let share_db = 10.0 * (early_share / REFLECTIONS as f32).log10();
    let gains_db: Vec<f32> =
        levels_db.iter().map(|db| (db + share_db).min(STRONGEST_REFLECTION_DB)).collect();
    for _ in 0..REFLECTIONS {
        let path = transfer_of(
            &gains_db,
            &[0.0; FINE_BINS],
            random.between(REFLECTION_DELAY_S[0], REFLECTION_DELAY_S[1]),
        );
        let arrival = listener.transfer(random.pick(&listener.head.measurements), config, random);
        add_reflection(&mut direct, arrival, &path);
    }
    let late = powers_of(levels_db).iter().map(|power| power * (1.0 - early_share)).collect();
    with_tail(direct, late, listener, random)
}

/// The same in a shoebox, with its strongest early image sources.
pub(super) fn shoebox_field(
    mut direct: Ears<Vec<Complex32>>,
    DrawnRoom { room, source_m, head, .. }: &DrawnRoom,
    listener: &Listener,
    config: &SimulationConfig,
    random: &mut Random,
) -> Field {
    let direct_m = room.position_of(*source_m).distance_m.unwrap_or(1.0);
    let directivity_db = random.between(0.0, MAX_DIRECTIVITY_DB);
    // The knots start an octave under the room's values.
    let levels_db = |amplitude_nepers: ByOctave| {
        by_octave(&std::array::from_fn(|knot| {
            let nepers = amplitude_nepers[knot.saturating_sub(1).min(amplitude_nepers.len() - 1)];
            20.0 / LN_10 * nepers as f32
                - directivity_db * (knot as f32 / FULL_DIRECTIVITY_KNOT).min(1.0)
        }))
    };
    let mut late =
        powers_of(levels_db(room.reverberant_ratio(direct_m).map(|ratio| ratio.ln() / 2.0)));
    let least: Vec<f32> = late.iter().map(|power| LEAST_DIFFUSE_SHARE * power).collect();

    let within_m = direct_m + f64::from(REFLECTION_DELAY_S[1] * SPEED_OF_SOUND_M_S);
    let mut images = room.reflections(*source_m, within_m);
    let nepers_of =
        |image: &Arrival| image.nepers.map(|nepers| nepers + (direct_m / image.distance_m).ln());
    images.sort_by(|a, b| nepers_of(b)[0].total_cmp(&nepers_of(a)[0]));
    for image in images.iter().take(SHOEBOX_REFLECTIONS) {
        let gains_db = levels_db(nepers_of(image));
        let delay_s = (image.distance_m - direct_m) as f32 / SPEED_OF_SOUND_M_S;
        let measurements = &listener.head.measurements;
        let nearest =
            head.relative(image.direction).nearest(measurements.iter().map(|at| at.direction));
        let arrival = listener.transfer(&measurements[nearest.unwrap_or(0)], config, random);
        add_reflection(&mut direct, arrival, &transfer_of(&gains_db, &[0.0; FINE_BINS], delay_s));
        for ((late, own), least) in late.iter_mut().zip(powers_of(gains_db)).zip(&least) {
            *late = (*late - own).max(*least);
        }
    }
    with_tail(direct, late, listener, random)
}

fn add_reflection(
    sums: &mut Ears<Vec<Complex32>>,
    arrival: Ears<Vec<Complex32>>,
    path: &[Complex32],
) {
    for (sums, arrival) in sums.as_mut().zip(arrival) {
        pinna_dsp::vector::add_products(sums, &arrival, path);
    }
}

/// A flat spectrum from all round.
pub(super) fn diffuse_field(listener: &Listener, random: &mut Random) -> Field {
    let silence = Ears::new((), ()).map(|()| vec![Complex32::ZERO; FINE_BINS]);
    with_tail(silence, vec![1.0; FINE_BINS], listener, random)
}

/// Adds a diffuse tail with these `powers`. A tone meets one random transfer function of the room,
/// and a noise the mean of many in each fine bin, so a random share of the tail is of the first kind.
fn with_tail(
    mut transfer: Ears<Vec<Complex32>>,
    powers: Vec<f32>,
    listener: &Listener,
    random: &mut Random,
) -> Field {
    let frozen_share = log_between(0.08, 1.0, random);
    let spacing_m = random.between(EAR_SPACING_M[0], EAR_SPACING_M[1]);
    let coherences: Vec<f32> =
        (0..FINE_BINS).map(|bin| diffuse_coherence(bin as f32 * FINE_HZ, spacing_m)).collect();
    let amplitudes: Ears<Vec<f32>> = listener
        .diffuse_powers()
        .map(|ear| ear.iter().zip(&powers).map(|(a, b)| (a * b).sqrt()).collect());

    // Uniform numbers are quicker than normal ones, and the window averages several of them.
    let draws = random.uniform(4 * FINE_BINS, (1.5 * frozen_share).sqrt());
    for (bin, draws) in draws.as_chunks::<4>().0.iter().enumerate() {
        let left = Complex32::new(draws[0], draws[1]);
        let own = Complex32::new(draws[2], draws[3]);
        let right = left * coherences[bin] + own * (1.0 - coherences[bin].powi(2)).sqrt();
        transfer.left[bin] += left * amplitudes.left[bin];
        transfer.right[bin] += right * amplitudes.right[bin];
    }
    let mut field = Field::of(&transfer);
    for (bin, coherence) in coherences.iter().enumerate() {
        let Ears { left, right } = amplitudes.as_ref().map(|ear| ear[bin]);
        field.powers.left[bin] += (1.0 - frozen_share) * left * left;
        field.powers.right[bin] += (1.0 - frozen_share) * right * right;
        field.cross[bin] += (1.0 - frozen_share) * left * right * coherence;
    }
    field
}
