//! Thread pools that no call is using.
//!
//! Each call has a pool to itself. A model's callback can then call Pinna again while the first pool
//! waits, and a forked process, whose inherited pools have no threads, can make new ones.

use std::cell::OnceCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::Python;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::call::Caller;

type Slot = Arc<Mutex<Option<Arc<Caller>>>>;

/// It is locked only under the GIL, so no fork can find it locked.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

thread_local! {
    static OWN_SLOT: OnceCell<Slot> = const { OnceCell::new() };
}

pub struct Pool {
    threads: ThreadPool,
    /// The call that its threads work for.
    slot: Slot,
    process: u32,
}

/// A panic elsewhere leaves these values whole.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The call that this thread works for, if it is one of a pool's.
pub fn present_caller() -> Option<Arc<Caller>> {
    OWN_SLOT.with(|slot| locked(slot.get()?).clone())
}

impl Pool {
    pub fn take(_: Python) -> Result<Self, ThreadPoolBuildError> {
        let process = std::process::id();
        while let Some(pool) = locked(&IDLE).pop() {
            if pool.process == process {
                return Ok(pool);
            }
            // Dropping it would wait for locks that the parent's threads may have held.
            std::mem::forget(pool);
        }
        let slot = Slot::default();
        let shared = slot.clone();
        let threads = ThreadPoolBuilder::new()
            // As much as a main thread has, since a whole command runs on one of these.
            .stack_size(8 << 20)
            .start_handler(move |_| OWN_SLOT.with(|own| _ = own.set(shared.clone())))
            .build()?;
        Ok(Self { threads, slot, process })
    }

    pub fn start(&self, caller: Arc<Caller>, work: impl FnOnce() + Send + 'static) {
        *locked(&self.slot) = Some(caller);
        self.threads.spawn(work);
    }

    /// Its work must be over.
    pub fn give_back(self, _: Python) {
        *locked(&self.slot) = None;
        locked(&IDLE).push(self);
    }
}
