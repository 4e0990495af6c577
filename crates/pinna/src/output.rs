//! Standard output.

use std::error::Error;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use pinna_lab::Progress;
use serde_json::{Value, json};

/// What a command has to print, or why it failed.
pub type Outcome = Result<String, Box<dyn Error>>;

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
    peak: f32,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    warn_above_full_scale(peak, progress);
    let text = format!("Wrote {}: {duration_s:.2} s at {sample_rate} Hz.", path.display());
    format.choose(json!({"sample_rate": sample_rate, "duration_s": duration_s, "peak": peak}), text)
}

pub fn warn_above_full_scale(peak: f32, progress: &dyn Progress) {
    if peak > 1.0 {
        let above_db = 20.0 * peak.log10();
        progress.warn(&format!(
            "The output peaks {above_db:.1} dB above full scale. It is stored undistorted, \
             but a player will clip it; lower its level first."
        ));
    }
}

/// A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> io::Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}
