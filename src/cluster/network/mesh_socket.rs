//! A socket of the mesh that keeps its failure from `timely` until the worker is gone.
//!
//! `timely` tells of a broken connection by panicking in the worker, and again in its destructors,
//! which would abort the process. So a failure only tells the worker to stop.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use timely::communication::allocator::zero_copy::stream::Stream;

pub struct MeshSocket {
    pub stream: TcpStream,
    /// Set to tell the worker to stop.
    pub stop: Arc<AtomicBool>,
    pub worker_is_gone: Arc<OnceLock<()>>,
}

impl Read for MeshSocket {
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

impl Write for MeshSocket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.stream.write_all(bytes).is_err() {
            self.stop.store(true, Relaxed);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for MeshSocket {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self {
            stream: self.stream.try_clone()?,
            stop: self.stop.clone(),
            worker_is_gone: self.worker_is_gone.clone(),
        })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.stream.set_nonblocking(nonblocking)
    }

    /// This never fails, since the other end may have closed the socket first.
    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        let _ = self.stream.shutdown(how);
        Ok(())
    }
}
