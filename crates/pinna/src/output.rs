//! Standard output.

use std::error::Error;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use pinna_dsp::SampleRate;
use pinna_files::{FileError, StagedFile};
use pinna_lab::Progress;
use pinna_render::Processed;
use pinna_studio::Server;
use serde_json::{Value, json};

/// What a command has to print, or why it failed.
pub type Outcome = Result<String, Box<dyn Error>>;

/// A check that ran to its end and was not met. Its result is printed, and the exit code is 1.
#[derive(Debug)]
pub struct FailedCheck {
    pub result: String,
    pub verdict: String,
}

impl std::fmt::Display for FailedCheck {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.verdict)
    }
}

impl Error for FailedCheck {}

/// Writes several files so that a failure leaves none of them.
pub fn write_together(files: &[(impl AsRef<Path>, Vec<u8>)]) -> Result<(), FileError> {
    let stage = |(path, bytes): &(_, Vec<u8>)| {
        let mut file = StagedFile::new(AsRef::as_ref(path))?;
        file.write_with(|file| file.write_all(bytes)).map(|()| file)
    };
    files
        .iter()
        .map(stage)
        .collect::<Result<Vec<_>, _>>()?
        .into_iter()
        .try_for_each(StagedFile::commit)
}

/// Whether `path` ends in this extension, in any letter case.
pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
}

impl Format {
    pub fn choose(self, document: Value, text: String) -> Outcome {
        Ok(if self == Self::Json { serde_json::to_string_pretty(&document)? } else { text })
    }
}

pub fn audio_written(
    path: &Path,
    sample_rate: u32,
    duration_s: f64,
    (peak, gain_db): (f32, f64),
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    report_level(peak, gain_db, progress);
    let text = format!("Wrote {}: {duration_s:.2} s at {sample_rate} Hz.", path.display());
    format.choose(json!({"sample_rate": sample_rate, "duration_s": duration_s, "peak": peak, "gain_db": gain_db}), text)
}

/// Describes a file that went through processors with this `latency`, which was removed.
pub fn audio_processed(
    path: &Path,
    rate: SampleRate,
    latency: usize,
    processed: &Processed,
    wanted_matching: bool,
    progress: &dyn Progress,
) -> (Value, String) {
    report_level(processed.peak, processed.gain_db, progress);
    let (duration_s, latency_ms) = (rate.seconds(processed.frames), 1000.0 * rate.seconds(latency));
    let mut text = format!(
        "Wrote {}: {duration_s:.2} s at {rate}. As a stream it would lag by {latency} samples ({latency_ms:.1} ms).",
        path.display()
    );
    let reason = (wanted_matching && processed.matching_gain_db.is_none())
        .then_some("the sound is too short or too quiet to have a loudness");
    reason.iter().for_each(|reason| progress.warn(&format!("No gain was applied: {reason}.")));
    processed
        .matching_gain_db
        .iter()
        .for_each(|db| text += &format!("\nMatching the input's loudness took {db:+.2} dB."));
    let document = json!({
        "sample_rate": rate.hz(), "duration_s": duration_s, "peak": processed.peak, "latency_samples": latency, "latency_ms": latency_ms,
        "matching_gain_db": processed.matching_gain_db, "gain_db": processed.gain_db, "reason": reason,
    });
    (document, text)
}

/// Says what gain an output got, and warns if its `peak` is above full scale.
pub fn report_level(peak: f32, gain_db: f64, progress: &dyn Progress) {
    if gain_db != 0.0 {
        progress.note(&format!("The output's level was changed by {gain_db:+.2} dB."));
    }
    if peak > 1.0 {
        let above_db = 20.0 * peak.log10();
        progress.warn(&format!(
            "The output peaks {above_db:.1} dB above full scale. It is stored undistorted, \
             but a player will clip it; add --normalise or --gain."
        ));
    }
}

/// A number, or `n/a` for a JSON `null`.
pub fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or("n/a".into(), |value| format!("{value:.decimals$}"))
}

/// Lines up `rows`: the first column to the left, and the others to the right.
pub fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let cell = |(column, (text, &width)): (usize, (&String, &usize))| {
        if column == 0 { format!("{text:<width$}") } else { format!("  {text:>width$}") }
    };
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).enumerate().map(cell).collect::<String>().trim_end().to_string()
            + "\n"
    };
    rows.iter().map(line).collect()
}

/// Prints the server's address, and serves until the process is stopped.
pub fn serve(server: io::Result<Server>, port: u16, format: Format) -> Outcome {
    let server = server.map_err(|error| {
        format!("cannot listen on 127.0.0.1:{port}: {error}; choose another --port, or 0 for any")
    })?;
    let address = server.address();
    print(&format.choose(
        json!({"address": address}),
        format!("Open {address} in a browser, and press Ctrl-C to stop."),
    )?)?;
    server.run()?;
    Ok(String::new())
}

/// A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> io::Result<()> {
    if pinna_files::has_written_standard_output() {
        // The file has standard output to itself.
        _ = writeln!(io::stderr(), "{}", text.trim_end());
        return Ok(());
    }
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}
