//! Takes connections, and serves each with `hyper` in a task of its own.
//!
//! `axum::serve` would do this too, but it waits for ever for a request's headers.

use super::socket::ClientSocket;
use crate::http::state::PATIENCE;
use axum::body::HttpBody;
use axum::http::{Request, Response};
use axum::serve::Listener;
use bytes::Bytes;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use std::convert::Infallible;
use std::pin::Pin;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tower::{BoxError, Service};

/// The connections that are open. Each holds a receiver, through which it is told to stop.
#[derive(Default)]
pub struct OpenConnections(watch::Sender<()>);

impl OpenConnections {
    /// Returns once each has answered the request that it had begun, and closed.
    pub async fn close(self) {
        self.0.send_replace(());
        self.0.closed().await;
    }
}

/// Goes on until it is dropped. The connections outlive it, and are stopped through `connections`.
pub async fn accept<S, B>(mut listener: TcpListener, service: S, connections: &OpenConnections)
where
    S: Service<Request<Incoming>, Response = Response<B>, Error = Infallible, Future: Send>,
    S: Clone + Send + 'static,
    B: HttpBody<Data = Bytes, Error: Into<BoxError>> + Send + 'static,
{
    let service = TowerToHyperService::new(service);
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(PATIENCE);
    // Copying a small reply behind its headers is cheaper than the system call that gathers them.
    http.writev(false);
    loop {
        // Unlike the listener's own method, this waits out a lack of file descriptors.
        let (stream, _) = Listener::accept(&mut listener).await;
        let (http, service, mut stop) = (http.clone(), service.clone(), connections.0.subscribe());
        tokio::spawn(async move {
            let mut socket = ClientSocket::new(stream);
            let mut connection = http.serve_connection(TokioIo::new(&mut socket), service);
            let ended = tokio::select! {
                // A stop closes a connection that has read nothing, so it first reads what has come.
                biased;
                outcome = &mut connection => Some(outcome),
                _ = stop.changed() => None,
            };
            let outcome = match ended {
                Some(outcome) => outcome,
                None => {
                    Pin::new(&mut connection).graceful_shutdown();
                    (&mut connection).await
                }
            };
            drop(connection);
            // The wait for a next request has ended, and the last reply may still be on its way.
            // Any other failure resets the connection, and concerns only its client.
            if outcome.is_err_and(|error| error.is_timeout()) {
                drop(socket.shutdown().await);
            }
        });
    }
}
