//! SIGTERM and Ctrl-C, which stop every command at any time.
//!
//! They are awaited on a thread of their own, so no work can keep them waiting.

use crate::error::Result;
use parking_lot::Mutex;
use std::io;
use std::sync::Arc;
use tokio::sync::oneshot;

/// What the exit status says after a signal.
#[derive(Clone, Copy)]
pub enum StopMeans {
    /// A signal is the usual end of a server or a worker.
    Success,
    /// The work is not done. The status is 128 plus the signal's number, as in a shell.
    Failure,
}

/// Whom a signal is passed to. While there is no one, it ends the process.
#[derive(Clone, Default)]
pub struct Signals(Arc<Mutex<Option<oneshot::Sender<()>>>>);

impl Signals {
    /// From now on a signal ends this future, and no longer the process.
    pub fn take_over(self) -> impl Future<Output = ()> {
        let (sender, receiver) = oneshot::channel();
        *self.0.lock() = Some(sender);
        async { _ = receiver.await }
    }
}

/// Makes a signal end the process at once. A data folder survives that, as it survives a crash.
pub fn exit_on_signal(meaning: StopMeans) -> Result<Signals> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let signal = runtime.block_on(async { next_signal() })?;
    let signals = Signals::default();
    let Signals(recipient) = signals.clone();
    std::thread::Builder::new().spawn(move || {
        let number = runtime.block_on(signal);
        // The lock is held to the end, so that no one takes over from a process that is exiting.
        let mut recipient = recipient.lock();
        match (recipient.take(), meaning) {
            (Some(recipient), _) => _ = recipient.send(()),
            (None, StopMeans::Success) => std::process::exit(0),
            (None, StopMeans::Failure) => std::process::exit(128 + number),
        }
    })?;
    Ok(signals)
}

/// For a command that ends by itself. The system stops it on a signal, unless it is the first process
/// of a container, which gets only the signals that it catches.
pub fn stay_stoppable() -> Result<()> {
    if std::process::id() == 1 {
        exit_on_signal(StopMeans::Failure)?;
    }
    Ok(())
}

/// Catches the signals from now on. The future gives the number of the first that comes.
#[cfg(unix)]
fn next_signal() -> io::Result<impl Future<Output = i32>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => SignalKind::terminate().as_raw_value(),
            _ = interrupt.recv() => SignalKind::interrupt().as_raw_value(),
        }
    })
}

#[cfg(not(unix))]
fn next_signal() -> io::Result<impl Future<Output = i32>> {
    const SIGINT: i32 = 2;
    Ok(async {
        drop(tokio::signal::ctrl_c().await);
        SIGINT
    })
}
