//! Pinna's web pages, compiled in and served on 127.0.0.1 alone.

mod assets;
mod failure;
mod listening;
mod server;

pub use server::Server;
