//! What was last made from files, until those change.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::locked;
use crate::failure::Reply;

type Key = (PathBuf, Option<(SystemTime, u64)>, String);
/// Its lock is held while the value is made, so two requests do not both make it.
type Slot<T> = Arc<Mutex<Option<Arc<T>>>>;

pub(super) struct Recent<T> {
    slots: Mutex<Vec<(Key, Slot<T>)>>,
    capacity: usize,
}

impl<T> Recent<T> {
    pub fn new(capacity: usize) -> Self {
        Self { slots: Mutex::default(), capacity }
    }

    pub fn get(
        &self,
        file: &Path,
        variant: &str,
        make: impl FnOnce() -> Reply<T>,
    ) -> Reply<Arc<T>> {
        let key = (
            file.into(),
            file.metadata().and_then(|found| Ok((found.modified()?, found.len()))).ok(),
            variant.into(),
        );
        let slot = {
            let mut slots = locked(&self.slots);
            let slot = slots
                .iter()
                .position(|(other, _)| *other == key)
                .map(|place| slots.remove(place).1)
                .unwrap_or_default();
            slots.insert(0, (key, slot.clone()));
            slots.truncate(self.capacity);
            slot
        };
        let mut value = locked(&slot);
        let made = value.take().map_or_else(|| make().map(Arc::new), Ok)?;
        Ok(value.insert(made).clone())
    }
}
