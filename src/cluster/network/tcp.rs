//! Opening TCP connections, and noticing when they are cut off.

use socket2::{SockRef, TcpKeepalive};
use std::io;
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

/// A peer that says nothing for this long is taken to have failed.
pub const SILENCE: Duration = Duration::from_secs(5);
/// How often a worker that is busy says so.
pub const HEARTBEAT: Duration = Duration::from_millis(500);

/// Connects to the first of the name's addresses that answers.
pub fn dial(name: &str) -> io::Result<TcpStream> {
    let mut last_error = io::Error::other("the name has no address");
    for address in name.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, SILENCE / 2) {
            Ok(stream) => return Ok(stream),
            Err(error) => last_error = error,
        }
    }
    Err(last_error)
}

/// Makes the system notice a peer that is cut off, even while nothing is being sent.
pub fn keep_alive(stream: &TcpStream) -> io::Result<()> {
    let socket = SockRef::from(stream);
    let probes = TcpKeepalive::new().with_time(SILENCE).with_interval(Duration::from_secs(1));
    socket.set_tcp_keepalive(&probes)?;
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(Some(4 * SILENCE))?;
    stream.set_nodelay(true)
}
