//! Runs the server until it is told to stop.

use super::access::Access;
use super::body::PATIENCE;
use super::dispatch::dispatch;
use super::metrics::Metrics;
use super::problem::Problem;
use super::shortcut;
use crate::database::Database;
use crate::error::Result;
use crate::threads::STACK;
use axum::body::Body;
use axum::http::{HeaderValue, Request, StatusCode};
use axum::serve::Listener;
use futures_util::FutureExt;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use std::convert::Infallible;
use std::io::Cursor;
use std::net::TcpListener;
use std::time::Duration;
use tokio::io::AsyncReadExt;
use tokio::sync::{Semaphore, watch};
use tower::ServiceBuilder;
use tower_http::compression::predicate::{DefaultPredicate, Predicate, SizeAbove};
use tower_http::compression::{CompressionLayer, CompressionLevel};
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, CorsLayer, ExposeHeaders};

/// How long requests may go on after the signal to stop. Docker waits ten seconds in all.
const GRACE: Duration = Duration::from_secs(7);

/// A shorter reply is not worth compressing.
pub const COMPRESSED_FROM: u16 = 4096;

pub struct Settings {
    /// The most bytes of one body, after decompression.
    pub max_body: u64,
    /// The most requests that are worked on at once.
    pub max_requests: usize,
    /// What `lenient` is unless a request says.
    pub lenient: bool,
    pub access: Access,
    /// Run on the thread of each request that had one, after its reply.
    pub after_work: fn(),
}

pub struct App {
    pub database: Database,
    pub settings: Settings,
    /// Whether inferences can be looked up without deriving or fetching them.
    pub has_closure: bool,
    pub requests: Semaphore,
    pub writes: Semaphore,
    pub metrics: Metrics,
    is_stopping: watch::Sender<bool>,
}

impl App {
    /// Returns once the server has been told to stop.
    pub async fn stopping(&self) {
        drop(self.is_stopping.subscribe().wait_for(|&is_stopping| is_stopping).await);
    }

    pub fn overloaded(&self, what: &str) -> Problem {
        Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            format!(
                "the server is overloaded, with as many {what} in progress as --max-requests allows; try again"
            ),
        )
    }
}

/// Calls `announce` once connections are taken and signals are caught.
pub fn serve(
    listener: TcpListener,
    database: Database,
    settings: Settings,
    announce: impl FnOnce(),
) -> Result<()> {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder
        .enable_all()
        .thread_stack_size(STACK)
        .max_blocking_threads(settings.max_requests + 8)
        .build()?;
    // It lives until the process ends, which frees a large store at once.
    let app: &App = Box::leak(Box::new(App {
        has_closure: database.snapshot().state.inference.closure().is_some(),
        database,
        requests: Semaphore::new(settings.max_requests),
        writes: Semaphore::new(settings.max_requests.div_ceil(2)),
        metrics: Metrics::new()?,
        settings,
        is_stopping: watch::Sender::new(false),
    }));
    listener.set_nonblocking(true)?;
    let served = runtime.block_on(async {
        let (listener, signal) = (tokio::net::TcpListener::from_std(listener)?, stop_signal()?);
        let connections = GracefulShutdown::new();
        announce();
        tokio::select! {
            () = accept(listener, app, &connections) => {}
            () = signal => tracing::info!("stopping"),
        }
        app.is_stopping.send_replace(true);
        drop(tokio::time::timeout(GRACE, connections.shutdown()).await);
        Ok(())
    });
    // Dropping the requests that are left cancels their work.
    runtime.shutdown_timeout(Duration::from_secs(1));
    app.database.close();
    served
}

/// `axum::serve` would wait for ever for a request's headers.
async fn accept(
    mut listener: tokio::net::TcpListener,
    app: &'static App,
    connections: &GracefulShutdown,
) {
    let compression = CompressionLayer::new()
        .quality(CompressionLevel::Fastest)
        .compress_when(SizeAbove::new(COMPRESSED_FROM.into()).and(DefaultPredicate::new()));
    let service = ServiceBuilder::new()
        .option_layer(cors(&app.settings.access.origins))
        .layer(compression)
        .service_fn(move |request: Request<Incoming>| {
            dispatch(app, request.map(Body::new)).map(Ok::<_, Infallible>)
        });
    let (mut http, service) = (http1::Builder::new(), TowerToHyperService::new(service));
    // Copying a small reply behind its headers is cheaper than the system call that gathers them.
    http.timer(TokioTimer::new()).header_read_timeout(PATIENCE).writev(false);
    loop {
        // Unlike the listener's own method, this waits out a lack of file descriptors.
        let (mut socket, _) = Listener::accept(&mut listener).await;
        // Without this, the last part of a streamed reply waits for the client's delayed acknowledgement.
        drop(socket.set_nodelay(true));
        let (http, service, watcher) = (http.clone(), service.clone(), connections.watcher());
        tokio::spawn(async move {
            let unread = Cursor::new(shortcut::serve(app, &mut socket).await?);
            let (reader, writer) = socket.into_split();
            let socket = TokioIo::new(tokio::io::join(unread.chain(reader), writer));
            let mut connection = http.serve_connection(socket, service);
            // A stop closes a connection that has read nothing, so it first reads what has come.
            match (&mut connection).now_or_never() {
                Some(ended) => ended.ok(),
                None => watcher.watch(connection).await.ok(),
            }
        });
    }
}

fn cors(origins: &[String]) -> Option<CorsLayer> {
    let origins = match origins {
        [] => return None,
        _ if origins.iter().any(|origin| origin == "*") => AllowOrigin::any(),
        _ => AllowOrigin::list(
            origins.iter().filter_map(|origin| HeaderValue::from_str(origin).ok()),
        ),
    };
    let cors = CorsLayer::new()
        .allow_origin(origins)
        .allow_methods(AllowMethods::mirror_request())
        .allow_headers(AllowHeaders::mirror_request());
    Some(cors.expose_headers(ExposeHeaders::any()))
}

#[cfg(unix)]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
    })
}

#[cfg(not(unix))]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
