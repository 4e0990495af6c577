//! What a simulated room's responses measure, beside what was asked for.

use pinna_dsp::{Band, SampleRate, precise};
use pinna_hrtf::Orientation;
use pinna_render::{OCTAVES_HZ, Room};
use pinna_report::{Axis, Block, Figure, LinePlot, Page, Stroke};
use pinna_room::{Analyser, Layout, Parameter, RoomError};
use serde_json::{Value, json};

use super::tables::{figure, method, with_unit};
use super::{Position, RoomSurvey, SurveyError, SurveyRequest, SurveyTable, page, plan};

/// Of more responses, this many are measured, evenly spread.
const MAX_MEASURED: usize = 4;
/// The analysis needs over 80 ms after the onset, which a dead room's response lacks.
const PADDING_S: f64 = 0.1;
const SHOWN: [Parameter; 4] = [Parameter::T30, Parameter::Edt, Parameter::C80, Parameter::D50];
/// The indices of the octaves from 500 Hz to 2 kHz.
const MIDDLE_OCTAVES: [usize; 3] = [2, 3, 4];
/// The least change in a reverberation time that is heard.
const TOLERANCE: f64 = 0.05;

/// A simulated room's plan, and the ISO 3382 parameters of its responses.
#[derive(Clone, Debug)]
pub struct SimulationReport<'a> {
    room: &'a Room,
    takes: &'a [Take],
    responses: &'a [Vec<Vec<f32>>],
    rate: SampleRate,
    /// The octaves that lie below Nyquist.
    bands: Vec<Band>,
    /// Of the ears or the omnidirectional channel, each by itself.
    survey: RoomSurvey,
}

/// A source's place, and the head's turn.
type Take = ([f64; 3], Orientation);

impl<'a> SimulationReport<'a> {
    /// Each of the `takes` is a source's place and the head's turn, and has one of the `responses`.
    /// Two channels are taken for ears, and four or more for AmbiX.
    pub fn of(
        room: &'a Room,
        takes: &'a [([f64; 3], Orientation)],
        responses: &'a [Vec<Vec<f32>>],
        rate: SampleRate,
    ) -> Result<Self, SurveyError> {
        let mut bands = Band::series(1, [OCTAVES_HZ[0], 8000.0]);
        bands.retain(|band| band.fits(rate));
        let method = method(&SurveyRequest::default());
        let survey =
            RoomSurvey { positions: Vec::new(), spreads: Vec::new(), warnings: Vec::new(), method };
        let mut report = Self { room, takes, responses, rate, bands, survey };
        report.survey.positions = report.positions(false)?;
        Ok(report)
    }

    /// The spatial parameters take as long as all the others, so only the page asks for them.
    fn positions(&self, is_spatial: bool) -> Result<Vec<Position>, SurveyError> {
        let mut analyser = Analyser::default();
        analyser.bands.clone_from(&self.bands);
        let padding = vec![0.0; self.rate.samples(PADDING_S)];
        let spacing = self.takes.len().div_ceil(MAX_MEASURED).max(1);
        let mut positions = Vec::new();
        for (index, (&(source_m, head), response)) in
            self.takes.iter().zip(self.responses).enumerate().step_by(spacing)
        {
            let (layout, count) = match (response.len(), is_spatial) {
                (2, true) => (Layout::Binaural, 2),
                (2, false) => (Layout::Separate, 2),
                (4.., true) => (Layout::AmbiX, 4),
                _ => (Layout::Separate, 1),
            };
            let padded = |channel: &Vec<f32>| precise::widened(&[channel, &padding[..]].concat());
            let channels: Vec<_> = response.iter().take(count).map(padded).collect();
            analyser.source_azimuth_deg =
                head.relative(self.room.position_of(source_m).direction).azimuth().0;
            match analyser.analyse(&channels, self.rate, layout) {
                Ok(channels) => positions.push(Position {
                    file: format!("Response {index}"),
                    measurement: None,
                    channels,
                }),
                Err(RoomError::Compute(error)) => return Err(error.into()),
                // A set with a silent ear gives a response that cannot be measured.
                Err(_) => {}
            }
        }
        Ok(positions)
    }

    /// The mean of the valid values over the measured responses and their channels.
    fn measured(&self, octave: usize, parameter: Parameter) -> Option<f64> {
        let band = *self.bands.get(octave)?;
        let values: Vec<f64> = self
            .survey
            .channels()
            .filter_map(|(_, channel)| channel.value(Some(band), parameter))
            .collect();
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    }

    fn asked_s(&self, octave: usize) -> Option<f64> {
        self.room.asked_s().get(octave).copied()
    }

    /// Says so if the octaves from 500 Hz to 2 kHz miss their asked time by over 5 % on average.
    pub fn warning(&self) -> Option<String> {
        let octaves: Vec<usize> =
            MIDDLE_OCTAVES.into_iter().filter(|&octave| octave < self.bands.len()).collect();
        let mean = |value: &dyn Fn(usize) -> Option<f64>| {
            Some(
                octaves.iter().map(|&octave| value(octave)).sum::<Option<f64>>()?
                    / octaves.len() as f64,
            )
        };
        let asked_s = mean(&|octave| self.asked_s(octave))?;
        let found = match mean(&|octave| self.measured(octave, Parameter::T30)) {
            Some(found_s) if (found_s / asked_s - 1.0).abs() <= TOLERANCE => return None,
            Some(found_s) => format!("is {found_s:.2} s"),
            None => "cannot be measured".into(),
        };
        Some(format!(
            "From 500 Hz to 2 kHz T30 {found}, where {asked_s:.2} s was asked for. The direct sound and a few \
             reflections outweigh the decay here; move the source farther away, or ask for a longer time."
        ))
    }

