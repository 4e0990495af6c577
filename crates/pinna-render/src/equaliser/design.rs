//! From an equaliser's settings to filters that run.

use std::f64::consts::TAU;

use pinna_dsp::{Biquad, Complex64, Ears, Filter, FilterKind, SampleRate, precise};

use super::effect::{Form, MAX_TAPS, chained, graphic_gain_db, graphic_taps};
use super::{Equaliser, InvalidFilter, yule_walker};
use crate::Processor;
use crate::crossfeed::kaiser_low_pass;
use crate::processor::{Matrix, Recursive};

/// Steps from 0 Hz to Nyquist at which a target is sampled.
const GRID: usize = 1 << 16;
/// The block for which an equaliser that convolves is cheapest, unless a caller states its own.
const USUAL_BLOCK: usize = 1024;
const DECIMATION: usize = 10;
const MAX_FIR_ORDER: usize = 2 * GRID;
const MAX_RECURSIVE_ORDER: usize = 60;

/// The magnitude that a filter's settings stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// That of the biquads, which is what correction programs mean.
    #[default]
    Bell,
    /// Steps with vertical edges, 1/Q of the frequency wide. Where they overlap, the first wins.
    Rectangle,
}

/// How an equaliser is built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Design {
    /// A biquad for each filter.
    #[default]
    Biquads,
    /// A linear-phase FIR filter of this order, by frequency sampling.
    LinearPhase(Shape, usize),
    /// Linear-phase filters of this order at the full rate and at a tenth of it, crossing over at a
    /// fortieth. They run as the one filter that they amount to, so nothing aliases.
    TwoRate(Shape, usize),
    /// A recursive filter of this order, by the modified Yule-Walker method (Friedlander and Porat 1984).
    YuleWalker(Shape, usize),
}

/// One channel's filter, as it was built.
#[derive(Clone, Debug)]
pub struct Realisation {
    preamp: f64,
    filters: Vec<Filter>,
    shape: Shape,
    pub(super) rate: SampleRate,
    sections: Vec<Biquad>,
    /// Symmetric. Empty for a recursive design.
    taps: Vec<f64>,
    /// What the settings hold beside a gain and parametric filters.
    others: Others,
    /// The graphic equalisers with minimum phase, in a design of biquads. Otherwise it is empty.
    graphic_taps: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
struct Others {
    sections: Vec<Biquad>,
    graphics: Vec<Vec<[f64; 2]>>,
    /// Delays and responses, which every design keeps as they are. It is empty if there are none.
    taps: Vec<f64>,
}

impl Others {
    fn graphic_gain(&self, hz: f64) -> f64 {
        10f64.powf(
            self.graphics.iter().map(|points| graphic_gain_db(points, hz)).sum::<f64>() / 20.0,
        )
    }
}

impl Equaliser {
    /// Builds one channel's filter.
    pub fn realise(
        &self,
        channel: usize,
        design: Design,
        rate: SampleRate,
    ) -> Result<Realisation, InvalidFilter> {
        self.check(rate)?;
        let preamp_db = self.channel(channel).0;
        let stages = self.stages.iter().filter(|stage| stage.acts_on(channel));
        let filters: Vec<_> = stages.filter_map(|stage| stage.filter_at(rate)).collect();
        let others = self.others(channel, rate)?;
        let (shape, order, most) = match design {
            Design::Biquads => (Shape::Bell, 2, 2),
            Design::LinearPhase(shape, order) => (shape, order.next_multiple_of(2), MAX_FIR_ORDER),
            Design::TwoRate(shape, order) => (shape, order.next_multiple_of(2), 2000),
            Design::YuleWalker(shape, order) => (shape, order, MAX_RECURSIVE_ORDER),
        };
        if !(2..=most).contains(&order) {
            return Err(InvalidFilter(format!(
                "this design's order must be from 2 to {most}, not {order}"
            )));
        }
        let preamp = 10f64.powf(preamp_db / 20.0);
        let own_sections = filters.iter().map(|filter| filter.biquad(rate));
        let sections = own_sections.chain(others.sections.iter().copied()).collect();
        let graphic_taps = if design == Design::Biquads && !others.graphics.is_empty() {
            graphic_taps(|hz| others.graphic_gain(hz), rate)
        } else {
            Vec::new()
        };
        let taps = Vec::new();
        let mut built =
            Realisation { preamp, filters, shape, rate, sections, taps, others, graphic_taps };
        let nyquist = f64::from(rate) / 2.0;
        let sampled = |steps: usize, top_hz: f64| {
            (0..=steps)
                .map(|step| built.target(top_hz * step as f64 / steps as f64))
                .collect::<Vec<_>>()
        };
        (built.sections, built.taps) = match design {
            Design::Biquads => (with_gain(built.sections.clone(), preamp), Vec::new()),
            Design::LinearPhase(..) => {
                (Vec::new(), precise::linear_phase(&sampled(GRID, nyquist), order))
            }
            Design::TwoRate(..) => (
                Vec::new(),
                two_rate(
                    [nyquist, nyquist / DECIMATION as f64]
                        .map(|top_hz| precise::linear_phase(&sampled(GRID, top_hz), order)),
                ),
            ),
            Design::YuleWalker(..) => {
                let broke = || {
                    InvalidFilter(format!(
                        "the Yule-Walker fit of order {order} broke down; use a lower order, or biquads"
                    ))
                };
                (
                    yule_walker::design(&sampled(yule_walker::GRID, nyquist), order)
                        .ok_or_else(broke)?,
                    Vec::new(),
                )
            }
        };
        Ok(built)
    }

