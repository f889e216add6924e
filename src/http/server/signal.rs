//! The signals that tell the process to stop.

use std::io;

/// Catches the signals from now on. The future ends when one of them comes.
#[cfg(unix)]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

pub async fn exit_after(signal: impl Future<Output = ()>) {
    signal.await;
    std::process::exit(0);
}

/// Makes the signals to stop end the process at once.
#[cfg(feature = "cluster")]
pub fn exit_on_signal() -> crate::error::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let signal = runtime.block_on(async { stop_signal() })?;
    std::thread::Builder::new().spawn(move || runtime.block_on(exit_after(signal)))?;
    Ok(())
}
