//! Gives the memory that a large write has freed back to the system.
//!
//! The allocator returns memory only while it is being used, and never the part of a huge page that
//! it has not touched. So a server that loaded LUBM(10) and then rested held twice the size of its data.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::time::{Duration, Instant};

const INTERVAL: Duration = Duration::from_secs(1);

pub fn avoid_huge_pages() {
    // SAFETY: it sets a flag of this process, and takes no pointer.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_THP_DISABLE, 1usize, 0usize, 0usize, 0usize)
    };
}

/// By default the allocator waits a second before it returns what is free. Closing LUBM(10) from its file
/// then takes a tenth less time, but three fifths more memory.
pub fn release_at_once() {
    // The bindings have no name for this option. Any other value than its default is the user's choice.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: they take no pointer, and no other thread has been started.
    unsafe {
        if libmimalloc_sys::mi_option_get(PURGE_DELAY) == 1000 {
            libmimalloc_sys::mi_option_set(PURGE_DELAY, 0);
        }
    }
}

/// Releases what is free among this thread's pages, and the pages of no thread.
fn release() {
    // The allocator ignores a thread that has never allocated.
    drop(std::hint::black_box(Box::new(0)));
    // SAFETY: any thread may call it at any time.
    unsafe { libmimalloc_sys::mi_collect(true) }
}

/// For the threads of requests, which cannot be called upon. What one allocates for a version is freed
/// by another, and stays with the first until that looks.
pub fn release_if_due() {
    thread_local!(static LAST: Cell<Instant> = Cell::new(Instant::now()));
    if LAST.get().elapsed() >= INTERVAL {
        release();
        LAST.set(Instant::now());
    }
}

/// Releases memory now and every second. `on_others` runs a function on the threads that live long.
pub fn keep_releasing(on_others: impl Fn(fn()) + Send + 'static) {
    release();
    let repeat = move || {
        loop {
            on_others(release);
            release();
            std::thread::sleep(INTERVAL);
        }
    };
    // Without the thread the process is only larger.
    drop(std::thread::Builder::new().spawn(repeat));
}
