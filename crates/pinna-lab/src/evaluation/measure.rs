//! What is measured on each clip.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    Ild,
    Itd,
    Lsd,
    Direction,
    Lateral,
    Polar,
    Peaq,
    Visqol,
    Loudness,
    Sharpness,
}

impl Measure {
    pub const SPATIAL: [Self; 6] =
        [Self::Ild, Self::Itd, Self::Lsd, Self::Direction, Self::Lateral, Self::Polar];
    /// These are slow, so not every clip has them.
    pub const PERCEPTUAL: [Self; 4] = [Self::Peaq, Self::Visqol, Self::Loudness, Self::Sharpness];

    pub fn all() -> impl Iterator<Item = Self> {
        Self::SPATIAL.into_iter().chain(Self::PERCEPTUAL)
    }

    /// Whether it is a grade, where higher is better, and not an error.
    pub fn is_grade(self) -> bool {
        matches!(self, Self::Peaq | Self::Visqol)
    }

    /// Its key in files, its name and unit for people, and the decimals that they need.
    fn description(self) -> (&'static str, &'static str, &'static str, usize) {
        match self {
            Self::Ild => ("ild_error_db", "ILD error", "dB", 2),
            Self::Itd => ("itd_error_us", "ITD error", "µs", 0),
            Self::Lsd => ("lsd_db", "LSD", "dB", 2),
            Self::Direction => ("direction_error_deg", "Direction error", "°", 1),
            Self::Lateral => ("lateral_error_deg", "Lateral part", "°", 1),
            Self::Polar => ("polar_error_deg", "Polar part", "°", 1),
            Self::Peaq => ("peaq_odg", "PEAQ", "ODG", 2),
            Self::Visqol => ("visqol_mos", "ViSQOL", "MOS", 2),
            Self::Loudness => ("loudness_error_sone", "Loudness error", "sone", 2),
            Self::Sharpness => ("sharpness_error_acum", "Sharpness error", "acum", 3),
        }
    }

    pub fn key(self) -> &'static str {
        self.description().0
    }

    pub fn name(self) -> &'static str {
        self.description().1
    }

    pub fn unit(self) -> &'static str {
        self.description().2
    }

    pub fn heading(self) -> String {
        format!("{} ({})", self.name(), self.unit())
    }

    pub fn format(self, value: Option<f64>) -> String {
        value.map_or("n/a".into(), |value| format!("{value:.*}", self.description().3))
    }
}
