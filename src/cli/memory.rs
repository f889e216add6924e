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

/// Makes the allocator return free memory at once, where by default it waits a second. With that
/// wait, closing LUBM(10) from its file takes a tenth less time, but three fifths more memory.
pub fn release_at_once() {
    // The bindings have no name for this option.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // Any value other than the default is the user's own choice, and stays.
    const DEFAULT_DELAY_MILLIS: std::ffi::c_long = 1000;
    // SAFETY: they take no pointer, and no other thread has been started.
    unsafe {
        if libmimalloc_sys::mi_option_get(PURGE_DELAY) == DEFAULT_DELAY_MILLIS {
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

/// Releases this thread's memory, at most once a second. The threads of requests call this after
/// their work, since no one else can make them run it. What one of them allocates for a version is
/// freed by another thread, but stays with the first until that one releases it.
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
