//! What a reader guessed or left out, for whoever runs the program.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;

/// A sentence about a file that was read, which starts with the file's name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Remark {
    /// Something was left out or converted, and the result is most likely right.
    Note(String),
    /// Something was lost or guessed, and the result may be wrong.
    Warning(String),
}

type Handler = Box<dyn Fn(&Remark) + Send + Sync>;

static HANDLER: OnceLock<Handler> = OnceLock::new();

thread_local! {
    static COLLECTED: RefCell<Option<Vec<Remark>>> = const { RefCell::new(None) };
}

impl Remark {
    /// The sentence.
    pub fn text(&self) -> &str {
        match self {
            Self::Note(text) | Self::Warning(text) => text,
        }
    }

    /// Sends every later remark of this process to `handler`, and not to standard error. A file
    /// that is read twice gives its remarks twice. Only the first call has an effect.
    pub fn handle_with(handler: impl Fn(&Self) + Send + Sync + 'static) {
        _ = HANDLER.set(Box::new(handler));
    }

    /// Runs `read`, and returns the remarks that it makes on this thread instead of passing them on.
    pub fn collect<T>(read: impl FnOnce() -> T) -> (T, Vec<Self>) {
        let outer = COLLECTED.replace(Some(Vec::new()));
        let result = read();
        (result, COLLECTED.replace(outer).unwrap_or_default())
    }

    fn emit(self) {
        let is_collected = COLLECTED
            .with_borrow_mut(|collected| collected.as_mut().map(|all| all.push(self.clone())))
            .is_some();
        match HANDLER.get() {
            _ if is_collected => {}
            Some(handler) => handler(&self),
            None => _ = writeln!(std::io::stderr(), "{}", self.text()),
        }
    }
}

/// Makes a [`Remark::Note`] on the file at `path`.
pub fn note(path: &Path, text: impl Display) {
    Remark::Note(format!("{}: {text}", path.display())).emit();
}

/// Makes a [`Remark::Warning`] on the file at `path`.
pub fn warn(path: &Path, text: impl Display) {
    Remark::Warning(format!("{}: {text}", path.display())).emit();
}

/// The first few of a user's `texts`, each cut short and in backticks, and how many more there are.
pub fn quoted_list(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const MAX_LISTED: usize = 12;
    const MAX_LETTERS: usize = 60;
    let quoted = |text: &str| {
        let printable = text.chars().map(|c| if c.is_control() { ' ' } else { c });
        format!("`{}`", printable.take(MAX_LETTERS).collect::<String>())
    };
    let mut texts = texts.into_iter();
    let listed: Vec<_> =
        texts.by_ref().take(MAX_LISTED).map(|text| quoted(text.as_ref())).collect();
    match texts.count() {
        0 => listed.join(", "),
        more => format!("{} and {more} more", listed.join(", ")),
    }
}
