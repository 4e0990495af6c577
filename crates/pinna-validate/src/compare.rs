//! Two responses of one direction, in just-noticeable differences.

use pinna_compute::Device;
use pinna_dsp::{Band, Ears, SampleRate, precise};
use pinna_hrtf::{Direction, Hrir, ild_db, itd_s};
use pinna_measure::band_energies;
use pinna_room::{Analyser, ChannelResult, Layout, Parameter, RoomError, single_numbers};

use crate::ValidationError;

const LEVEL_JND_DB: f64 = 1.0;
/// A change in one third octave alone is harder to hear than one in all.
const BAND_JND_DB: f64 = 2.0;
const ITD_JND_US: f64 = 20.0;
/// A band this far under the strongest is masked.
const MASKED_DB: f64 = 40.0;
/// A longer response is taken to hold a room.
const ROOM_S: f64 = 0.1;
const ROOM_PARAMETERS: [Parameter; 9] = {
    use Parameter::*;
    [Edt, T20, T30, C50, C80, D50, Ts, IaccEarly, IaccLate]
};

/// One measure at one direction, in the ear and band where it differs most.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// `level`, `spectrum`, `band`, `ITD`, `ILD`, `IACC`, or a room parameter's symbol.
    pub measure: &'static str,
    /// The unit of the error and of the just-noticeable difference.
    pub unit: &'static str,
    /// The direction of the source.
    pub direction: Direction,
    /// The band, for a measure that has bands.
    pub band: Option<Band>,
    /// The rendered value less the source's. `None` if only the source's can be measured.
    pub error: Option<f64>,
    /// The smallest error that is heard.
    pub just_noticeable: f64,
}

impl Difference {
    /// The error's size in just-noticeable differences; infinite if the rendered value is missing.
    pub fn jnds(&self) -> f64 {
        self.error.map_or(f64::INFINITY, |error| error.abs() / self.just_noticeable)
    }
}

/// `responses` are the source's and the rendered one, both through the sweep.
pub(super) fn differences(
    direction: Direction,
    responses: [&Ears<Vec<f64>>; 2],
    source: &Hrir,
    device: &Device,
) -> Result<Vec<Difference>, ValidationError> {
    let rate = source.rate();
    let mut all: Vec<Difference> = Vec::new();
    let mut add = |measure, unit, band, error: Option<f64>, just_noticeable| {
        let new = Difference {
            measure,
            unit,
            direction,
            band,
            error: error.filter(|error| error.is_finite()),
            just_noticeable,
        };
        match all.iter_mut().find(|found| found.measure == measure) {
            Some(found) if new.jnds() > found.jnds() => *found = new,
            Some(_) => {}
            None => all.push(new),
        }
    };
    let bands = Band::series(3, [200.0, (0.4 * f64::from(rate)).min(16_000.0)]);
    for (ideal, found) in responses[0].as_ref().zip(responses[1].as_ref()) {
        let ideal = band_energies(ideal, &bands, rate, device)?;
        let found = band_energies(found, &bands, rate, device)?;
        let audible = (0..bands.len())
            .filter(|&band| ideal[band] > precise::peak(&ideal) * 10f64.powf(-MASKED_DB / 10.0));
        let errors: Vec<_> =
            audible.map(|band| (bands[band], 10.0 * (found[band] / ideal[band]).log10())).collect();
        if !errors.is_empty() {
            add(
                "level",
                "dB",
                None,
                Some(10.0 * (found.iter().sum::<f64>() / ideal.iter().sum::<f64>()).log10()),
                LEVEL_JND_DB,
            );
            add(
                "spectrum",
                "dB",
                None,
                Some(
                    (errors.iter().map(|(_, db)| db * db).sum::<f64>() / errors.len() as f64)
                        .sqrt(),
                ),
                LEVEL_JND_DB,
            );
        }
        for (band, db) in errors {
            add("band", "dB", Some(band), Some(db), BAND_JND_DB);
        }
    }
    let [ideal, found] = responses.map(|ears| ears.as_ref().map(|ear| precise::narrowed(ear)));
    if let Some((itd, ild)) = itd_s(&ideal, rate).zip(ild_db(&ideal)) {
        add("ITD", "µs", None, itd_s(&found, rate).map(|found| 1e6 * (found - itd)), ITD_JND_US);
        add("ILD", "dB", None, ild_db(&found).map(|found| found - ild), LEVEL_JND_DB);
    }

    let is_room = rate.seconds(source.length()) > ROOM_S;
    let ideal = analyse(responses[0], rate, is_room, device)?;
    let found = analyse(responses[1], rate, is_room, device)?;
    if let Some(iacc) = mean_iacc(&ideal) {
        add(
            "IACC",
            "",
            None,
            mean_iacc(&found).map(|found| found - iacc),
            Parameter::IaccAll.just_noticeable(iacc).unwrap_or(1.0),
        );
    }
    for parameter in ROOM_PARAMETERS.into_iter().filter(|_| is_room) {
        for (index, channel) in ideal.iter().enumerate() {
            for (place, band) in
                channel.bands.iter().enumerate().filter(|(_, band)| band.band.is_some())
            {
                let Some(value) = band.value(parameter) else { continue };
                // An estimate that just misses its range still shows how far apart the two are.
                let estimate = found.get(index).and_then(|channel| {
                    channel.bands[place]
                        .readings
                        .iter()
                        .find(|reading| reading.parameter == parameter)?
                        .estimate
                });
                add(
                    parameter.name(),
                    parameter.unit(),
                    band.band,
                    estimate.map(|found| found - value),
                    parameter.just_noticeable(value).unwrap_or(1.0),
                );
            }
        }
    }
    Ok(all)
}

/// Empty for a response that cannot be analysed.
fn analyse(
    ears: &Ears<Vec<f64>>,
    rate: SampleRate,
    is_room: bool,
    device: &Device,
) -> Result<Vec<ChannelResult>, ValidationError> {
    let mut analyser = Analyser::default();
    analyser.device = device.clone();
    analyser.bands = Band::series(1, if is_room { [125.0, 4000.0] } else { [500.0, 2000.0] });
    // Without a room there is no decay to follow. Silence after the early part says so.
    let cut = |ear: &Vec<f64>| {
        let onset = ear.iter().position(|x| x.abs() >= precise::peak(ear) / 10.0).unwrap_or(0);
        let kept = if is_room { ear.len() } else { (onset + rate.samples(0.07)).min(ear.len()) };
        [&ear[..kept], &vec![0.0; ear.len() - kept]].concat()
    };
    match analyser.analyse(&[cut(&ears.left), cut(&ears.right)], rate, Layout::Binaural) {
        Err(RoomError::Compute(error)) => Err(error.into()),
        other => Ok(other.unwrap_or_default()),
    }
}

/// Over the octaves from 500 Hz to 2 kHz.
fn mean_iacc(channels: &[ChannelResult]) -> Option<f64> {
    single_numbers(channels.last()?).into_iter().find(|number| number.name == "IACC_A_mean")?.value
}
