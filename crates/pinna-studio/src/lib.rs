//! Pinna's web pages, compiled in and served on 127.0.0.1 alone: the studio, and listening tests.

mod assets;
mod failure;
mod listening;
mod server;
mod studio;

pub use server::Server;
pub use studio::Studio;
