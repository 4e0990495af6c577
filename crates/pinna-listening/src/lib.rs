//! Blind listening tests: their designs, stimuli, results and statistics.
//!
//! A [`Test`] is read from TOML. A [`Session`] gives each listener their trials and stores their
//! answers. An [`Analysis`] takes those, or anyone's table.

mod analysis;
mod answer;
mod order;
mod results;
mod session;
pub mod statistics;
mod stimuli;
mod test;
mod test_file;

pub use analysis::{Analysis, AnalysisOptions};
pub use answer::Answer;
pub use order::Trial;
pub use results::results_csv;
pub use session::{Refusal, Session};
pub use stimuli::Stimuli;
pub use test::{Kind, Test};

/// The position of `name` among `names`, to which it is added if it is new.
fn index_in(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.into());
        names.len() - 1
    })
}