    /// The times that were asked for or that Eyring's formula gives, the absorption, and what was measured.
    pub fn table(&self) -> SurveyTable {
        let line = |label: &str, cell: &dyn Fn(usize) -> String| {
            [label.to_string()]
                .into_iter()
                .chain((0..self.bands.len()).map(cell))
                .collect::<Vec<_>>()
        };
        let mut rows = vec![line("Hz", &|octave| self.bands[octave].to_string())];
        let mut notes = Vec::new();
        if self.room.asked_s().is_empty() {
            rows.push(line("Eyring's time (s)", &|octave| {
                figure(Some(self.room.eyring_s(octave)), "s")
            }));
        } else {
            rows.push(line("Asked time (s)", &|octave| {
                self.asked_s(octave).map_or("air".into(), |s| figure(Some(s), "s"))
            }));
            if self.room.asked_s().len() < self.bands.len() {
                notes.push("air: the walls absorb as in the last asked octave, and the air shortens the decay.".into());
            }
        }
        for parameter in SHOWN {
            rows.push(line(&with_unit(parameter), &|octave| {
                figure(self.measured(octave, parameter), parameter.unit())
            }));
        }
        rows.push(line("Mean absorption", &|octave| {
            figure(Some(self.room.mean_absorption(octave)), "")
        }));
        if rows.iter().flatten().any(|cell| cell == "n/a") {
            notes.push("n/a: the decay is too short or too uneven to give this value.".into());
        }
        SurveyTable { title: "Asked for and measured".into(), rows, notes }
    }

    /// The `room`, and the table as `bands`.
    pub fn json(&self) -> Value {
        let band = |octave: usize| {
            let [t30_s, edt_s, c80_db, d50] =
                SHOWN.map(|parameter| self.measured(octave, parameter));
            let is_whole = [t30_s, edt_s, c80_db, d50].iter().all(Option::is_some);
            json!({
                "band_hz": OCTAVES_HZ[octave], "asked_s": self.asked_s(octave), "eyring_s": self.room.eyring_s(octave),
                "t30_s": t30_s, "edt_s": edt_s, "c80_db": c80_db, "d50": d50,
                "mean_absorption": self.room.mean_absorption(octave),
                "reason": (!is_whole).then_some("the decay is too short or too uneven"),
            })
        };
        json!({
            "room": {"size_m": self.room.size_m(), "listener_m": self.room.listener_m()},
            "bands": (0..self.bands.len()).map(band).collect::<Vec<_>>(),
        })
    }

    /// A page that works offline.
    pub fn html(&self) -> Result<String, SurveyError> {
        let [length, width, height] = self.room.size_m();
        let summary =
            format!("A shoebox of {length} × {width} × {height} m. {}", self.survey.method);
        let mut page = Page::new("A simulated room", &summary);
        page.section("Plan", vec![Block::Figures(plan::views(self.room, self.takes)?)]);
        let table = self.table();
        let title = table.title.clone();
        let mut content: Vec<_> = self.warning().into_iter().map(Block::Warning).collect();
        content.push(Block::Paragraph(
            "T30 is the time in which the sound falls by 60 dB, and EDT the same from its first 10 dB. C80 and \
             D50 weigh early sound against late; higher is clearer. Each is a mean over the channels below."
                .into(),
        ));
        content.extend(page::blocks(table));
        content.push(Block::Figures(vec![self.times_plot()?]));
        page.section(&title, content);
        RoomSurvey { positions: self.positions(true)?, ..self.survey.clone() }
            .add_sections(&mut page)?;
        Ok(page.html()?)
    }

    fn times_plot(&self) -> Result<Figure, SurveyError> {
        let curve = |value: &dyn Fn(usize) -> Option<f64>| -> Vec<[f64; 2]> {
            (0..self.bands.len())
                .filter_map(|octave| Some([OCTAVES_HZ[octave], value(octave)?]))
                .collect()
        };
        let (name, wanted) = if self.room.asked_s().is_empty() {
            ("Eyring's time", curve(&|octave| Some(self.room.eyring_s(octave))))
        } else {
            ("Asked for", curve(&|octave| self.asked_s(octave)))
        };
        let measured = curve(&|octave| self.measured(octave, Parameter::T30));
        let longest_s = wanted.iter().chain(&measured).map(|point| point[1]).fold(0.1, f64::max);
        let times = Axis::linear("Time (s)").spanning(0.0..1.2 * longest_s);
        let mut plot = LinePlot::new("Reverberation time", Axis::logarithmic("Band (Hz)"), times);
        plot.add(name, Stroke::Reference, wanted);
        plot.add("Measured T30", Stroke::Marks(1), measured);
        Ok(Figure::new("The asked and the measured reverberation time", plot.svg()?))
    }
}
