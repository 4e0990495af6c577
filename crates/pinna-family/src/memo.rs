//! Values that are computed once and found again by their type.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Default)]
pub(crate) struct Memo(Mutex<HashMap<TypeId, Arc<dyn Any + Send + Sync>>>);

impl Memo {
    /// `make` runs outside the lock, since it may use the memo or rayon's threads itself. Two
    /// threads may therefore both run it, and then both get the first result.
    pub fn get_or_make<T: Any + Send + Sync, E>(
        &self,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = lock().get(&TypeId::of::<T>()).cloned();
        let value = match known {
            Some(value) => value,
            None => {
                let made = Arc::new(make()?);
                lock().entry(TypeId::of::<T>()).or_insert(made).clone()
            }
        };
        Ok(value.downcast().expect("each value is kept under its own type"))
    }
}
