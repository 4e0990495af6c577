//! Decay times and energy ratios of one channel.

use crate::analyser::{EARLY_S, Response};
use crate::band_filter::Bank;
use crate::decay::Decay;
use crate::{Analyser, BandFilter, BandResult, Parameter, Reading, RoomError};

/// One channel's bands, and the ways to ask for their energy.
struct Energies<'a> {
    bank: &'a Bank<'a>,
    response: &'a Response<'a>,
    decays: Vec<Decay<'a>>,
    is_split: bool,
}

impl Analyser {
    pub(crate) fn monaural(
        &self,
        bank: &Bank,
        response: &Response,
    ) -> Result<Vec<BandResult>, RoomError> {
        let (sums, rate) = (bank.sums(response.samples)?, bank.rate);
        let decay = |place: usize| {
            let start = response.onset.saturating_sub(bank.lead(place));
            Decay::new(
                &sums[place][start..],
                bank.bands[place],
                rate,
                self.noise,
                response.is_noiseless,
            )
        };
        let energies = Energies {
            bank,
            response,
            decays: (0..sums.len()).map(decay).collect(),
            is_split: self.splits(),
        };
        let ratios = if matches!(self.filter, BandFilter::Reversed(_)) {
            Vec::new()
        } else {
            self.ratios(&energies)?
        };
        let result = |(place, decay): (usize, &Decay)| {
            let (band, range_db) = (bank.bands[place], decay.range_db);
            let times =
                [Parameter::Edt, Parameter::T10, Parameter::T20, Parameter::T30].map(|time| {
                    Reading::of_decay(
                        time,
                        decay.line(time),
                        range_db,
                        band,
                        self.filter.least_product(),
                    )
                });
            let others = ratios
                .iter()
                .map(|(parameter, values)| Reading::new(*parameter, values[place], range_db));
            BandResult {
                band,
                range_db,
                readings: times.into_iter().chain(others).collect(),
                curve: decay.curve(),
            }
        };
        Ok(energies.decays.iter().enumerate().map(result).collect())
    }

    /// Each with a value for each band.
    fn ratios(&self, energies: &Energies) -> Result<Vec<(Parameter, Vec<f64>)>, RoomError> {
        let ratio_db = |above: &[f64], below: &[f64]| {
            above.iter().zip(below).map(|(a, b)| 10.0 * (a / b).log10()).collect::<Vec<_>>()
        };
        let (early, late) = (energies.between(0.0, 0.05)?, energies.after(0.05)?);
        let mut ratios = vec![
            (Parameter::C50, ratio_db(&early, &late)),
            (Parameter::C80, ratio_db(&energies.between(0.0, EARLY_S)?, &energies.after(EARLY_S)?)),
            (
                Parameter::D50,
                early.iter().zip(&late).map(|(early, late)| early / (early + late)).collect(),
            ),
            (Parameter::Ts, energies.centres_ms()?),
        ];
        if let Some(references) = self.reference_energies(energies.bank)? {
            let totals: Vec<_> = energies.decays.iter().map(|decay| decay.after(0)).collect();
            ratios.push((Parameter::G, ratio_db(&totals, &references)));
        }
        if self.is_stage {
            let direct = energies.between(0.0, 0.01)?;
            ratios.push((Parameter::StEarly, ratio_db(&energies.between(0.02, 0.1)?, &direct)));
            ratios.push((Parameter::StLate, ratio_db(&energies.between(0.1, 1.0)?, &direct)));
        }
        Ok(ratios)
    }
}

impl Energies<'_> {
    /// How far before the onset a band's decay starts.
    fn lead(&self, place: usize) -> usize {
        self.bank.lead(place).min(self.response.onset)
    }

    /// From the onset, as far as the response goes.
    fn piece(&self, start: usize, end: usize) -> &[f64] {
        let samples = &self.response.samples[self.response.onset..];
        samples.get(start..end.min(samples.len())).unwrap_or_default()
    }

    fn between(&self, start_s: f64, end_s: f64) -> Result<Vec<f64>, RoomError> {
        let [start, end] = [start_s, end_s].map(|seconds| self.bank.rate.samples(seconds));
        let places = self.decays.iter().enumerate();
        if !self.is_split {
            let from = |place: usize| if start == 0 { 0 } else { start + self.lead(place) };
            return Ok(places
                .map(|(place, decay)| {
                    decay.after(from(place)) - decay.after(end + self.lead(place))
                })
                .collect());
        }
        // The direct sound keeps its rise, as a cut at the onset would add a click to it.
        let lead = |place: usize| {
            if start == 0 { self.bank.ring_out(place).min(self.response.onset) } else { 0 }
        };
        let measured_end = |place: usize| end.min(self.decays[place].end()).max(start);
        let piece = |place: usize| match start {
            0 => {
                &self.response.samples
                    [self.response.onset - lead(place)..self.response.onset + measured_end(place)]
            }
            _ => self.piece(start, measured_end(place)),
        };
        let sums = self.bank.piece_sums(piece, true)?;
        let energy = |(place, decay): (usize, &Decay)| {
            let noise = decay.subtracted() * (measured_end(place) - start) as f64;
            sums[place][lead(place)] - noise + decay.after(measured_end(place)) - decay.after(end)
        };
        Ok(places.map(energy).collect())
    }

    fn after(&self, start_s: f64) -> Result<Vec<f64>, RoomError> {
        let (start, places) = (self.bank.rate.samples(start_s), self.decays.iter().enumerate());
        if !self.is_split {
            return Ok(places
                .map(|(place, decay)| decay.after(start + self.lead(place)))
                .collect());
        }
        // Once the early part would have rung out, the late piece's output is that of the whole response.
        let joint = |place: usize| {
            (start + self.bank.ring_out(place)).min(self.decays[place].end()).max(start)
        };
        let sums = self.bank.piece_sums(|place| self.piece(start, joint(place)), false)?;
        let energy = |(place, decay): (usize, &Decay)| {
            let rest = if self.piece(start, usize::MAX).iter().all(|&x| x == 0.0) {
                0.0
            } else {
                decay.after(joint(place))
            };
            sums[place][0] - decay.subtracted() * (joint(place) - start) as f64 + rest
        };
        Ok(places.map(energy).collect())
    }

    fn centres_ms(&self) -> Result<Vec<f64>, RoomError> {
        let lateness = if self.is_split {
            self.bank.lateness()?
        } else {
            vec![Default::default(); self.decays.len()]
        };
        let centre = |(place, decay): (usize, &Decay)| {
            decay.centre() - lateness[place].centre - self.lead(place) as f64
        };
        Ok(self
            .decays
            .iter()
            .enumerate()
            .map(|band| 1000.0 * centre(band) / f64::from(self.bank.rate))
            .collect())
    }
}
