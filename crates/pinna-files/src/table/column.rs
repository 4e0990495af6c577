//! Finding a column by its heading.

use crate::text::folded;

/// Words that say nothing about which column a heading means, as in `Head yaw angle in deg`.
const FILLERS: [&str; 6] = ["angle", "head", "source", "src", "position", "in"];

/// A column to look for.
#[derive(Clone, Copy, Debug)]
pub struct Column<'a> {
    pub(super) name: &'a str,
    pub(super) units: &'a [&'a str],
    synonyms: &'a [&'a str],
    other_units: &'a [(&'a str, f64)],
}

impl<'a> Column<'a> {
    /// `name` and the spellings of its one unit, all in lower case. A heading such as `Time (s)`
    /// or `time_s` may carry the unit; a heading with another unit is refused.
    pub const fn new(name: &'a str, units: &'a [&'a str]) -> Self {
        Self { name, units, synonyms: &[], other_units: &[] }
    }

    /// It may also have one of these names, in lower case with `_` between words. Of several
    /// columns, that with the earliest name is taken.
    pub const fn or(self, synonyms: &'a [&'a str]) -> Self {
        Self { synonyms, ..self }
    }

    /// A heading may also carry one of these units, whose values are multiplied by its factor.
    pub const fn converting(self, other_units: &'a [(&'a str, f64)]) -> Self {
        Self { other_units, ..self }
    }

    /// An angle in degrees, which may be given in radians.
    pub const fn angle(name: &'a str) -> Self {
        const RADIAN: f64 = 180.0 / std::f64::consts::PI;
        Self::new(name, &["degrees", "degree", "deg", "°", "º", "o", "grad"]).converting(&[
            ("rad", RADIAN),
            ("radian", RADIAN),
            ("radians", RADIAN),
        ])
    }

    /// The azimuth of a source, in degrees.
    pub const AZIMUTH: Self = Self::angle("azimuth").or(&["az", "azi", "azim", "azimut"]);
    /// The elevation of a source, in degrees.
    pub const ELEVATION: Self = Self::angle("elevation").or(&["el", "ele", "elev", "elv"]);
    /// The distance of a source, in metres.
    pub const DISTANCE: Self = Self::new("distance", &["metres", "meters", "metre", "meter", "m"])
        .or(&["dist", "radius", "range", "r", "d"])
        .converting(&[("cm", 0.01), ("mm", 0.001), ("km", 1000.0), ("ft", 0.3048)]);

    /// How `heading` names this column, if it does.
    pub(super) fn naming(&self, heading: &Heading) -> Option<Naming> {
        let is_kept = |word: &&str| !FILLERS.contains(word) || *word == self.name;
        let title = heading.title.split('_').filter(is_kept).collect::<Vec<_>>().join("_");
        let names = [self.name].into_iter().chain(self.synonyms.iter().copied());
        let namings = names.enumerate().filter_map(|(rank, name)| {
            let rest =
                title.strip_prefix(name).filter(|x| x.is_empty() || x.starts_with(['_', '/']))?;
            let unit =
                format!("{} {}", rest.trim_matches(['_', '/']), heading.unit).trim().to_string();
            let factor = self.factor_of(&unit);
            // A short synonym before an unknown word, as in `t_test`, is some other column.
            (factor.is_some() || rank == 0 || rest.is_empty()).then_some(Naming {
                rank,
                unit,
                factor,
            })
        });
        namings.min_by_key(Naming::order)
    }

    fn factor_of(&self, unit: &str) -> Option<f64> {
        if unit.is_empty() || self.units.contains(&unit) {
            return Some(1.0);
        }
        self.other_units.iter().find(|(other, _)| *other == unit).map(|&(_, factor)| factor)
    }
}

/// How a heading names a column.
pub(super) struct Naming {
    /// 0 for the column's own name, and then its synonyms in order.
    rank: usize,
    pub unit: String,
    /// To the column's own unit. `None` if the heading's is unknown.
    pub factor: Option<f64>,
}

impl Naming {
    /// The better of two is the lower.
    pub fn order(&self) -> (bool, usize) {
        (self.factor.is_none(), self.rank)
    }
}

#[derive(Debug, Default)]
pub(super) struct Heading {
    /// As it was typed.
    pub text: String,
    /// Its first word.
    pub name: String,
    /// All before any bracket, with `_` between its words.
    pub title: String,
    /// What its first brackets hold, or the row of units below it.
    pub unit: String,
}

impl Heading {
    pub fn new(cell: &str) -> Self {
        let text = cell.trim_start_matches(['#', '*', ' ']);
        let cell = folded(text);
        let name = cell.split(['(', '[', '_', '/', ' ']).next().unwrap_or_default();
        let (words, brackets) = cell.split_once(['(', '[']).unwrap_or((&cell, ""));
        let words: Vec<_> = words.split([' ', '-', '_']).filter(|word| !word.is_empty()).collect();
        let unit = brackets.split([')', ']']).next().unwrap_or_default().trim();
        Self { text: text.into(), name: name.into(), title: words.join("_"), unit: unit.into() }
    }
}
