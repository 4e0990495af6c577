//! A simulated room round a decoded sound.

use std::sync::Arc;

use pinna_dsp::{Binaural, Sound, vector};
use pinna_hrtf::{Direction, Domain, HrirSet, Interpolator, Method};
use pinna_render::{Room, RoomSimulator, Trajectory};

/// A model knows only the direct sound, so the reflections go through the set that it learnt from.
pub(crate) struct RoomPart {
    room: Room,
    trajectory: Trajectory,
    simulator: RoomSimulator,
    /// Of the set's response from ahead, in samples.
    delay: f64,
}

impl RoomPart {
    /// `set` must be at the sound's rate.
    pub fn new(room: &Room, trajectory: Trajectory, set: &HrirSet) -> Self {
        let interpolator = Interpolator::new(set, Method::default(), Domain::best_for(set));
        let delays = interpolator.response(Direction::FRONT).delays();
        let simulator = RoomSimulator::binaural(set, Arc::new(interpolator));
        Self {
            room: room.clone(),
            trajectory,
            simulator,
            delay: (delays.left + delays.right) / 2.0,
        }
    }

    /// What the room adds to `dry`, on a path that takes `duration_s`. They are moved in time to follow
    /// a direct sound that lags by `direct_delay` samples, or by as much as the set's.
    pub fn reflections(&self, dry: &Sound, duration_s: f64, direct_delay: Option<f64>) -> Binaural {
        let reflected =
            self.simulator.reflect(&self.room, &dry.samples, &self.trajectory, duration_s);
        let mut reflected = reflected.expect("the simulator is binaural");
        let shift = (direct_delay.unwrap_or(self.delay) - self.delay).round();
        for ear in reflected.ears.as_mut() {
            let dropped = ((-shift).max(0.0) as usize).min(ear.len());
            ear.splice(..dropped, vec![0.0; shift.max(0.0) as usize]);
        }
        reflected
    }

    /// The gain of the direct sound at a time, for a model that learnt the set's own distance.
    pub fn direct_gain(&self, time_s: f64, duration_s: f64) -> f32 {
        let usual_m = self.simulator.usual_distance_m();
        let place_m = self.room.place_of(self.trajectory.position(time_s, duration_s), usual_m);
        (usual_m / self.room.position_of(place_m).distance_m.unwrap_or(usual_m)) as f32
    }
}

/// The sum, as long as the longer of the two.
pub(super) fn with_reflections(direct: Binaural, reflections: Option<Binaural>) -> Binaural {
    let Some(reflections) = reflections else { return direct };
    let frames = direct.frames().max(reflections.frames());
    let mut sum = direct.resized(frames);
    for (sums, ear) in sum.ears.as_mut().zip(reflections.ears) {
        vector::add_scaled(sums, &ear, 1.0);
    }
    sum
}
