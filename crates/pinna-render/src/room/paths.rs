//! Sources that follow a trajectory through a room.

use pinna_dsp::{Binaural, Ears};
use pinna_hrtf::Orientation;

use super::{InvalidRoom, Room, RoomSimulator, RoomVoice, SharedPart};
use crate::{StreamingRenderer, Trajectory};

/// A path is checked at so many even times, and at its keyframes.
const CHECKED_MOMENTS: usize = 2000;
const SHARED_BLOCK: usize = 16_384;

impl Room {
    /// Refuses a path that leaves the room within `duration_s`. A path without distances cannot, as
    /// [`place_of`](Self::place_of) keeps it inside.
    pub fn check_path(&self, trajectory: &Trajectory, duration_s: f64) -> Result<(), InvalidRoom> {
        if trajectory.farthest_m().is_none() {
            return Ok(());
        }
        for time_s in moments_s(trajectory, duration_s) {
            let checked =
                self.check_source(self.place_of(trajectory.position(time_s, duration_s), 0.0));
            checked.map_err(|problem| match trajectory.is_still() {
                true => problem,
                false => InvalidRoom::new(format!("after {time_s:.2} s, {problem}")),
            })?;
        }
        Ok(())
    }

    /// A sentence that says so, if walls bring a path without distances nearer than `usual_m`.
    pub fn note_of_nearing(
        &self,
        trajectory: &Trajectory,
        duration_s: f64,
        usual_m: f64,
    ) -> Option<String> {
        let distance_m = |time_s| {
            self.distance_m(self.place_of(trajectory.position(time_s, duration_s), usual_m))
        };
        let nearest_m =
            moments_s(trajectory, duration_s).into_iter().map(distance_m).fold(usual_m, f64::min);
        (trajectory.farthest_m().is_none() && nearest_m < usual_m - 0.005).then(|| {
            format!(
                "At the set's distance of {usual_m:.2} m a source would not fit in the room, so it \
                 comes as near as {nearest_m:.2} m. Give it a distance, or move the listener."
            )
        })
    }
}

/// In order.
fn moments_s(trajectory: &Trajectory, duration_s: f64) -> Vec<f64> {
    let steps = if trajectory.is_still() { 0 } else { CHECKED_MOMENTS };
    let even = (0..=steps).map(|step| duration_s * step as f64 / CHECKED_MOMENTS as f64);
    let keyframes = trajectory.timeline().into_iter().flat_map(|timeline| timeline.times_s());
    let mut moments: Vec<f64> =
        even.chain(keyframes.copied().filter(|s| (0.0..duration_s).contains(s))).collect();
    moments.sort_by(f64::total_cmp);
    moments
}

impl RoomSimulator {
    /// What the room adds to `samples` on a path that takes `duration_s`, for a direct sound that is
    /// made elsewhere and has no delay of distance. `None` unless the receiver is binaural.
    pub fn reflect(
        &self,
        room: &Room,
        samples: &[f32],
        trajectory: &Trajectory,
        duration_s: f64,
    ) -> Option<Binaural> {
        if self.channels() != 2 {
            return None;
        }
        let place_at = |time_s| {
            room.place_of(trajectory.position(time_s, duration_s), self.usual_distance_m())
        };
        let room = &self.tuned(room, &[place_at(0.0)]);
        let block = StreamingRenderer::fade_samples(1, self.rate()).next_power_of_two();
        let mut voice = RoomVoice::new(self, room, place_at(0.0), block, 0).without_direct_sound();
        let mut shared =
            SharedPart::new(self, room, place_at(0.0), Orientation::default(), SHARED_BLOCK);

        let length = samples.len() + voice.tail().max(shared.length());
        let mut input = samples.to_vec();
        input.resize(samples.len() + voice.tail(), 0.0);
        let mut ears = Ears::new(vec![0.0; length], vec![0.0; length]);
        let mut send = vec![0.0; length];
        for (index, input) in input.chunks(block).enumerate() {
            let start = index * block;
            voice.set_source(place_at(self.rate().seconds(start + voice.lag())));
            voice.process_adding(
                input,
                ears.as_mut().map(|ear| &mut ear[start..]),
                &mut send[start..],
            );
        }
        shared.process_adding(&send, ears.as_mut().map(Vec::as_mut_slice));
        Some(Binaural { ears, rate: self.rate() })
    }
}
