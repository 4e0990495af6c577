//! The system allocator, with huge pages for large blocks and a message when no memory is left.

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
    prefer_huge_pages(block, bytes);
    block
}

/// A full-size network's maps are larger than any block that glibc keeps, so each step faults them in
/// anew. Pages of 2 MiB take a 512th as many faults. It allocates nothing.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn prefer_huge_pages(block: *mut u8, bytes: usize) {
    const LEAST_BYTES: usize = 32 << 20;
    const PAGE_BYTES: usize = 4096;
    if bytes >= LEAST_BYTES {
        // The advice covers the block's whole mapping. A part would split that, and `realloc` could
        // then no longer move it without a copy.
        let before = block.addr() % PAGE_BYTES;
        // SAFETY: this advice changes no content, and the kernel refuses a range that is unfit.
        unsafe {
            libc::madvise(block.wrapping_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE);
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn prefer_huge_pages(_block: *mut u8, _bytes: usize) {}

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
