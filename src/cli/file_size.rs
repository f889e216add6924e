//! A limit on the size of files (`ulimit -f`) must fail the write that passes it, and no more.

/// Such a write raises SIGXFSZ, which ends the process unless it is caught. Tokio never takes a
/// handler away, so this one outlasts the runtime that installs it.
#[cfg(unix)]
pub fn outlive_file_size_limit() {
    use tokio::signal::unix::{SignalKind, signal};
    // A process that cannot have a runtime says so when it needs one.
    if let Ok(runtime) = tokio::runtime::Builder::new_current_thread().enable_io().build() {
        let _inside = runtime.enter();
        drop(signal(SignalKind::from_raw(libc::SIGXFSZ)));
    }
}

#[cfg(not(unix))]
pub fn outlive_file_size_limit() {}
