//! Where the channels of a surround file are played from.

use std::path::Path;

use pinna_dsp::{ChannelMask, Speaker};
use pinna_hrtf::{Degrees, Direction};

use crate::Layout;

/// The first eight loudspeakers.
const WIDE_7_1: ChannelMask = ChannelMask(0xff);

/// A direction for each channel of the file at `path`: by the scene's `layout`, or else by the
/// file's `mask`, or else by its number of channels. The error ends a sentence that gives that number.
pub(crate) fn loudspeakers(
    path: &Path,
    layout: Option<Layout>,
    channels: usize,
    mask: Option<ChannelMask>,
) -> Result<Vec<Direction>, String> {
    let stated = mask.filter(|_| channels > 1).map(|mask| directions_of(mask, channels));
    if let (None, Some(stated)) = (layout, &stated) {
        if mask == Some(WIDE_7_1) && channels == 8 {
            let text = "its channel mask puts the last two channels at ±15°, but many programs write \
                        that mask for any eight. For the usual 7.1, state `layout = \"7.1\"`.";
            pinna_files::warn(path, text);
        }
        if stated.len() == channels {
            return Ok(stated.clone());
        }
        let named = stated.len();
        return Err(format!(
            "but its channel mask places only {named}; state a `layout`, or place each `channel`"
        ));
    }
    let candidates = layout.as_ref().map_or(Layout::ALL, std::slice::from_ref);
    let Some(layout) = candidates.iter().find(|layout| layout.directions().len() == channels)
    else {
        let need =
            |layout: &Layout| format!("{} takes {}", layout.name(), layout.directions().len());
        let needs: Vec<_> = candidates.iter().map(need).collect();
        return Err(format!("but {}; give it a place such as `at = [30, 0]`", needs.join(", ")));
    };
    if stated.is_some_and(|stated| stated != layout.directions()) {
        let name = layout.name();
        pinna_files::warn(
            path,
            format!("it is played as {name}, though its channel mask names other loudspeakers."),
        );
    }
    Ok(layout.directions())
}

/// The nominal places of ITU-R BS.2051, for up to so many `channels`.
fn directions_of(mask: ChannelMask, channels: usize) -> Vec<Direction> {
    let has_two_pairs = mask.has(Speaker::SideLeft) && mask.has(Speaker::BackLeft);
    let [side, back] = if has_two_pairs { [90.0, 135.0] } else { [110.0; 2] };
    let top_front = if mask.has(Speaker::TopBackLeft) { 45.0 } else { 30.0 };
    let place = |speaker: Speaker| match speaker {
        Speaker::FrontLeft => (30.0, 0.0),
        Speaker::FrontRight => (-30.0, 0.0),
        Speaker::FrontLeftOfCentre => (15.0, 0.0),
        Speaker::FrontRightOfCentre => (-15.0, 0.0),
        Speaker::SideLeft => (side, 0.0),
        Speaker::SideRight => (-side, 0.0),
        Speaker::BackLeft => (back, 0.0),
        Speaker::BackRight => (-back, 0.0),
        Speaker::BackCentre => (180.0, 0.0),
        Speaker::TopCentre => (0.0, 90.0),
        Speaker::TopFrontLeft => (top_front, 30.0),
        Speaker::TopFrontCentre => (0.0, 30.0),
        Speaker::TopFrontRight => (-top_front, 30.0),
        Speaker::TopBackLeft => (135.0, 30.0),
        Speaker::TopBackCentre => (180.0, 30.0),
        Speaker::TopBackRight => (-135.0, 30.0),
        _ => (0.0, 0.0),
    };
    let places = mask.speakers().into_iter().take(channels).map(place);
    places
        .flat_map(|(azimuth, elevation)| {
            Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation))
        })
        .collect()
}
