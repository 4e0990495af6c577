use std::path::{Path, PathBuf};

use pinna_lab::{Lab, Progress};
use pinna_studio::{Server, Studio};

use crate::output::{Format, Outcome, serve};

/// Hear and see HRTFs, latent spaces and rooms in a browser
#[derive(clap::Args)]
pub struct Arguments {
    /// The only folder that it reads and writes in
    #[arg(default_value = ".")]
    folder: PathBuf,
    /// On 127.0.0.1; 0 takes any that is free
    #[arg(long, value_name = "N", default_value_t = 8730)]
    port: u16,
}

pub fn execute(
    arguments: Arguments,
    lab: &Lab,
    executable: &Path,
    format: Format,
    progress: &dyn Progress,
) -> Outcome {
    let studio = Studio::new(&arguments.folder, executable)?.with_lab(lab);
    progress.note(&format!(
        "The studio works in {}. It takes uploads of up to {} MiB.",
        studio.folder().display(),
        Studio::UPLOAD_LIMIT_BYTES >> 20
    ));
    serve(Server::studio(studio, arguments.port), arguments.port, format)
}
