//! Answers a connection's small reads straight from its bytes. For a point lookup, `hyper`'s types and
//! the layers over them cost more than the handler does.
//!
//! The handlers are the same, and only their small successes are sent from here. At the first request
//! that is anything else, the connection goes to `hyper` for good, with that request still unread. A
//! test holds the two ways equal.

use super::body::{BodyReader, PATIENCE};
use super::call::{Call, Head};
use super::dispatch::SMALL;
use super::reply::Reply;
use super::routes::{self, ROUTES};
use super::server::{App, COMPRESSED_FROM};
use crate::error::Result;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use bytes::Bytes;
use std::mem::MaybeUninit;
use std::pin::pin;
use std::time::{Duration, Instant, SystemTime};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

const MOST_HEADERS: usize = 32;

/// Why a request was not answered.
enum Halt {
    Incomplete,
    Declined,
}

struct Shortcut {
    app: &'static App,
    /// The last request's, for its memory.
    head: Head,
    out: Vec<u8>,
    /// The value of `Date`, and until when it is right.
    date: (String, Instant),
    /// When a reply last went or a body last grew. Part of a head earns no more patience.
    active: Instant,
}

/// Returns the bytes that `hyper` is to start from, or `None` if the connection is over.
pub async fn serve(app: &'static App, socket: &mut TcpStream) -> Option<Vec<u8>> {
    let (now, mut input) = (Instant::now(), Vec::with_capacity(SMALL / 4));
    // Every reply then needs headers that say who may read it.
    if !app.settings.access.origins.is_empty() {
        return Some(input);
    }
    let (head, date) = (Head::default(), (String::new(), now));
    let mut shortcut = Shortcut { app, head, out: Vec::new(), date, active: now };
    let (mut stopping, mut idle) = (pin!(app.stopping()), pin!(tokio::time::sleep(PATIENCE)));
    loop {
        tokio::select! {
            biased;
            read = socket.read_buf(&mut input) => {
                read.ok().filter(|&read| read > 0)?;
            }
            () = &mut stopping => return Some(input),
            () = &mut idle => {
                let deadline = Some(shortcut.active + PATIENCE).filter(|&end| end > Instant::now())?;
                idle.as_mut().reset(deadline.into());
            }
        }
        while !input.is_empty() {
            match shortcut.answer(&input) {
                Ok(len) => drop(input.drain(..len)),
                Err(Halt::Incomplete) if input.len() <= 3 * SMALL => break,
                Err(_) => return Some(input),
            }
            socket.write_all(&shortcut.out).await.ok()?;
        }
    }
}

impl Shortcut {
    /// Leaves in `out` the reply to the first request of the input, and returns that request's length.
    fn answer(&mut self, input: &[u8]) -> Result<usize, Halt> {
        let (route, body) = self.parse(input)?;
        let (head, mut reply) = (std::mem::take(&mut self.head), Reply::whole());
        let mut call = Call::new(self.app, head, BodyReader::default(), true);
        let outcome = call.admit(&ROUTES[route], Some(body.len() as u64)).and_then(|()| {
            call.run(&ROUTES[route], Bytes::copy_from_slice(&input[body.clone()]), &mut reply)
        });
        let (headers, content) = reply.parts();
        require(outcome.is_ok() && reply.status == StatusCode::OK)?;
        require(content.len() < COMPRESSED_FROM.into())?;
        (self.head, self.active) = (call.head, Instant::now());
        self.app.metrics.record(route, reply.status, self.active - call.started);

        if self.date.1 <= self.active {
            let now = SystemTime::now();
            let nanos =
                now.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().subsec_nanos();
            let left = Duration::from_secs(1) - Duration::from_nanos(nanos.into());
            self.date = (httpdate::fmt_http_date(now), self.active + left);
        }
        let out = &mut self.out;
        out.clear();
        out.extend_from_slice(b"HTTP/1.1 200 OK\r\n");
        headers.write(out);
        out.extend_from_slice(b"x-content-type-options: nosniff\r\ncontent-length: ");
        out.extend_from_slice(itoa::Buffer::new().format(content.len()).as_bytes());
        out.extend_from_slice(b"\r\ndate: ");
        out.extend_from_slice(self.date.0.as_bytes());
        out.extend_from_slice(b"\r\n\r\n");
        out.extend_from_slice(content);
        Ok(body.end)
    }

    /// Fills `head`, and returns the route and where in the input the body is.
    fn parse(&mut self, input: &[u8]) -> Result<(usize, std::ops::Range<usize>), Halt> {
        let (mut request, mut headers) =
            (httparse::Request::new(&mut []), [MaybeUninit::uninit(); MOST_HEADERS]);
        let start = match request.parse_with_uninit_headers(input, &mut headers) {
            Ok(httparse::Status::Complete(len)) => len,
            Ok(httparse::Status::Partial) => return Err(Halt::Incomplete),
            Err(_) => return Err(Halt::Declined),
        };
        let (head, target) = (&mut self.head, request.path.unwrap_or_default());
        head.method = match (request.method, request.version) {
            (Some("GET"), Some(1)) => Method::GET,
            (Some("POST"), Some(1)) => Method::POST,
            _ => return Err(Halt::Declined),
        };
        require(target.len() <= SMALL && is_plain(target))?;
        target.clone_into(&mut head.target);
        let route = routes::find(&head.method, head.path()).filter(|&route| ROUTES[route].is_quick);
        let route = route.ok_or(Halt::Declined)?;
        let end = start + read_headers(request.headers, &mut head.headers).ok_or(Halt::Declined)?;
        if end > input.len() {
            self.active = Instant::now();
            return Err(Halt::Incomplete);
        }
        Ok((route, start..end))
    }
}

fn require(holds: bool) -> Result<(), Halt> {
    holds.then_some(()).ok_or(Halt::Declined)
}

/// Whether `hyper` takes the target as it is, given that `httparse` has.
fn is_plain(target: &str) -> bool {
    let bytes = target.as_bytes();
    target.is_ascii()
        && memchr::memchr3(b'#', b'<', b'>', bytes).is_none()
        && memchr::memchr2(b'"', b'`', bytes).is_none()
}

/// Returns the length of the body, unless that is large or a header asks for more than a plain reply.
fn read_headers(headers: &[httparse::Header<'_>], map: &mut HeaderMap) -> Option<usize> {
    let mut length = None;
    map.clear();
    for httparse::Header { name, value } in headers {
        let name = HeaderName::from_bytes(name.as_bytes()).ok()?;
        let is_plain = match name {
            header::CONTENT_LENGTH => {
                let number = std::str::from_utf8(value).ok()?.parse().ok()?;
                value[0] != b'+' && number <= SMALL && length.replace(number).is_none()
            }
            header::CONNECTION => value.eq_ignore_ascii_case(b"keep-alive"),
            // With a weight, it may refuse a reply that is not compressed.
            header::ACCEPT_ENCODING => !value.contains(&b';'),
            header::TRANSFER_ENCODING | header::EXPECT | header::UPGRADE => false,
            _ => true,
        };
        is_plain.then_some(())?;
        map.append(name, HeaderValue::from_bytes(value).ok()?);
    }
    Some(length.unwrap_or(0))
}
