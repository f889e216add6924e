//! Takes connections, and serves each with `hyper` in a task of its own.
//!
//! `axum::serve` would do this too, but it waits for ever for a request's headers.

use crate::http::state::{PATIENCE, ServerState};
use crate::http::{layers, routes};
use axum::serve::Listener;
use futures_util::FutureExt;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;

/// Goes on until it is dropped. The connections outlive it, and are stopped through `connections`.
pub async fn accept(
    mut listener: TcpListener,
    state: &'static ServerState,
    connections: &GracefulShutdown,
) {
    let service = TowerToHyperService::new(layers::around_router(state, routes::router(state)));
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(PATIENCE);
    // Copying a small reply behind its headers is cheaper than the system call that gathers them.
    http.writev(false);
    loop {
        // Unlike the listener's own method, this waits out a lack of file descriptors.
        let (socket, _) = Listener::accept(&mut listener).await;
        // Without this, the last part of a streamed reply waits for the client's delayed acknowledgement.
        drop(socket.set_nodelay(true));
        let mut connection = http.serve_connection(TokioIo::new(socket), service.clone());
        let watcher = connections.watcher();
        tokio::spawn(async move {
            // A stop closes a connection that has read nothing, so it first reads what has come.
            let has_ended = (&mut connection).now_or_never().is_some();
            if !has_ended {
                // The failure of a connection concerns only its client.
                drop(watcher.watch(connection).await);
            }
        });
    }
}
