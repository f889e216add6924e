//! Gives the memory that a large write has freed back to the system.
//!
//! The allocator returns memory only while it is being used, and never part of a huge page that it has
//! not touched. So a server that loaded LUBM(10) and then rested held twice the size of its data.
#![allow(unsafe_code)]

use std::time::Duration;

pub fn keep_lean() {
    // SAFETY: it sets a flag of this process, and takes no pointer.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::prctl(libc::PR_SET_THP_DISABLE, 1usize, 0usize, 0usize, 0usize)
    };
    let release = || {
        loop {
            std::thread::sleep(Duration::from_secs(1));
            // SAFETY: any thread may call it at any time. Unforced, it spares what was freed just now.
            unsafe { libmimalloc_sys::mi_collect(false) }
        }
    };
    // Without the thread the server is only larger.
    drop(std::thread::Builder::new().spawn(release));
}
