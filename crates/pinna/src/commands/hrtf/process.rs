use std::error::Error;
use std::path::{Path, PathBuf};

use pinna_dsp::{Ears, SampleRate, read_audio};
use pinna_files::FileError;
use pinna_hrtf::{Direction, Equalisation, Hrir, HrirSet, Measurement, Side};
use pinna_progress::Progress;

use crate::flags::{named, open_sofa, within};
use crate::output::{Format, Outcome};

const MAX_REFERENCE_S: f64 = 2.0;

/// Repair and post-process a set. The steps run in the order of this list
#[derive(clap::Args)]
pub struct Arguments {
    /// The set
    sofa: PathBuf,
    /// The SOFA file to write
    #[arg(short, long, value_name = "SOFA")]
    output: PathBuf,
    /// Move each response to the negative of its azimuth
    #[arg(long)]
    mirror_azimuth: bool,
    /// Exchange the left and right responses
    #[arg(long)]
    swap_ears: bool,
    /// Keep only the first measurement of each position
    #[arg(long)]
    merge_repeats: bool,
    /// Interpolate clipped, silent, late and early responses from their neighbours
    #[arg(long)]
    replace_faulty: bool,
    /// Drop what lies over 1 ms ahead of the earliest onset
    #[arg(long)]
    trim_lead: bool,
    /// Keep this many milliseconds, from 1 ms before the earliest onset [default MS: 5.3]
    #[arg(long, value_name = "MS", num_args = 0..=1, default_missing_value = "5.3", value_parser = within(2.0..=60_000.0))]
    window: Option<f64>,
    /// A longer window for the frequencies that --window is too short for
    #[arg(long, value_name = "MS", requires = "window", value_parser = within(2.0..=60_000.0))]
    bass_window: Option<f64>,
    /// Divide by the loudspeaker's or the whole chain's impulse response, mono or one channel an ear
    #[arg(long, value_name = "AUDIO", group = "equalisation")]
    free_field: Option<PathBuf>,
    /// Divide by the set's own response from this direction
    #[arg(long, value_name = "AZ,EL", allow_hyphen_values = true, group = "equalisation")]
    reference_direction: Option<Direction>,
    /// Divide each ear by its RMS magnitude over all directions
    #[arg(long, group = "equalisation")]
    diffuse_field: bool,
    /// Make the response flat below 200 Hz
    #[arg(long)]
    extend_bass: bool,
    /// Use minimum-phase filters, delayed to keep the ITD
    #[arg(long)]
    minimum_phase: bool,
    /// Make a symmetric set from this ear
    #[arg(long, value_name = "EAR", ignore_case = true, value_parser = named(&[Side::Left, Side::Right], side_name))]
    symmetric: Option<Side>,
    /// Add interpolated directions where the grid has holes
    #[arg(long)]
    fill_holes: bool,
    /// Resample, keeping the frequency response
    #[arg(long, value_name = "HZ", visible_alias = "resample", value_parser = sample_rate)]
    sample_rate: Option<SampleRate>,
}

fn side_name(side: Side) -> &'static str {
    if side == Side::Left { "left" } else { "right" }
}

fn sample_rate(text: &str) -> Result<SampleRate, String> {
    let (least, most) = SampleRate::RANGE_HZ.into_inner();
    text.parse()
        .ok()
        .and_then(SampleRate::new)
        .ok_or(format!("it must be a whole number from {least} to {most}"))
}

