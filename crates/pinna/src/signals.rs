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

/// Writes `text` to standard error when Ctrl-C is pressed, and then lets that end the program.
#[cfg(unix)]
#[allow(unsafe_code)]
pub fn say_on_interrupt(text: String) {
    static TEXT: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    extern "C" fn handle(signal: libc::c_int) {
        let text = TEXT.get().map_or("", String::as_str);
        // SAFETY: the text lives for ever, and a signal handler may make these three calls.
        unsafe {
            libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len());
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    _ = TEXT.set(text);
    // SAFETY: the handler has the signature that the system calls. A background job ignores Ctrl-C,
    // and goes on doing so.
    unsafe {
        if libc::signal(libc::SIGINT, handle as *const () as libc::sighandler_t) == libc::SIG_IGN {
            libc::signal(libc::SIGINT, libc::SIG_IGN);
        }
    }
}

#[cfg(not(unix))]
pub fn say_on_interrupt(_: String) {}
