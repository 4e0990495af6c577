//! The directions that the names of response files state.

use pinna_hrtf::{Degrees, Direction};

/// The direction in a file's name without its ending, in one of these forms:
/// `azi_22,5_ele_-15` or `az30el0`, where the elevation may be left out; MIT's `H-10e005a`, whose
/// azimuths run clockwise; and LISTEN's `IRC_1002_C_R0195_T030_P345`.
pub(super) fn direction_in(stem: &str) -> Option<Direction> {
    let stem = stem.to_lowercase();
    let fields = fields_of(&stem);
    let value =
        |names: &[&str]| fields.iter().find(|(name, _)| names.contains(name)).map(|field| field.1);
    let (azimuth, elevation) = match fields[..] {
        [("h", elevation), ("e", clockwise)] => (-clockwise, elevation),
        [.., ("t", azimuth), ("p", polar)] => {
            (azimuth, if polar > 180.0 { polar - 360.0 } else { polar })
        }
        _ => {
            let elevation = value(&["el", "ele", "elev", "elevation"]);
            (value(&["az", "azi", "azim", "azimuth"])?, elevation.unwrap_or(0.0))
        }
    };
    Direction::from_azimuth_elevation(Degrees(azimuth), Degrees(elevation)).ok()
}

/// Each word that a number follows, with that number.
fn fields_of(stem: &str) -> Vec<(&str, f64)> {
    let mut fields = Vec::new();
    let mut rest = stem;
    while let Some(start) = rest.find(char::is_alphabetic) {
        rest = &rest[start..];
        let (word, after) =
            rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let after = after.trim_start_matches(['_', ' ', '=']);
        let is_in_number = |(index, c): &(usize, char)| {
            c.is_ascii_digit() || ".,".contains(*c) || (*index == 0 && "+-".contains(*c))
        };
        let (number, after) = after.split_at(after.char_indices().take_while(is_in_number).count());
        fields.extend(number.replace(',', ".").parse().ok().map(|value: f64| (word, value)));
        rest = after;
    }
    fields
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_databases_names_give_their_directions() {
        for (stem, expected) in [
            ("azi_22,5_ele_-15,0", "22.5,-15"),
            ("Subject3_AZ-30_EL+10", "-30,10"),
            ("azimuth_+090", "90,0"),
            ("H-10e005a", "-5,-10"),
            ("IRC_1002_C_R0195_T030_P345", "30,-15"),
        ] {
            assert!(
                direction_in(stem).unwrap().angle_to(expected.parse().unwrap()).0 < 1e-6,
                "{stem}"
            );
        }
        assert_eq!(direction_in("take 30"), None);
    }
}
