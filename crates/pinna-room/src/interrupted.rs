//! Reverberation time from noise that is switched off (ISO 3382-2).
//!
//! Such a decay is the integrated curve already, so it is fitted as it is.

use pinna_dsp::{Band, Line, SampleRate};

use crate::analyser::checked_peak;
use crate::band_filter::Bank;
use crate::lundeby::{block_levels, decibels};
use crate::{
    Analyser, BandFilter, BandResult, ChannelResult, Curve, Parameter, Reading, RoomError,
};

const ENVELOPE_BLOCK_S: f64 = 0.01;
/// Of the envelope: noise must be on for 0.1 s at least.
const LEAST_STEADY_BLOCKS: usize = 10;
/// The standard asks for at least 12.
const BLOCKS_PER_DECAY_TIME: f64 = 40.0;

/// In samples.
struct Burst {
    steady_from: usize,
    switch_off: usize,
    /// Just before the next burst.
    end: usize,
}

impl Analyser {
    /// T20 and T30 of each channel of a recording in which noise is switched off once or more.
    /// The decays are found, aligned, and averaged by energy.
    pub fn analyse_interrupted(
        &self,
        channels: &[Vec<f64>],
        rate: SampleRate,
    ) -> Result<Vec<ChannelResult>, RoomError> {
        let of_channel = |(index, samples): (usize, &Vec<f64>)| {
            checked_peak(samples, index)?;
            let samples =
                &samples[..samples.iter().rposition(|&x| x != 0.0).map_or(0, |last| last + 1)];
            let broadband =
                Bank::new(BandFilter::default(), &[None], rate, &self.device).sums(samples)?;
            let bursts = find_bursts(&broadband[0], rate);
            let onset_s =
                rate.seconds(bursts.first().ok_or(RoomError::NoSwitchOff(index))?.switch_off);
            let bands = self.in_banks(rate, |bank| {
                Ok(bank
                    .sums(samples)?
                    .iter()
                    .zip(bank.bands)
                    .map(|(sums, &band)| self.fit_band(sums, &bursts, band, rate))
                    .collect())
            })?;
            Ok(ChannelResult {
                channel: index.to_string(),
                onset_s,
                has_clear_onset: true,
                decays: bursts.len(),
                bands,
            })
        };
        channels.iter().enumerate().map(of_channel).collect()
    }

    fn fit_band(
        &self,
        sums: &[f64],
        bursts: &[Burst],
        band: Option<Band>,
        rate: SampleRate,
    ) -> BandResult {
        let power =
            |start: usize, end: usize| (sums[start] - sums[end]) / (end - start).max(1) as f64;
        let steady: f64 =
            bursts.iter().map(|burst| power(burst.steady_from, burst.switch_off)).sum();
        let length = bursts.iter().map(|burst| burst.end - burst.switch_off).min().unwrap_or(0);
        let mean: Vec<f64> = (0..=length)
            .map(|at| {
                bursts
                    .iter()
                    .map(|burst| sums[burst.switch_off + at] - sums[burst.switch_off + length])
                    .sum::<f64>()
                    / steady
            })
            .collect();
        let levels = |block_s: f64| {
            let blocks = block_levels(&mean, rate.samples(block_s)).into_iter();
            blocks.map(|[at, level]| [at / f64::from(rate), level]).collect::<Vec<_>>()
        };
        let rough_s = fit(&levels(ENVELOPE_BLOCK_S), Parameter::T10).map(|line| -60.0 / line.slope);
        let curve =
            levels(rough_s.map_or(ENVELOPE_BLOCK_S, |time_s| time_s / BLOCKS_PER_DECAY_TIME));
        let range_db =
            rough_s.map(|_| -decibels(mean[length * 9 / 10] / (length - length * 9 / 10) as f64));
        let readings = [Parameter::T20, Parameter::T30].map(|time| {
            Reading::of_decay(time, fit(&curve, time), range_db, band, self.filter.least_product())
        });
        BandResult {
            band,
            range_db,
            readings: readings.into(),
            curve: Curve { decay: curve, ..Curve::default() },
        }
    }
}

/// The line's own crossings choose its points. A noisy curve's first crossings come too early.
fn fit(curve: &[[f64; 2]], time: Parameter) -> Option<Line> {
    let range_db = time.fit_range_db()?;
    let [first, end] = range_db
        .map(|level_db| curve.windows(2).position(|pair| pair[0][1].max(pair[1][1]) <= level_db));
    let falling = |points: &[[f64; 2]]| Line::fit(points).filter(|line| line.slope < 0.0);
    let refit = |line: Line, _| {
        let [first, end] = range_db
            .map(|level_db| curve.partition_point(|point| point[0] < line.reaches(level_db)));
        falling(&curve[first..end]).unwrap_or(line)
    };
    Some((0..3).fold(falling(&curve[first?.min(end?.saturating_sub(1))..=end?])?, refit))
}

fn find_bursts(sums: &[f64], rate: SampleRate) -> Vec<Burst> {
    let block = rate.samples(ENVELOPE_BLOCK_S);
    let levels: Vec<_> = block_levels(sums, block).iter().map(|point| point[1]).collect();
    // The highest level that is held, which a click is not.
    let steady = levels
        .windows(LEAST_STEADY_BLOCKS)
        .map(|run| run.iter().copied().fold(f64::MAX, f64::min))
        .fold(f64::MIN, f64::max);
    let next_on = |from: usize| {
        Some(
            from + levels[from..]
                .windows(LEAST_STEADY_BLOCKS)
                .position(|run| run.iter().all(|&level| level > steady - 6.0))?,
        )
    };
    let (mut bursts, mut on) = (Vec::new(), next_on(0));
    while let Some(start) = on {
        let Some(quiet) = levels[start..]
            .iter()
            .position(|&level| level < steady - 15.0)
            .map(|offset| start + offset)
        else {
            break;
        };
        let loud = levels[..quiet].iter().rposition(|&level| level > steady - 5.0).unwrap_or(start);
        // The fall from -5 to -15 dB, extended back to the steady level.
        let switch_off = loud.saturating_sub((quiet - loud) / 2);
        on = next_on(quiet);
        let rise = on.map(|next| {
            levels[..next].iter().rposition(|&level| level < steady - 15.0).unwrap_or(next)
        });
        if switch_off >= start + LEAST_STEADY_BLOCKS {
            let end = rise.map_or(levels.len(), |rise| rise.saturating_sub(2).max(quiet));
            bursts.push(Burst {
                steady_from: start.midpoint(switch_off) * block,
                switch_off: switch_off * block,
                end: end * block,
            });
        }
        on = on.filter(|&next| next > start);
    }
    bursts
}
