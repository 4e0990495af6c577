//! Trajectories and binaural rendering.

mod overlap_add;
mod trajectory;

pub use overlap_add::OverlapAdd;
pub use trajectory::{Position, Timeline, Trajectory, Way};
