//! Gives the memory that a large write has freed back to the system.
//!
//! The allocator returns memory only while it is being used, and never the part of a huge page that
//! it has not touched. So a server that loaded LUBM(10) and then rested held twice the size of its data.
#![allow(unsafe_code)]

use std::time::Duration;

pub fn avoid_huge_pages() {
    // SAFETY: it sets a flag of this process, and takes no pointer.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_THP_DISABLE, 1usize, 0usize, 0usize, 0usize)
    };
}

/// Releases what is free among this thread's pages, and the pages of no thread.
fn release() {
    // The allocator ignores a thread that has never allocated.
    drop(std::hint::black_box(Box::new(0)));
    // SAFETY: any thread may call it at any time.
    unsafe { libmimalloc_sys::mi_collect(true) }
}

/// Releases memory now and every second. `on_others` runs a function on the threads that live long.
pub fn keep_releasing(on_others: impl Fn(fn()) + Send + 'static) {
    release();
    let repeat = move || {
        loop {
            on_others(release);
            release();
            std::thread::sleep(Duration::from_secs(1));
        }
    };
    // Without the thread the process is only larger.
    drop(std::thread::Builder::new().spawn(repeat));
}
