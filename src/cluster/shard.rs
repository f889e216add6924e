//! One worker in one session: a thread that steps the dataflow, and snapshots that any thread may read.

use super::messages::{Reply, Request, Step, fact_of, row_of};
use super::stepper::{NAP, Stepper};
use crate::eval::{Delta, Tautologies};
use crate::store::Store;
use crate::terms::Map;
use crate::threads::{STACK, Threads};
use parking_lot::{Mutex, RwLock};
use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread::Thread;
use timely::communication::{AllocatorBuilder, initialize_from};
use timely::worker::Worker;

#[derive(Clone, Default)]
pub struct Snapshot {
    pub closure: Store,
    pub asserted: Store,
    pub tautologies: Arc<Tautologies>,
}

type Order = (Box<Step>, mpsc::Sender<Reply>);

struct Shared {
    snapshots: RwLock<Map<u64, Snapshot>>,
    stop: Arc<AtomicBool>,
}

pub struct Shard {
    shared: Arc<Shared>,
    orders: mpsc::Sender<Order>,
    thread: Thread,
}

pub const MESH_BROKEN: &str = "it has lost its connection to another worker";

impl Shard {
    /// `mesh` is dropped when the thread ends.
    pub fn start(
        allocator: AllocatorBuilder,
        stop: Arc<AtomicBool>,
        mesh: impl Any + Send,
    ) -> std::io::Result<Self> {
        let shared = Arc::new(Shared { snapshots: RwLock::default(), stop });
        let (orders, inbox) = mpsc::channel::<Order>();
        let (own, inbox) = (shared.clone(), Mutex::new(Some(inbox)));
        let guards = initialize_from(vec![allocator], Box::new(mesh), move |allocator| {
            if let Some(inbox) = inbox.lock().take() {
                stacker::grow(STACK, || {
                    own.work(Worker::new(Default::default(), allocator, None), inbox)
                });
            }
        })
        .map_err(std::io::Error::other)?;
        let thread = guards.guards()[0].thread().clone();
        std::thread::Builder::new().spawn(move || guards.join())?;
        Ok(Self { shared, orders, thread })
    }

    pub fn stop(&self) {
        self.shared.stop.store(true, Relaxed);
        self.thread.unpark();
    }

    /// The reply is ready at once, except for a step. If none comes, the mesh is broken.
    pub fn submit(&self, request: Request) -> mpsc::Receiver<Reply> {
        let (sender, receiver) = mpsc::channel();
        match request {
            _ if self.shared.stop.load(Relaxed) => {}
            Request::Step(step) => {
                drop(self.orders.send((step, sender)));
                self.thread.unpark();
            }
            request => drop(
                sender.send(
                    self.read(request)
                        .unwrap_or_else(|| Reply::Failed("it does not have this version".into())),
                ),
            ),
        }
        receiver
    }

    fn read(&self, request: Request) -> Option<Reply> {
        let snapshot = |number: u64| self.shared.snapshots.read().get(&number).cloned();
        Some(match request {
            Request::Fetch { snapshot: number, goals } => {
                let closure = snapshot(number)?.closure;
                Reply::Facts(
                    goals
                        .iter()
                        .flat_map(|goal| closure.matching(&fact_of(goal)))
                        .map(|fact| row_of(&fact))
                        .collect(),
                )
            }
            Request::Compare { old, new, limit } => {
                let (old, new) = (old.map_or(Some(Snapshot::default()), snapshot)?, snapshot(new)?);
                let delta = Delta {
                    old: (&old.closure, &old.asserted),
                    new: (&new.closure, &new.asserted),
                    tautologies: &new.tautologies,
                };
                if limit == 0 {
                    Reply::Compared {
                        inferred: delta.inferred(&Threads::new(1)),
                        lists: Default::default(),
                    }
                } else {
                    Reply::Compared { inferred: [0; 2], lists: delta.list(limit) }
                }
            }
            _ => Reply::Pong,
        })
    }
}

impl Drop for Shard {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Shared {
    fn work(&self, mut worker: Worker, inbox: mpsc::Receiver<Order>) {
        let mut stepper = Stepper::default();
        while !self.stop.load(Relaxed) {
            match inbox.try_recv() {
                Ok((step, reply)) => drop(reply.send(self.step(*step, &mut stepper, &mut worker))),
                Err(_) => _ = worker.step_or_park(Some(NAP)),
            }
        }
    }

    fn step(&self, mut step: Step, stepper: &mut Stepper, worker: &mut Worker) -> Reply {
        let (number, keep) = (step.snapshot, std::mem::take(&mut step.keep));
        stepper.step(step, worker, &self.stop).map_or_else(
            |failure| failure,
            |(stepped, snapshot)| {
                let mut snapshots = self.snapshots.write();
                snapshots.retain(|number, _| keep.contains(number));
                snapshots.insert(number, snapshot);
                Reply::Stepped(stepped)
            },
        )
    }
}
