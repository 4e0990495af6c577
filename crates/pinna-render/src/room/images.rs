//! Image sources (Allen and Berkley 1979).

use std::f64::consts::PI;

use pinna_hrtf::Direction;

use super::Room;
use super::octaves::ByOctave;
use super::shoebox::length;
use crate::Position;
use crate::propagation::SPEED_OF_SOUND_M_S;

/// Reflections up to this order are always images, and follow a moving source.
pub(super) const FOLLOWING_ORDER: usize = 2;
/// From 50 ms plus this much for each cubic metre, nearly nobody tells a room's response from a
/// diffuse one (Lindau, Kosanke and Weinzierl 2012).
const MIXING_S: f64 = 0.05;
const MIXING_S_PER_M3: f64 = 1.17e-5;
const MAX_MIXING_S: f64 = 0.2;
/// Images go on for at least this far behind the direct sound, unless they get too many.
const LEAST_EARLY_M: f64 = 10.0;
const ENOUGH_IMAGES: f64 = 600.0;
/// A wall that absorbs everything reflects this much, which keeps logarithms finite: -200 dB.
const LEAST_REFLECTED_ENERGY: f64 = 1e-20;
/// An image that is weaker in every octave is left out: -140 dB.
const FAINTEST_NEPERS: f64 = -16.0;

/// One reflection, or the direct sound, as it reaches the listener.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Arrival {
    /// For a listener who looks along x.
    pub direction: Direction,
    /// The length of its path.
    pub distance_m: f64,
    /// How many walls it has met.
    pub order: usize,
    /// The natural logarithm of what the walls and the air leave of its amplitude, without 1/r.
    pub nepers: ByOctave,
}

/// An image along one axis.
#[derive(Clone, Copy)]
struct Mirrored {
    /// From the listener.
    offset_m: f64,
    /// How often its path meets the wall at 0, and the one opposite.
    hits: [usize; 2],
}

impl Room {
    /// The reflections whose paths are at most `within_m` long, in no order.
    /// Their number grows with the cube of that length.
    pub fn reflections(&self, source_m: [f64; 3], within_m: f64) -> Vec<Arrival> {
        let mut found = Vec::new();
        self.for_each_reflection(source_m, usize::MAX, within_m, |arrival| found.push(arrival));
        found
    }

    /// It allocates nothing. One of the two limits must be finite.
    pub(super) fn for_each_reflection(
        &self,
        source_m: [f64; 3],
        max_order: usize,
        within_m: f64,
        mut each: impl FnMut(Arrival),
    ) {
        let wall_nepers = self
            .absorption()
            .map(|wall| wall.map(|share| 0.5 * (1.0 - share).max(LEAST_REFLECTED_ENERGY).ln()));
        let order_of =
            |images: &[Mirrored]| images.iter().flat_map(|image| image.hits).sum::<usize>();
        let along = |axis: usize, chosen: &[Mirrored]| {
            let used: f64 = chosen.iter().map(|image| image.offset_m.powi(2)).sum();
            let reach_m = (within_m.powi(2) - used).max(0.0).sqrt();
            self.images_along(axis, source_m[axis], max_order - order_of(chosen), reach_m)
        };
        for x in along(0, &[]) {
            for y in along(1, &[x]) {
                for z in along(2, &[x, y]) {
                    let images = [x, y, z];
                    let offset_m = images.map(|image| image.offset_m);
                    let distance_m = length(offset_m).max(*Position::RANGE_M.start());
                    let mut nepers = self.air_nepers_per_m.map(|per_m| -per_m * distance_m);
                    for (hits, wall) in images.iter().flat_map(|image| image.hits).zip(&wall_nepers)
                    {
                        nepers
                            .iter_mut()
                            .zip(wall)
                            .for_each(|(sum, own)| *sum += hits as f64 * own);
                    }
                    let order = order_of(&images);
                    if order > 0 && nepers.iter().any(|&gain| gain > FAINTEST_NEPERS) {
                        let direction =
                            Direction::from_vector(offset_m).unwrap_or(Direction::FRONT);
                        each(Arrival { direction, distance_m, order, nepers });
                    }
                }
            }
        }
    }

    /// Image `n` lies in the `n`-th copy of the room, of which the odd ones are mirrored.
    fn images_along(
        &self,
        axis: usize,
        source_m: f64,
        max_order: usize,
        reach_m: f64,
    ) -> impl Iterator<Item = Mirrored> + use<> {
        let (side_m, listener_m) = (self.size_m()[axis], self.listener_m[axis]);
        let copies = (reach_m / side_m + 1.0).min(max_order as f64) as i64;
        let image = move |copy: i64| {
            let within_m = if copy % 2 == 0 { source_m } else { side_m - source_m };
            let count = copy.unsigned_abs() as usize;
            let (fewer, more) = (count / 2, count.div_ceil(2));
            Mirrored {
                offset_m: copy as f64 * side_m + within_m - listener_m,
                hits: if copy < 0 { [more, fewer] } else { [fewer, more] },
            }
        };
        (-copies..=copies).map(image).filter(move |image| image.offset_m.abs() <= reach_m)
    }

    /// The length of path at which noise takes over from the images, for a source at this place.
    pub fn joint_m(&self, source_m: [f64; 3]) -> f64 {
        let direct_m = self.distance_m(source_m);
        let mixing_s = (MIXING_S + MIXING_S_PER_M3 * self.volume_m3()).min(MAX_MIXING_S);
        let wanted_m = (SPEED_OF_SOUND_M_S * mixing_s).max(direct_m + LEAST_EARLY_M);
        // Each image takes up one room's volume.
        let crowded_m = (direct_m.powi(3) + 0.75 / PI * ENOUGH_IMAGES * self.volume_m3()).cbrt();
        wanted_m.min(crowded_m)
    }
}
