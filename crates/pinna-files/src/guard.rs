use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use crate::FileError;

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a third-party parser on the file at `path`, and turns its panic into an error.
/// Panics elsewhere are reported as before.
pub fn guard_reader<T>(
    path: &Path,
    read: impl FnOnce() -> Result<T, FileError>,
) -> Result<T, FileError> {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |details| {
            if !GUARDED.get() {
                report(details);
            }
        }));
    });
    let outer = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    GUARDED.set(outer);
    outcome.unwrap_or_else(|_| {
        Err(FileError::malformed(path, "its structure is damaged; copy or export it again"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_that_names_the_file() {
        let outcome = guard_reader::<()>(Path::new("odd.wav"), || panic!("index out of range"));
        assert!(outcome.unwrap_err().to_string().starts_with("odd.wav: "));
    }
}
