//! The system allocator's settings, and what happens when it has nothing left.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

/// Ends with a message and exit code 1 where Rust would abort.
struct Explaining;

#[global_allocator]
static ALLOCATOR: Explaining = Explaining;

// SAFETY: each call goes to the system allocator unchanged, and nothing unwinds.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Explaining {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() {
        give_up(bytes);
    }
    block
}

/// Allocates nothing.
#[cold]
fn give_up(bytes: usize) -> ! {
    static WAS_SAID: AtomicBool = AtomicBool::new(false);
    if !WAS_SAID.swap(true, Ordering::Relaxed) {
        let mib = bytes.div_ceil(1 << 20);
        _ = writeln!(
            io::stderr(),
            "error: out of memory, at a request for {mib} MiB more; use a shorter input or a smaller model, or allow more memory"
        );
        std::process::exit(1);
    }
    // The thread that came first is ending the process.
    loop {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
}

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
