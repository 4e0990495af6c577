//! Planes that are kept in memory, as far as a budget allows.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use half::f16;
use half::slice::HalfFloatSliceExt;

/// Clips past this are made again at each use, which costs time but changes no value.
const BUDGET_BYTES: usize = 1536 << 20;

/// The planes of the clips with the lowest numbers, in half precision.
pub(super) struct PlaneCache {
    /// The number of clips that fit.
    pub capacity: usize,
    kept: Mutex<HashMap<usize, Arc<[f16]>>>,
}

impl PlaneCache {
    pub fn new(values_per_clip: usize) -> Self {
        let capacity = BUDGET_BYTES / (values_per_clip * size_of::<f16>());
        Self { capacity, kept: Mutex::default() }
    }

    pub fn contains(&self, clip: usize) -> bool {
        self.kept().contains_key(&clip)
    }

    /// The planes of `clip`, which are rounded to half precision whether they are kept or not.
    pub fn get_or_make(&self, clip: usize, make: impl FnOnce() -> Vec<f32>) -> Vec<f32> {
        let known = self.kept().get(&clip).cloned();
        if let Some(halves) = known {
            return halves.to_f32_vec();
        }
        let planes = make();
        let mut halves = vec![f16::ZERO; planes.len()];
        halves.convert_from_f32_slice(&planes);
        let rounded = halves.to_f32_vec();
        if clip < self.capacity {
            self.kept().insert(clip, halves.into());
        }
        rounded
    }

    fn kept(&self) -> MutexGuard<'_, HashMap<usize, Arc<[f16]>>> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clip_past_the_budget_is_not_kept_and_has_the_same_values() {
        let cache = PlaneCache { capacity: 1, kept: Mutex::default() };
        let [kept, passed] = [0, 1].map(|clip| cache.get_or_make(clip, || vec![0.1]));
        assert_eq!(kept, passed);
        assert_eq!(cache.get_or_make(0, || unreachable!()), [f16::from_f32(0.1).to_f32()]);
        assert!(!cache.contains(1));
    }
}
