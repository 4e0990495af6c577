//! Files as people really save them, and writes that are either whole or absent.

mod csv_row;
mod error;
mod guard;
mod number;
mod settings;
mod table;
mod text;
mod write;

pub use csv_row::csv_row;
pub use error::FileError;
pub use guard::guard_reader;
pub use number::parse as parse_number;
pub use settings::{parse_toml, unknown_key};
pub use table::{Column, Table};
pub use text::{read_bytes, read_text};
pub use write::{StagedDirectory, StagedFile, check_output, is_leftover, write_atomically};
