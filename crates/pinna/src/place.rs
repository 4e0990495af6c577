//! The flags that say where a source is.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pinna_hrtf::Direction;
use pinna_render::{Trajectory, Way};

/// A command that takes these declares the group `place`, of which exactly one flag is needed.
#[derive(Args)]
pub struct PlaceArguments {
    /// A fixed direction
    #[arg(long, value_name = "AZ,EL", allow_hyphen_values = true, group = "place")]
    at: Option<Direction>,
    /// The start of a path that lasts as long as the sound
    #[arg(
        long,
        value_name = "AZ,EL",
        allow_hyphen_values = true,
        group = "place",
        requires = "to"
    )]
    from: Option<Direction>,
    /// The end of that path
    #[arg(long, value_name = "AZ,EL", allow_hyphen_values = true, requires = "from", conflicts_with_all = ["at", "trajectory"])]
    to: Option<Direction>,
    /// Which way round in azimuth [default: short]
    #[arg(long, value_enum, ignore_case = true, requires = "to", conflicts_with_all = ["at", "trajectory"])]
    path: Option<WayRound>,
    /// Keyframes, with the columns time,azimuth,elevation and optionally distance
    #[arg(long, value_name = "CSV", group = "place")]
    pub trajectory: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum WayRound {
    Short,
    Long,
}

impl PlaceArguments {
    /// The trajectory that `--at`, or `--from` and `--to`, give.
    pub fn given_inline(&self) -> Option<Trajectory> {
        let way = match self.path {
            None | Some(WayRound::Short) => Way::Short,
            Some(WayRound::Long) => Way::Long,
        };
        let sweep = self.from.zip(self.to).map(|(from, to)| Trajectory::sweep(from, to, way));
        self.at.map(Trajectory::still).or(sweep)
    }
}
