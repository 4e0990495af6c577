use std::error::Error;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use clap::value_parser;
use pinna_dsp::{Ears, SampleRate};
use pinna_files::StagedFile;
use pinna_hrtf::{Degrees, Hrir, HrirSet, Measurement, Orientation, SofaFile};
use pinna_progress::Progress;
use pinna_render::{AmbisonicDecoder, Room, RoomSimulator};
use pinna_survey::SimulationReport;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::flags::{Interpolation, LevelFlags, WrongCall, open_sofa, sample_rate, usable_set};
use crate::output::{Format, Outcome, columns, has_extension, report_level};
use crate::room_flags::{RoomFlags, check_free_field, head_angles, metres};

/// Simulate a shoebox room's impulse response, at two ears or at a microphone
///
/// The absorption is tuned until the response has the reverberation time that was asked for.
#[derive(clap::Args)]
pub struct Arguments {
    /// The source's place in metres; may be repeated for a SOFA file
    #[arg(long, value_name = "X,Y,Z", required = true, allow_hyphen_values = true, value_parser = metres)]
    source: Vec<[f64; 3]>,
    /// Turn the head from +x: left, nose up, right ear down; may be repeated for a SOFA file
    #[arg(long, value_name = "YAW[,PITCH[,ROLL]]", allow_hyphen_values = true, value_parser = head_angles)]
    head: Vec<[Degrees; 3]>,
    /// For a SOFA file: N even turns of the head all round
    #[arg(long, value_name = "N", conflicts_with = "head", value_parser = value_parser!(u16).range(1..=720))]
    turns: Option<u16>,
    /// The WAV or FLAC file to write, or a SOFA file of every source with every turn
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Also write a page with the room's plan and its ISO 3382 parameters
    #[arg(long, value_name = "HTML")]
    report: Option<PathBuf>,
    /// The HRTF set [default: the built-in KEMAR]
    #[arg(long, value_name = "SOFA")]
    hrtf: Option<PathBuf>,
    /// An omnidirectional microphone in place of the ears
    #[arg(long, conflicts_with_all = ["hrtf", "method", "domain", "order"])]
    omni: bool,
    /// An AmbiX microphone in place of the ears [default ORDER: 1]
    #[arg(
        long,
        value_name = "ORDER",
        conflicts_with_all = ["omni", "hrtf", "method", "domain", "order"],
        num_args = 0..=1,
        default_missing_value = "1",
        value_parser = value_parser!(u8).range(1..=AmbisonicDecoder::MAX_ORDER as i64)
    )]
    ambix: Option<u8>,
    /// In Hz [default: the set's, or 48000 for a microphone]
    #[arg(long, alias = "rate", value_name = "HZ", value_parser = sample_rate)]
    sample_rate: Option<SampleRate>,
    #[command(flatten)]
    level: LevelFlags,
    #[command(flatten)]
    interpolation: Interpolation,
    #[command(flatten)]
    room: RoomFlags,
}

/// A source's place, and the head's turn.
type Take = ([f64; 3], Orientation);

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let asked = arguments.room.room()?;
    let asked = asked.ok_or_else(|| {
        WrongCall::new("describe the room with --size and --rt60, or choose a --room")
    })?;
    for &source_m in &arguments.source {
        asked.check_source(source_m).map_err(WrongCall::new)?;
    }
    let takes = arguments.takes();
    arguments.check_outputs(takes.len())?;
    let (simulator, origin) = arguments.simulator(progress)?;
    let (output, rate) = (&arguments.output, simulator.rate());

    let room = simulator.tuned(&asked, &arguments.source);
    let respond = |&(source_m, head): &Take| simulator.response(&room, source_m, head);
    let mut responses = vec![respond(&takes[0])];
    if has_extension(output, "sofa") {
        HrirSet::check_writable(output, takes.len(), responses[0][0].len())?;
    }
    responses.par_extend(takes[1..].par_iter().map(respond));

    let report = SimulationReport::of(&room, &takes, &responses, rate)?;
    report.warning().iter().for_each(|warning| progress.warn(warning));
    let mut page = arguments.report.as_deref().map(StagedFile::new).transpose()?;
    if let Some(page) = &mut page {
        let html = report.html()?;
        page.write_with(|file| file.write_all(html.as_bytes()))?;
    }
    let (mut document, table) = (report.json(), report.table());
    let frames = responses.iter().map(|response| response[0].len()).max().unwrap_or(0);
    let (peak, gain_db) = if has_extension(output, "sofa") {
        let peak = responses.iter().flatten().map(|ear| pinna_dsp::peak(ear)).fold(0.0, f32::max);
        let gain_db = arguments.level.level().gain_db(peak);
        let gain = 10f64.powf(gain_db / 20.0) as f32;
        let set = as_set(&room, &takes, responses, (frames, gain), rate)?;
        warn_of_repeats(&set, progress);
        set.write(
            output,
            origin.as_ref(),
            &format!("simulated in a room of {:?} m", room.size_m()),
        )?;
        (gain * peak, gain_db)
    } else {
        let written = arguments.level.output(output).write(&responses[0], rate)?;
        report_level(written.peak, written.gain_db, progress);
        (written.peak, written.gain_db)
    };
    page.map(StagedFile::commit).transpose()?;

    let duration_s = rate.seconds(frames);
    let file = json!({
        "sample_rate": rate.hz(), "duration_s": duration_s, "peak": peak, "gain_db": gain_db,
        "channels": simulator.channels(), "responses": takes.len(),
    });
    if let (Value::Object(all), Value::Object(file)) = (&mut document, file) {
        all.extend(file);
    }
    let count =
        if takes.len() > 1 { format!("{} responses of ", takes.len()) } else { String::new() };
    let notes: String = table.notes.iter().map(|note| format!("{note}\n")).collect();
    let text = format!(
        "{}{notes}Wrote {}: {count}{duration_s:.2} s at {rate}.",
        columns(&table.rows),
        output.display()
    );
    format.choose(document, text)
}

