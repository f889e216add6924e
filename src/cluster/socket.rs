//! A socket of the mesh that keeps its failure from `timely` until the worker is gone.
//!
//! `timely` tells of a broken connection by panicking in the worker, and again in its destructors,
//! which would abort the process. So a failure only tells the worker to stop.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use timely::communication::allocator::zero_copy::stream::Stream;

pub struct Socket {
    pub stream: TcpStream,
    pub stop: Arc<AtomicBool>,
    pub worker_is_gone: Arc<OnceLock<()>>,
}

impl Read for Socket {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self.stream.read(bytes) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => self.read(bytes),
            outcome @ (Ok(0) | Err(_)) => {
                self.stop.store(true, Relaxed);
                self.worker_is_gone.wait();
                outcome
            }
            read => read,
        }
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stop.fetch_or(self.stream.write_all(bytes).is_err(), Relaxed);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Socket {
    fn try_clone(&self) -> io::Result<Self> {
        let (stop, worker_is_gone) = (self.stop.clone(), self.worker_is_gone.clone());
        Ok(Self { stream: self.stream.try_clone()?, stop, worker_is_gone })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.stream.set_nonblocking(nonblocking)
    }

    /// The other end may have closed it first.
    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.stream.shutdown(how).or(Ok(()))
    }
}
