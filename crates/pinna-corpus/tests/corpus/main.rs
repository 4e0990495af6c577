//! The corpus through its public interface, on folders that the tests write.

mod fixtures;
mod grid;
mod heads;
mod people;
mod properties;
mod rooms;
mod sounds;
