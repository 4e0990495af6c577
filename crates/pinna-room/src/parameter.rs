//! What is measured.

/// A quantity of ISO 3382-1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Parameter {
    /// Early decay time, from the first 10 dB.
    Edt,
    /// Reverberation time from -5 to -15 dB.
    T10,
    /// Reverberation time from -5 to -25 dB.
    T20,
    /// Reverberation time from -5 to -35 dB.
    T30,
    /// Clarity for speech.
    C50,
    /// Clarity for music.
    C80,
    /// Definition, as a fraction.
    D50,
    /// Centre time.
    Ts,
    /// Strength, against the same source at 10 m in a free field.
    G,
    /// Early support on a stage.
    StEarly,
    /// Late support on a stage.
    StLate,
    /// Early lateral energy fraction.
    Jlf,
    /// The same, weighted by the cosine of incidence.
    Jlfc,
    /// Late lateral level.
    Lj,
    /// Interaural cross-correlation of the first 80 ms.
    IaccEarly,
    /// The same from 80 ms on.
    IaccLate,
    /// The same of the whole response.
    IaccAll,
}

impl Parameter {
    /// Its usual symbol.
    pub fn name(self) -> &'static str {
        match self {
            Self::Edt => "EDT",
            Self::T10 => "T10",
            Self::T20 => "T20",
            Self::T30 => "T30",
            Self::C50 => "C50",
            Self::C80 => "C80",
            Self::D50 => "D50",
            Self::Ts => "Ts",
            Self::G => "G",
            Self::StEarly => "ST_early",
            Self::StLate => "ST_late",
            Self::Jlf => "JLF",
            Self::Jlfc => "JLFC",
            Self::Lj => "LJ",
            Self::IaccEarly => "IACC_E",
            Self::IaccLate => "IACC_L",
            Self::IaccAll => "IACC_A",
        }
    }

    /// Empty for a fraction.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Edt | Self::T10 | Self::T20 | Self::T30 => "s",
            Self::C50 | Self::C80 | Self::G | Self::StEarly | Self::StLate | Self::Lj => "dB",
            Self::Ts => "ms",
            _ => "",
        }
    }

    /// The just-noticeable difference from `value`, where one is known. By custom, EDT's serves
    /// for all decay times and C80's for C50.
    pub fn just_noticeable(self, value: f64) -> Option<f64> {
        match self {
            Self::Edt | Self::T10 | Self::T20 | Self::T30 => Some(0.05 * value),
            Self::C50 | Self::C80 | Self::G => Some(1.0),
            Self::D50 | Self::Jlf | Self::Jlfc => Some(0.05),
            Self::Ts => Some(10.0),
            Self::IaccEarly | Self::IaccLate | Self::IaccAll => Some(0.075),
            Self::StEarly | Self::StLate | Self::Lj => None,
        }
    }

    /// For a decay time, the levels between which it is fitted.
    pub(crate) fn fit_range_db(self) -> Option<[f64; 2]> {
        match self {
            Self::Edt => Some([0.0, -10.0]),
            Self::T10 => Some([-5.0, -15.0]),
            Self::T20 => Some([-5.0, -25.0]),
            Self::T30 => Some([-5.0, -35.0]),
            _ => None,
        }
    }

    /// How far the decay must fall before it meets the noise.
    pub(crate) fn needed_range_db(self) -> f64 {
        self.fit_range_db().map_or(20.0, |[_, low]| 10.0 - low)
    }

    /// The mean over bands or positions: of energies for LJ, and else arithmetic.
    pub(crate) fn mean(self, values: &[f64]) -> f64 {
        let count = values.len() as f64;
        match self {
            Self::Lj => {
                10.0 * (values.iter().map(|db| 10f64.powf(db / 10.0)).sum::<f64>() / count).log10()
            }
            _ => values.iter().sum::<f64>() / count,
        }
    }
}
