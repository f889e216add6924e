//! `/changes`: server-sent events. A subscriber holds no thread, only its place in the history.

use super::call::Call;
use super::problem::{Outcome, Problem};
use super::reply::Reply;
use super::server::App;
use super::triples;
use crate::database::{Event, Next, Pattern};
use crate::syntax::Atom;
use crate::terms::Terms;
use crate::terms::id::NONE;
use axum::body::Body;
use serde_json::json;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

/// Proxies close connections that stay silent.
const HEARTBEAT: Duration = Duration::from_secs(15);

/// How many triples are looked at before the thread is given back.
const PIECE: usize = 2000;

pub fn subscribe(call: &mut Call, reply: &mut Reply) -> Outcome {
    if call.params.get("graph")?.is_some()
        || call.params.get("facts")?.is_some_and(|facts| facts != "all")
    {
        return Err(Problem::bad_request(
            "the feed has all triples of the default graph, and is filtered only by s, p and o",
        ));
    }
    let (versions, snapshot) = (call.app.database.subscribe()?, call.snapshot());
    let resumed = call.head.headers.get("last-event-id").filter(|id| !id.is_empty()).map(|id| {
        let version = id.to_str().ok().and_then(|id| id.trim().parse().ok());
        version.ok_or_else(|| Problem::bad_request("bad Last-Event-ID: it is a version number"))
    });
    let seen = resumed.transpose()?.or(call.params.parse("since")?).unwrap_or(snapshot.version());
    let subscriber = Subscriber {
        app: call.app,
        pattern: call.pattern(&snapshot)?,
        versions,
        seen,
        sending: None,
    };
    let events = futures_util::stream::unfold(subscriber, |mut subscriber| async {
        Some((subscriber.next().await?, subscriber))
    });
    let greeting = futures_util::stream::iter([format!(": changes after version {seen}\n\n")]);
    reply.header("content-type", "text/event-stream");
    reply.header("cache-control", "no-store");
    reply.version(snapshot.version());
    reply.hand_over(Body::from_stream(futures_util::StreamExt::map(
        futures_util::StreamExt::chain(greeting, events),
        Ok::<_, Infallible>,
    )));
    Ok(())
}

struct Subscriber {
    app: &'static App,
    pattern: Pattern,
    versions: watch::Receiver<u64>,
    seen: u64,
    sending: Option<Sending>,
}

impl Subscriber {
    /// The next piece of text, or `None` when the server stops.
    async fn next(&mut self) -> Option<String> {
        loop {
            if let Some(sending) = &mut self.sending {
                match sending.piece() {
                    Some(text) if text.is_empty() => tokio::task::yield_now().await,
                    Some(text) => return Some(text),
                    None => self.sending = None,
                }
                continue;
            }
            match self.app.database.change_after(self.seen) {
                Next::Event(event, terms) => {
                    self.seen = event.version;
                    self.sending = Some(Sending {
                        atom: self.pattern.atom(&terms),
                        is_filtered: !self.pattern.is_any(),
                        terms,
                        event,
                        place: 0,
                        open: None,
                        sent: 0,
                    });
                }
                Next::Missed(version) => {
                    let detail = "the history no longer has the changes since your last event; read the triples again, and go on from here";
                    let notice = json!({"missed": true, "after": std::mem::replace(&mut self.seen, version), "version": version, "detail": detail});
                    return Some(format!("id: {version}\nevent: missed\ndata: {notice}\n\n"));
                }
                Next::UpToDate => tokio::select! {
                    _ = self.versions.changed() => {}
                    () = tokio::time::sleep(HEARTBEAT) => return Some(":\n\n".into()),
                    () = self.app.stopping() => return None,
                },
            }
        }
    }
}

/// An event on its way out, which may be too large to format at once.
struct Sending {
    event: Arc<Event>,
    terms: Box<Terms>,
    atom: Atom,
    is_filtered: bool,
    /// Among the added and then the removed triples; past them once the event is closed.
    place: usize,
    /// Whether the list that has been begun is that of the removed triples.
    open: Option<bool>,
    /// How many triples that list has.
    sent: usize,
}

impl Sending {
    fn piece(&mut self) -> Option<String> {
        let event = self.event.clone();
        let (start, total) = (self.place, event.added.len() + event.removed.len());
        (start <= total).then_some(())?;
        let mut text = String::new();
        self.place += PIECE;
        for place in start..total.min(self.place) {
            let removed = place.checked_sub(event.added.len());
            let [s, p, o] =
                removed.map_or_else(|| event.added[place], |place| event.removed[place]);
            if self.atom.unify(p, &[s, o], &mut [NONE; 3]) {
                self.begin(removed.is_some(), &mut text);
                text.extend([
                    if self.sent == 0 { "" } else { "," },
                    &triples::json([s, p, o].map(|id| self.terms.key(id))),
                ]);
                self.sent += 1;
            }
        }
        // Under a filter, a version that has no match is no news.
        if self.place > total && (self.open.is_some() || !self.is_filtered) {
            self.begin(true, &mut text);
            text.push_str("]}\n\n");
        }
        Some(text)
    }

    fn begin(&mut self, removed: bool, text: &mut String) {
        if self.open.is_none() {
            text.push_str(&format!(
                "id: {0}\ndata: {{\"version\":{0},\"added\":[",
                self.event.version
            ));
        }
        if removed && self.open != Some(true) {
            text.push_str(r#"],"removed":["#);
            self.sent = 0;
        }
        self.open = Some(removed);
    }
}