pub fn execute(arguments: Arguments, format: Format, progress: &dyn Progress) -> Outcome {
    let Arguments { sofa, output, free_field, window, bass_window, .. } = &arguments;
    pinna_files::check_output(
        output,
        &[sofa.as_path()].into_iter().chain(free_field.as_deref()).collect::<Vec<_>>(),
    )?;
    let file = open_sofa(Some(sofa))?;
    let mut work = Work { set: file.set()?, history: Vec::new() };
    let equalisation = match (free_field, arguments.reference_direction) {
        (Some(path), _) => Some((
            Equalisation::FreeField(read_chain(path, work.set.rate())?),
            "free-field equalisation".into(),
        )),
        (_, Some(at)) => {
            Some((Equalisation::Direction(at), format!("equalisation to direction {at}")))
        }
        _ => arguments
            .diffuse_field
            .then(|| (Equalisation::DiffuseField, "diffuse-field equalisation".to_string())),
    };

    work.step_if(arguments.mirror_azimuth, "azimuths mirrored", HrirSet::with_mirrored_azimuths);
    work.step_if(arguments.swap_ears, "ears swapped", HrirSet::with_swapped_ears);
    work.step_if(arguments.merge_repeats, "repeats merged", HrirSet::without_repeats);
    if arguments.replace_faulty {
        let hopeless = || {
            FileError::unsupported(
                sofa,
                "every response is faulty, so none can stand in for another; measure the set again",
            )
        };
        let repaired = work.set.with_faults_replaced().ok_or_else(hopeless)?;
        work.step("faulty responses interpolated", |_| repaired);
    }
    work.step_if(arguments.trim_lead, "lead trimmed", HrirSet::with_lead_trimmed);
    if let Some(ms) = window {
        let bass = bass_window.map(|ms| format!(" ({ms} ms for the bass)")).unwrap_or_default();
        work.step(&format!("window of {ms} ms{bass}"), |set| {
            set.windowed(ms / 1e3, bass_window.map(|ms| ms / 1e3))
        });
    }
    if let Some((by, name)) = &equalisation {
        work.step(name, |set| set.equalised(by));
    }
    work.step_if(arguments.extend_bass, "bass extended", HrirSet::with_bass_extended);
    work.step_if(arguments.minimum_phase, "minimum phase", HrirSet::minimum_phase);
    if let Some(side) = arguments.symmetric {
        work.step(&format!("made symmetric from the {} ear", side_name(side)), |set| {
            set.symmetric(side)
        });
    }
    work.step_if(arguments.fill_holes, "holes filled by interpolation", HrirSet::with_holes_filled);
    if let Some(rate) = arguments.sample_rate {
        HrirSet::check_writable(
            output,
            work.set.measurements().len(),
            rate.samples(work.set.rate().seconds(work.set.length())),
        )?;
        work.step(&format!("resampled to {rate}"), |set| set.resampled(rate));
    }

    if work.history.is_empty() {
        progress
            .note("No step was asked for, so the set is only rewritten as SimpleFreeFieldHRIR.");
        work.history.push("rewritten".into());
    }
    let checked = HrirSet::new(work.set.measurements().into());
    let set = checked.map_err(|problem| {
        FileError::unsupported(sofa, format!("after these steps {problem}; leave some out"))
    })?;
    super::write(&set, Some(&file), &work.history.join(", "), output, format)
}

struct Work {
    set: HrirSet,
    history: Vec<String>,
}

impl Work {
    fn step(&mut self, name: &str, change: impl FnOnce(&HrirSet) -> HrirSet) {
        self.set = change(&self.set);
        self.history.push(name.into());
    }

    fn step_if(&mut self, is_wanted: bool, name: &str, change: fn(&HrirSet) -> HrirSet) {
        if is_wanted {
            self.step(name, change);
        }
    }
}

/// An impulse response for each ear's microphone, at `rate`.
fn read_chain(path: &Path, rate: SampleRate) -> Result<Hrir, Box<dyn Error>> {
    let recording = read_audio(path)?;
    let ears = Ears::new(0, recording.channels() - 1)
        .map(|channel| recording.channel(channel).map(|sound| sound.samples).unwrap_or_default());
    let response = Hrir::new(ears, recording.to_mono().rate);
    let is_usable = recording.channels() <= 2
        && response.rate().seconds(response.length()) <= MAX_REFERENCE_S
        && pinna_hrtf::ild_db(response.taps()).is_some();
    if !is_usable {
        let problem = format!(
            "this is no free-field response; give one or two channels of at most {MAX_REFERENCE_S} s, neither silent"
        );
        return Err(FileError::unsupported(path, problem).into());
    }
    let set = HrirSet::new(vec![Measurement::new(Direction::FRONT, 1.0, response)])?;
    Ok(set.resampled(rate).measurements()[0].response.clone())
}
