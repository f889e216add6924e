//! Starts the thread of a shard, and takes requests for it.

use super::snapshots::ShardSnapshots;
use super::stepper::{StepOrder, Stepper};
use crate::cluster::network::{MeshEndpoint, WorkerReply, WorkerRequest};
use crate::threads::STACK;
use parking_lot::Mutex;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Thread;
use timely::communication::initialize_from;
use timely::worker::Worker;

/// Dropping it stops the thread.
pub struct Shard {
    snapshots: Arc<ShardSnapshots>,
    stop: Arc<AtomicBool>,
    orders: Sender<StepOrder>,
    thread: Thread,
}

impl Shard {
    pub fn start(MeshEndpoint { allocator, stop, guard }: MeshEndpoint) -> io::Result<Self> {
        let snapshots = Arc::new(ShardSnapshots::default());
        let (orders, inbox) = mpsc::channel();
        // `timely` wants a closure that many threads could call, although here only one does.
        let inbox = Mutex::new(Some(inbox));
        let threads = initialize_from(vec![allocator], guard, {
            let snapshots = snapshots.clone();
            let stop = stop.clone();
            move |allocator| {
                let Some(inbox) = inbox.lock().take() else { return };
                stacker::grow(STACK, || {
                    let worker = Worker::new(Default::default(), allocator, None);
                    Stepper::new(worker, &snapshots, &stop).run(inbox);
                });
            }
        })
        .map_err(io::Error::other)?;
        let thread = threads.guards()[0].thread().clone();
        // This waits for the shard's thread to end, and then drops the mesh's guard.
        std::thread::Builder::new().spawn(move || threads.join())?;
        Ok(Self { snapshots, stop, orders, thread })
    }

    pub fn stop(&self) {
        self.stop.store(true, Relaxed);
        self.thread.unpark();
    }

    /// The reply is ready at once, except for a step. If none comes, the mesh is broken.
    pub fn submit(&self, request: WorkerRequest) -> Receiver<WorkerReply> {
        let (sender, receiver) = mpsc::channel();
        if self.stop.load(Relaxed) {
            return receiver;
        }
        let reply = match request {
            WorkerRequest::Step(input) => {
                // If the thread has ended, the order is dropped, and the receiver finds that out.
                let _ = self.orders.send(StepOrder { input, reply: sender });
                self.thread.unpark();
                return receiver;
            }
            WorkerRequest::Fetch { snapshot, goals } => self.snapshots.fetch(snapshot, &goals),
            WorkerRequest::Compare { old, new, limit } => self.snapshots.compare(old, new, limit),
            WorkerRequest::Ping | WorkerRequest::Join { .. } => WorkerReply::Pong,
        };
        let _ = sender.send(reply);
        receiver
    }
}

impl Drop for Shard {
    fn drop(&mut self) {
        self.stop();
    }
}
