//! What the system's signals do to the program.

/// A write beyond `ulimit -f` then fails as on a full disk, with a message and nothing left behind.
#[allow(unsafe_code)]
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal installs no handler.
    #[cfg(unix)]
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}
