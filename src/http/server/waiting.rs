//! Before the server starts: says what it is waiting for.

use super::connections::{OpenConnections, accept};
use crate::error::{ErrorKind, Result};
use crate::http::problem::Problem;
use crate::http::state::PublicUrl;
use axum::Router;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use std::net::TcpListener;
use std::time::Duration;
use tokio::runtime::Runtime;
use tokio::sync::watch;

const PAUSE: Duration = Duration::from_millis(200);

#[derive(Clone)]
struct WaitingState {
    reason: watch::Receiver<String>,
    public_url: Option<PublicUrl>,
}

/// Tries until what it needs is available, and meanwhile answers every request with the reason.
pub fn while_waiting<T>(
    listener: &TcpListener,
    public_url: Option<&PublicUrl>,
    mut attempt: impl FnMut() -> Result<T>,
) -> Result<T> {
    let reason = watch::Sender::new(String::new());
    let mut refusing_server = None;
    loop {
        let latest = match attempt() {
            Err(error) if error.kind() == ErrorKind::Unavailable => error.to_string(),
            outcome => return outcome,
        };
        let previous = reason.send_replace(latest.clone());
        if latest != previous {
            tracing::warn!("waiting to start on {}: {latest}", listener.local_addr()?);
        }
        if refusing_server.is_none() {
            let state =
                WaitingState { reason: reason.subscribe(), public_url: public_url.cloned() };
            refusing_server = Some(start_refusing(listener, state)?);
        }
        std::thread::sleep(PAUSE);
    }
}

/// Refuses requests until the runtime is dropped.
fn start_refusing(listener: &TcpListener, state: WaitingState) -> Result<Runtime> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    let _context = runtime.enter();
    listener.set_nonblocking(true)?;
    let listener = tokio::net::TcpListener::from_std(listener.try_clone()?)?;
    let router = Router::new().fallback(refuse).with_state(state);
    runtime.spawn(async { accept(listener, router, &OpenConnections::default()).await });
    Ok(runtime)
}

async fn refuse(State(state): State<WaitingState>, request: Request) -> impl IntoResponse {
    let problem = match state.public_url.map(|url| url.check_host(&request)) {
        Some(Err(problem)) => problem,
        _ => Problem::new(StatusCode::SERVICE_UNAVAILABLE, state.reason.borrow().as_str()),
    };
    ([(header::CONNECTION, "close")], problem)
}