    fn others(&self, channel: usize, rate: SampleRate) -> Result<Others, InvalidFilter> {
        let mut others = Others::default();
        for stage in &self.stages {
            let (Some(effect), Some(turn)) = (&stage.effect, stage.turn_of(channel)) else {
                continue;
            };
            match effect.form(turn, rate).map_err(|problem| stage.invalid(problem))? {
                Form::Section(section) => others.sections.push(section),
                Form::Graphic(points) => others.graphics.push(points.into()),
                Form::Taps(taps) if others.taps.len() + taps.len() > MAX_TAPS => {
                    let limit_s = rate.seconds(MAX_TAPS);
                    let problem =
                        format!("a channel's responses last over {limit_s:.0} s; shorten them");
                    return Err(stage.invalid(problem));
                }
                Form::Taps(taps) => others.taps = chained(&others.taps, &taps),
            }
        }
        Ok(others)
    }

    /// Channels 0 and 1 as biquads.
    pub fn processor(&self, rate: SampleRate) -> Result<Processor, InvalidFilter> {
        Ok(Realisation::processor(
            [&self.realise(0, Design::Biquads, rate)?, &self.realise(1, Design::Biquads, rate)?],
            USUAL_BLOCK,
        ))
    }
}

pub(super) fn with_gain(mut sections: Vec<Biquad>, gain: f64) -> Vec<Biquad> {
    let [b0, b1, b2, a1, a2] = sections.pop().unwrap_or(Biquad::IDENTITY).coefficients();
    sections.push(Biquad::new([gain * b0, gain * b1, gain * b2, 1.0, a1, a2]));
    sections
}

/// The full-rate and the low-rate equaliser, with their crossover and resamplers.
fn two_rate([full, low]: [Vec<f64>; 2]) -> Vec<f64> {
    let chain = |first: Vec<f64>, second: &Vec<f64>| {
        let mut output = vec![0.0; first.len() + second.len() - 1];
        first.iter().enumerate().for_each(|(start, x)| {
            output[start..].iter_mut().zip(second).for_each(|(y, h)| *y += x * h)
        });
        output
    };
    let order = full.len() - 1;
    let low_pass = precise::linear_phase(
        &(0..=GRID).map(|step| f64::from(2 * DECIMATION * step <= GRID)).collect::<Vec<_>>(),
        order,
    );
    let high_pass = low_pass
        .iter()
        .enumerate()
        .map(|(index, tap)| f64::from(index == order / 2) - tap)
        .collect();
    let (resampler, treble) =
        (kaiser_low_pass(10 * DECIMATION, 0.5 / DECIMATION as f64, 5.0), chain(high_pass, &full));
    let stretched = (0..=DECIMATION * order)
        .map(|index| if index % DECIMATION == 0 { low[index / DECIMATION] } else { 0.0 })
        .collect();
    let mut taps = [&resampler, &stretched, &resampler].into_iter().fold(low_pass, chain);
    let delay = (taps.len() - treble.len()) / 2;
    taps[delay..].iter_mut().zip(treble).for_each(|(sum, tap)| *sum += tap);
    taps
}

impl Realisation {
    /// Runs a left and a right channel of one design. Blocks of `usual_block` frames are the cheapest.
    pub fn processor([left, right]: [&Self; 2], usual_block: usize) -> Processor {
        let apart = |[left, right]: [&[f64]; 2], latency: usize| {
            let [left, right] = [left, right]
                .map(|taps| precise::narrowed(if taps.is_empty() { &[1.0] } else { taps }));
            Matrix::processor(
                [Ears::new(left, Vec::new()), Ears::new(Vec::new(), right)],
                latency,
                usual_block,
            )
        };
        let designed = if left.taps.is_empty() {
            Recursive::processor([&left.sections, &right.sections], left.rate)
        } else {
            apart([&left.taps, &right.taps], left.taps.len() / 2)
        };
        let causal = [left, right].map(|side| chained(&side.graphic_taps, &side.others.taps));
        if causal.iter().all(Vec::is_empty) {
            designed
        } else {
            designed.then(apart([&causal[0], &causal[1]], 0))
        }
    }

