//! The system allocator's settings.

/// By default glibc gives each large block back to the system when it is freed. A training step
/// frees hundreds, and then spends a third of its time faulting the same pages in again.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn keep_freed_memory() {
    // The largest threshold that glibc accepts.
    const MAPPED_FROM_BYTES: i32 = 32 << 20;
    const KEPT_BYTES: i32 = 256 << 20;
    // SAFETY: mallopt takes no pointers, and only sets two limits under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, MAPPED_FROM_BYTES);
        libc::mallopt(libc::M_TRIM_THRESHOLD, KEPT_BYTES);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn keep_freed_memory() {}
