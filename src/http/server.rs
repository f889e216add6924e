//! Runs the server until it is told to stop.

use super::routes::router;
use crate::database::Database;
use crate::error::Result;
use crate::threads::STACK;
use axum::serve::ListenerExt;
use std::net::TcpListener;
use std::sync::Arc;
use tokio::sync::watch;

pub struct Settings {
    /// The most bytes of one body, after decompression.
    pub max_body: u64,
    /// What `lenient` is unless a request says.
    pub lenient: bool,
}

pub struct App {
    pub database: Database,
    pub settings: Settings,
    is_stopping: watch::Sender<bool>,
}

impl App {
    /// Returns once the server has been told to stop.
    pub async fn stopping(&self) {
        drop(self.is_stopping.subscribe().wait_for(|&is_stopping| is_stopping).await);
    }
}

pub fn serve(listener: TcpListener, database: Database, settings: Settings) -> Result<()> {
    let app = Arc::new(App { database, settings, is_stopping: watch::Sender::new(false) });
    listener.set_nonblocking(true)?;
    tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK)
        .build()?
        .block_on(async {
            // Without this, the last part of a streamed reply waits for the client's delayed acknowledgement.
            let listener = tokio::net::TcpListener::from_std(listener)?
                .tap_io(|socket| drop(socket.set_nodelay(true)));
            let router = router(&app);
            let stop = async move {
                drop(tokio::signal::ctrl_c().await);
                app.is_stopping.send_replace(true);
            };
            Ok(axum::serve(listener, router).with_graceful_shutdown(stop).await?)
        })
}
