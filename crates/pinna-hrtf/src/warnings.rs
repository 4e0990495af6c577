//! What to tell a user whose set does not suit its job.

use std::path::Path;

use crate::{Direction, Domain, HrirSet};

impl HrirSet {
    /// A sentence that says so, if the set in `file` has its sides reversed.
    pub fn reversal_warning(&self, file: &Path) -> Option<String> {
        (self.is_reversed() == Some(true)).then(|| {
            format!(
                "In {}, sources on the left are louder in the right ear. It is used as it is; \
                 `pinna hrtf info` names the repair.",
                file.display()
            )
        })
    }

    /// A sentence that says so, if one of the `wanted` directions lies in a hole of the grid.
    pub fn gap_warning(&self, wanted: &[Direction]) -> Option<String> {
        let (direction, gap) = self.deepest_gap(wanted)?;
        Some(format!(
            "The set has a gap: nothing was measured within {:.0}° of azimuth {:.0}, elevation {:.0}. \
             The sound there is blended from far directions; use a set that covers it.",
            gap.0,
            direction.azimuth().0,
            direction.elevation().0
        ))
    }

    /// Simulated rooms and Ambisonics take each response for one plane wave. The error has the cause and the way out.
    pub fn check_free_field(&self) -> Result<(), &'static str> {
        if Domain::best_for(self) == Domain::default() {
            return Ok(());
        }
        Err("its responses are long enough to hold a room, and a simulated room or an Ambisonic \
             field needs free-field ones; cut them with `pinna hrtf process --window`")
    }
}