impl Arguments {
    /// Each source with each turn.
    fn takes(&self) -> Vec<Take> {
        let turns = self.turns.unwrap_or(1);
        let even = (0..turns)
            .map(|turn| [360.0 * f64::from(turn) / f64::from(turns), 0.0, 0.0].map(Degrees));
        let angles = if self.head.is_empty() { even.collect() } else { self.head.clone() };
        let turned =
            |&[yaw, pitch, roll]: &[Degrees; 3]| Orientation::from_yaw_pitch_roll(yaw, pitch, roll);
        let heads: Vec<_> = angles.iter().filter_map(turned).collect();
        self.source
            .iter()
            .flat_map(|&source_m| heads.iter().map(move |&head| (source_m, head)))
            .collect()
    }

    fn check_outputs(&self, takes: usize) -> Result<(), Box<dyn Error>> {
        let inputs: Vec<_> = self.hrtf.as_deref().into_iter().collect();
        if let Some(report) = &self.report {
            pinna_files::check_ending(report, &["html"])?;
            pinna_files::check_output(report, &inputs)?;
        }
        if has_extension(&self.output, "sofa") {
            if self.omni || self.ambix.is_some() {
                return Err(WrongCall::new(
                    "a SOFA file is written for two ears only; end the name in .wav",
                )
                .into());
            }
            return Ok(pinna_files::check_output(&self.output, &inputs)?);
        }
        if takes > 1 {
            let problem = format!(
                "an audio file holds one response, and {takes} were asked for; end the name in .sofa"
            );
            return Err(WrongCall::new(problem).into());
        }
        Ok(self.level.output(&self.output).check(&inputs)?)
    }

    /// With the file of its set, if it has ears.
    fn simulator(
        &self,
        progress: &dyn Progress,
    ) -> Result<(RoomSimulator, Option<SofaFile>), Box<dyn Error>> {
        if let Some(order) = self.ambix.or(self.omni.then_some(0)) {
            let rate = self.sample_rate.unwrap_or(SampleRate::HZ_48000);
            return Ok((RoomSimulator::microphone(order.into(), rate), None));
        }
        let file = open_sofa(self.hrtf.as_deref())?;
        let set = usable_set(&file, progress)?;
        check_free_field(&set, &file)?;
        let set = set.resampled(self.sample_rate.unwrap_or(set.rate()));
        let interpolator = self.interpolation.build(&set, progress)?;
        Ok((RoomSimulator::binaural(&set, Arc::new(interpolator)), Some(file)))
    }
}

/// Each response is padded to `frames` and scaled by `gain`, and lies where the head has its source.
fn as_set(
    room: &Room,
    takes: &[Take],
    responses: Vec<Vec<Vec<f32>>>,
    (frames, gain): (usize, f32),
    rate: SampleRate,
) -> Result<HrirSet, pinna_hrtf::InvalidSet> {
    let measurement = |(&(source_m, head), mut ears): (&Take, Vec<Vec<f32>>)| {
        ears.iter_mut().for_each(|ear| ear.resize(frames, 0.0));
        ears.iter_mut().flatten().for_each(|tap| *tap *= gain);
        let position = room.position_of(source_m);
        let response = Hrir::new(Ears::new(ears.remove(0), ears.remove(0)), rate);
        Measurement::new(
            head.relative(position.direction),
            position.distance_m.unwrap_or_default(),
            response,
        )
    };
    HrirSet::new(takes.iter().zip(responses).map(measurement).collect())
}

fn warn_of_repeats(set: &HrirSet, progress: &dyn Progress) {
    let distinct: usize = set.spheres().iter().map(Vec::len).sum();
    if distinct < set.measurements().len() {
        progress.warn(
            "Some responses have their source at the same place against the head. The file holds them all, \
             source by source, but `render --hrtf` uses only the first of each.",
        );
    }
}
