//! The connections from the server to each worker, and the mesh between the workers.

mod callers;
mod handshake;
mod mesh;
mod mesh_socket;
mod messages;
mod tcp;
mod wire;

pub use callers::admit_callers;
pub use handshake::{Secret, WorkerPort};
pub use mesh::{Mesh, MeshEndpoint};
pub use messages::{
    AnsweredQuestion, EpochInput, EpochOutput, MESH_BROKEN, SessionRequest, WorkerReply,
    WorkerRequest,
};
pub use tcp::HEARTBEAT;
pub use wire::WireConnection;
