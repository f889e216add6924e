//! `/changes`: server-sent events. A subscriber holds no thread, only its place in the history.

use crate::database::{Database, Next, Pattern};
use crate::error::Result;
use crate::http::extract::{Params, RequestedDatabase};
use crate::http::problem::Problem;
use crate::http::reply::{EventWriter, PONENS_VERSION};
use crate::http::state::ServerState;
use crate::terms::id::GraphId;
use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use serde_json::json;
use std::convert::Infallible;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until};

/// Proxies close connections that stay silent.
const HEARTBEAT: Duration = Duration::from_secs(15);

pub async fn subscribe(
    State(state): State<&'static ServerState>,
    RequestedDatabase(database): RequestedDatabase,
    params: Params,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let versions = database.subscribe()?;
    let snapshot = database.snapshot();
    let is_of_default = match params.graph()? {
        Some(name) => snapshot.graph_id(&name).is_ok_and(GraphId::is_default),
        None => true,
    };
    if !is_of_default || !matches!(params.get("facts")?, None | Some("all")) {
        return Err(Problem::bad_request(
            "the feed has all triples of the default graph, and is filtered only by s, p and o",
        ));
    }
    let resumed = last_event_id(&headers)?;
    let since = params.parse("since")?;
    let subscriber = Subscriber {
        state,
        database,
        pattern: params.pattern(&snapshot)?,
        versions,
        last_version: resumed.or(since).unwrap_or(snapshot.version()),
        event: None,
    };
    let headers = [
        (header::CONTENT_TYPE, HeaderValue::from_static("text/event-stream")),
        (header::CACHE_CONTROL, HeaderValue::from_static("no-store, no-transform")),
        // Without this, nginx and its like hold events back until a buffer is full.
        (HeaderName::from_static("x-accel-buffering"), HeaderValue::from_static("no")),
        (PONENS_VERSION, snapshot.version().into()),
    ];
    Ok((headers, subscriber.into_body()).into_response())
}

fn last_event_id(headers: &HeaderMap) -> Result<Option<u64>, Problem> {
    let id = match headers.get("last-event-id") {
        Some(id) if !id.is_empty() => id.to_str().unwrap_or_default(),
        _ => return Ok(None),
    };
    match id.trim().parse() {
        Ok(version) => Ok(Some(version)),
        Err(_) => Err(Problem::bad_request("bad Last-Event-ID: it is a version number")),
    }
}

struct Subscriber {
    state: &'static ServerState,
    database: &'static Database,
    pattern: Pattern,
    versions: watch::Receiver<u64>,
    /// The latest version whose event has been begun.
    last_version: u64,
    /// The event that is on its way out.
    event: Option<EventWriter>,
}

impl Subscriber {
    fn into_body(self) -> Body {
        // With no data it is no event to a browser, which still resumes from its id.
        let greeting = format!(": changes after version {0}\nid: {0}\n\n", self.last_version);
        let texts = stream::unfold(self, |mut subscriber| async {
            let text = subscriber.next_text().await?;
            Some((text, subscriber))
        });
        Body::from_stream(stream::iter([greeting]).chain(texts).map(Ok::<_, Infallible>))
    }

    /// The next piece of text, or `None` when the server stops.
    async fn next_text(&mut self) -> Option<String> {
        // Versions that the filter hides must not put it off.
        let heartbeat = Instant::now() + HEARTBEAT;
        loop {
            if let Some(event) = &mut self.event {
                let piece = event.next_piece();
                if event.has_ended() {
                    self.event = None;
                }
                if !piece.is_empty() {
                    return Some(piece);
                }
                // A large event with few matches must not hold up the other connections.
                tokio::task::yield_now().await;
                continue;
            }
            match self.database.change_after(self.last_version) {
                Next::Event(event, terms) => {
                    self.last_version = event.version;
                    self.event = Some(EventWriter::new(event, terms, &self.pattern));
                }
                Next::Missed(version) => {
                    let notice = missed_event(self.last_version, version);
                    self.last_version = version;
                    return Some(notice);
                }
                Next::UpToDate => tokio::select! {
                    _ = self.versions.changed() => {}
                    () = sleep_until(heartbeat) => return Some(format!(":\nid: {}\n\n", self.last_version)),
                    () = self.state.stopping() => return None,
                },
            }
        }
    }
}

fn missed_event(after: u64, version: u64) -> String {
    let detail = "the history no longer has the changes since your last event; read the triples again, and go on from here";
    let notice = json!({"missed": true, "after": after, "version": version, "detail": detail});
    format!("id: {version}\nevent: missed\ndata: {notice}\n\n")
}
