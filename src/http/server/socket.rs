//! The socket of one client. It gives up on a client that does not read, and tells a cut from an end.
//!
//! A streamed reply to HTTP/1.0 ends where its connection does, so an orderly close would make any part
//! of it look whole. The socket therefore resets the connection however it is closed, even by the death
//! of the process, unless it has been told that all was sent.

use crate::http::state::PATIENCE;
use socket2::SockRef;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Instant, Sleep, sleep};

/// How many times a write that waits is tried again, before the client is given up on.
const RETRIES: u32 = 60;

pub struct ClientSocket {
    stream: TcpStream,
    stall: Option<WriteStall>,
}

/// A write for which the system has had no room so far.
struct WriteStall {
    since: Instant,
    next_try: Pin<Box<Sleep>>,
}

impl ClientSocket {
    pub fn new(stream: TcpStream) -> Self {
        // Without this, the last part of a streamed reply waits for the client's delayed acknowledgement.
        drop(stream.set_nodelay(true));
        drop(SockRef::from(&stream).set_linger(Some(Duration::ZERO)));
        Self { stream, stall: None }
    }

    /// The system reports room only once much of its buffer is free, which may take a slow client
    /// minutes. So this tries the write from time to time, and fails if not one byte fits for too long.
    fn poll_stalled_write(
        &mut self,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let pause = PATIENCE / RETRIES;
        let stall = self.stall.get_or_insert_with(|| WriteStall {
            since: Instant::now(),
            next_try: Box::pin(sleep(pause)),
        });
        loop {
            ready!(stall.next_try.as_mut().poll(context));
            match SockRef::from(&self.stream).send(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                outcome => return Poll::Ready(outcome),
            }
            if stall.since.elapsed() >= PATIENCE {
                return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
            }
            stall.next_try.as_mut().reset(Instant::now() + pause);
        }
    }
}

impl AsyncRead for ClientSocket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for ClientSocket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let outcome = match Pin::new(&mut self.stream).poll_write(context, bytes) {
            Poll::Ready(outcome) => outcome,
            Poll::Pending => ready!(self.poll_stalled_write(context, bytes)),
        };
        self.stall = None;
        Poll::Ready(outcome)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    /// Says that all was sent. `hyper` does not call this after a reply has failed.
    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        SockRef::from(&self.stream).set_linger(None)?;
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
