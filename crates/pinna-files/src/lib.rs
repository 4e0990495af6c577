//! Files as people really save them, and writes that are either whole or absent.

mod csv_row;
mod error;
mod guard;
mod input;
mod lock;
mod number;
mod path;
mod remark;
mod settings;
mod table;
mod text;
mod versioned;
mod write;

pub use csv_row::csv_row;
pub use error::FileError;
pub use guard::guard_reader;
pub use input::{Input, is_standard_stream};
pub use lock::try_lock;
pub use number::parse as parse_number;
pub use path::{path_beside, portable};
pub use remark::{Remark, note, quoted_list, warn};
pub use settings::{check_keys, parse_any_toml, parse_toml, unknown_key};
pub use table::{Column, Table};
pub use text::{folded, read_bytes, read_text, read_text_up_to};
pub use versioned::{read_versioned_json, versioned_json};
pub use write::{
    StagedDirectory, StagedFile, check_ending, check_output, has_written_standard_output,
    is_leftover, write_atomically,
};
