use pinna_files::FileError;

/// Why a corpus cannot be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CorpusError {
    /// A file or folder cannot be used.
    #[error(transparent)]
    File(#[from] FileError),
    /// A setting cannot be used. The sentence names the key and the way out, but not the config.
    #[error("{0}")]
    Setting(String),
}
