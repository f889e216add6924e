//! Runs the server until it is told to stop.

use super::connections::{OpenConnections, accept};
use crate::database::Database;
use crate::error::Result;
use crate::http::state::{ServerState, Settings};
use crate::http::{layers, routes};
use crate::threads::STACK;
use std::net::TcpListener;
use std::time::Duration;

/// How long requests may go on after the signal to stop. Docker waits ten seconds in all.
const GRACE: Duration = Duration::from_secs(7);

/// Serves until `stop` ends. Calls `announce` once connections are taken.
pub fn serve(
    listener: TcpListener,
    database: Database,
    settings: Settings,
    stop: impl Future<Output = ()>,
    announce: impl FnOnce(),
) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK)
        .max_blocking_threads(settings.max_requests + 8)
        .build()?;
    // It lives until the process ends, which frees a large store at once.
    let state: &ServerState = Box::leak(Box::new(ServerState::new(database, settings)?));
    listener.set_nonblocking(true)?;
    let served = runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let service =
            layers::around_router(state, routes::optional_prefix(state), routes::router(state));
        let connections = OpenConnections::default();
        announce();
        tokio::select! {
            () = accept(listener, service, &connections) => {}
            () = stop => tracing::info!("stopping"),
        }
        state.begin_stopping();
        _ = tokio::time::timeout(GRACE, connections.close()).await;
        Ok(())
    });
    // Dropping the requests that are left cancels their work.
    runtime.shutdown_timeout(Duration::from_secs(1));
    state.database.close();
    served
}
