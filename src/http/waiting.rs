//! Before the server starts: says what it is waiting for.

use super::problem::Problem;
use super::server::stop_signal;
use crate::error::{ErrorKind, Result};
use axum::http::{StatusCode, header};
use parking_lot::Mutex;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

/// Tries until what it needs is available, and meanwhile answers every request with the reason.
pub fn while_waiting<T>(
    listener: &TcpListener,
    mut attempt: impl FnMut() -> Result<T>,
) -> Result<T> {
    let (reason, mut runtime) = (Arc::new(Mutex::new(String::new())), None);
    loop {
        let error = match attempt() {
            Err(error) if error.kind() == ErrorKind::Unavailable => error.to_string(),
            outcome => return outcome,
        };
        if std::mem::replace(&mut *reason.lock(), error.clone()) != error {
            tracing::warn!("waiting to start on {}: {error}", listener.local_addr()?);
        }
        if runtime.is_none() {
            let runtime = runtime.insert(
                tokio::runtime::Builder::new_multi_thread()
                    .worker_threads(1)
                    .enable_all()
                    .build()?,
            );
            let (reason, _context) = (reason.clone(), runtime.enter());
            let refuse = move || {
                std::future::ready((
                    [(header::CONNECTION, "close")],
                    Problem::new(StatusCode::SERVICE_UNAVAILABLE, reason.lock().clone()),
                ))
            };
            listener.set_nonblocking(true)?;
            runtime.spawn(
                axum::serve(
                    tokio::net::TcpListener::from_std(listener.try_clone()?)?,
                    axum::Router::new().fallback(refuse),
                )
                .into_future(),
            );
            runtime.spawn(exit_after(stop_signal()?));
        }
        std::thread::sleep(Duration::from_millis(200));
    }
}

async fn exit_after(signal: impl Future<Output = ()>) {
    signal.await;
    std::process::exit(0);
}

/// Makes the signals to stop end the process at once.
#[cfg(feature = "cluster")]
pub fn exit_on_signal() -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let signal = runtime.block_on(async { stop_signal() })?;
    std::thread::Builder::new().spawn(move || runtime.block_on(exit_after(signal)))?;
    Ok(())
}