    /// An FIR design's taps; none for a recursive one.
    pub fn taps(&self) -> &[f64] {
        &self.taps
    }

    /// The gain that the settings ask for. Rectangles ask for no phase.
    pub fn wanted(&self, hz: f64) -> Complex64 {
        let graphic_phase = Complex64::cis(self.gain_of(&self.graphic_taps, hz).arg());
        self.wanted_of_design(hz) * graphic_phase * self.gain_of(&self.others.taps, hz)
    }

    /// The gain that it has, without its latency.
    pub fn achieved(&self, hz: f64) -> Complex64 {
        let designed: Complex64 = if self.taps.is_empty() {
            self.sections.iter().map(|section| section.response(hz, self.rate)).product()
        } else {
            let middle = self.taps.len() / 2;
            (2.0 * self.gain_of(&self.taps[middle..], hz).re - self.taps[middle]).into()
        };
        designed * self.gain_of(&self.graphic_taps, hz) * self.gain_of(&self.others.taps, hz)
    }

    /// It is 1 for no `taps`.
    fn gain_of(&self, taps: &[f64], hz: f64) -> Complex64 {
        let delay = Complex64::cis(-TAU * hz / f64::from(self.rate));
        if taps.is_empty() {
            return Complex64::ONE;
        }
        taps.iter().rfold(Complex64::ZERO, |sum, tap| sum * delay + tap)
    }

    /// The part of the wanted gain that the design is to have.
    fn wanted_of_design(&self, hz: f64) -> Complex64 {
        let parametric: Complex64 = match self.shape {
            Shape::Bell => self
                .filters
                .iter()
                .map(|filter| filter.biquad(self.rate).response(hz, self.rate))
                .product(),
            Shape::Rectangle => {
                self.filters.iter().find_map(|filter| rectangle(filter, hz)).unwrap_or(1.0).into()
            }
        };
        let others = self.others.sections.iter().map(|section| section.response(hz, self.rate));
        self.preamp * self.others.graphic_gain(hz) * parametric * others.product::<Complex64>()
    }

    /// That part's magnitude, while `sections` are still the filters' own.
    fn target(&self, hz: f64) -> f64 {
        if self.shape != Shape::Bell {
            return self.wanted_of_design(hz).norm();
        }
        let gains = self.sections.iter().map(|section| section.response(hz, self.rate).norm());
        self.preamp * self.others.graphic_gain(hz) * gains.product::<f64>()
    }
}

/// `None` where it leaves the gain to later filters.
fn rectangle(filter: &Filter, hz: f64) -> Option<f64> {
    let (gain, is_within) =
        (10f64.powf(filter.gain_db / 20.0), (hz / filter.hz - 1.0).abs() <= 0.5 / filter.q);
    match filter.kind {
        FilterKind::Peak => is_within.then_some(gain),
        FilterKind::LowShelf => (hz < filter.hz).then_some(gain),
        FilterKind::HighShelf => (hz > filter.hz).then_some(gain),
        FilterKind::HighPass | FilterKind::FirstOrderHighPass => (hz < filter.hz).then_some(0.0),
        FilterKind::LowPass | FilterKind::FirstOrderLowPass => (hz > filter.hz).then_some(0.0),
        FilterKind::BandPass => (!is_within).then_some(0.0),
        FilterKind::Notch => is_within.then_some(0.0),
        _ => None,
    }
}
