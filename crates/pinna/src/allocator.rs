//! What happens when the system has no memory left.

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
