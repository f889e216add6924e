//! Clients that fall silent. These are unit tests because only those have a short `PATIENCE`.

use super::run::serve;
use crate::database::{Database, Options};
use crate::http::state::{Access, PATIENCE, Settings};
use socket2::{Domain, Socket, Type};
use std::io::{ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

/// Only a test that fails waits this long.
const NEVER: Duration = Duration::from_secs(40);

fn start() -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a port");
    let address = listener.local_addr().expect("an address");
    let database = Database::new(Options::default()).expect("a database");
    let settings = Settings {
        max_body: 1 << 30,
        max_requests: 64,
        lenient: false,
        access: Access { is_loopback: true, ..Access::default() },
        after_work: || {},
    };
    std::thread::spawn(|| serve(listener, database, settings, std::future::pending(), || {}));
    address
}

/// The client has a small buffer, so that what it does not read soon holds up the server.
fn send(server: SocketAddr, request: &str) -> TcpStream {
    let socket = Socket::new(Domain::IPV4, Type::STREAM, None).expect("a socket");
    socket.set_recv_buffer_size(1 << 16).expect("a size");
    socket.connect(&server.into()).expect("a connection");
    let mut stream = TcpStream::from(socket);
    stream.set_read_timeout(Some(NEVER)).expect("a timeout");
    stream.write_all(request.as_bytes()).expect("the connection is open");
    stream
}

fn rest_of(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).expect("an orderly end");
    text
}

fn get(server: SocketAddr, target: &str) -> String {
    rest_of(send(server, &format!("GET {target} HTTP/1.0\r\n\r\n")))
}

/// Adds more than the system's buffers hold, even when it is compressed.
fn add_megabytes(server: SocketAddr) {
    let mut random = fastrand::Rng::with_seed(0);
    let mut body = String::new();
    for _ in 0..100 {
        let text: String = (0..100_000).map(|_| random.alphanumeric()).collect();
        body += &format!("<urn:s> <urn:p> \"{text}\" .\n");
    }
    let request = format!("POST /data HTTP/1.0\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    assert!(rest_of(send(server, &request)).contains("200 OK"));
}

fn wait_until(mut has_happened: impl FnMut() -> bool) {
    let started = std::time::Instant::now();
    while !has_happened() {
        assert!(started.elapsed() < NEVER, "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn wait_until_idle(server: SocketAddr) {
    // The request for the metrics counts itself.
    wait_until(|| get(server, "/metrics").contains("ponens_requests_in_progress 1\n"));
}

#[test]
fn a_client_that_never_reads_is_reset() {
    let server = start();
    let mut feed = send(server, "GET /changes HTTP/1.1\r\n\r\n");
    feed.read_exact(&mut [0]).expect("the feed has begun");
    add_megabytes(server);
    let requests = [
        "GET /triples HTTP/1.1\r\n\r\n",
        "GET /data HTTP/1.0\r\n\r\n",
        "GET /data HTTP/1.1\r\nAccept-Encoding: zstd\r\n\r\n",
        "GET /backup HTTP/1.1\r\n\r\n",
        "GET /sparql?query=SELECT*%7B?s?p?o%7D HTTP/1.1\r\n\r\n",
        &"GET /openapi.json HTTP/1.1\r\n\r\n".repeat(500),
    ];
    let clients = requests.map(|request| send(server, request));
    for client in clients.iter().chain([&feed]) {
        wait_until(|| {
            let error = client.take_error().expect("a socket");
            error.is_some_and(|error| error.kind() == ErrorKind::ConnectionReset)
        });
    }
    wait_until_idle(server);
}

#[test]
fn a_client_that_reads_slowly_gets_everything() {
    let server = start();
    add_megabytes(server);
    let mut client = send(server, "GET /triples HTTP/1.0\r\n\r\n");
    for _ in 0..20 {
        client.read_exact(&mut [0; 1 << 16]).expect("more of the reply");
        std::thread::sleep(PATIENCE / 8);
    }
    assert!(rest_of(client).ends_with("\" .\n"));
}

#[test]
fn a_client_that_stops_in_mid_request_is_let_go_and_writes_nothing() {
    let server = start();
    let triple = "<urn:s> <urn:p> <urn:o> .\n";
    let part = format!("--b\r\nContent-Disposition: form-data; filename=\"a.nt\"\r\n\r\n{triple}");
    let form = "multipart/form-data; boundary=b";
    let beginnings = [
        ("POST /data", "application/n-triples", triple),
        ("POST /data", "text/turtle", ""),
        ("POST /data", "application/ld+json", "{"),
        ("POST /data", "application/rdf+xml", "<"),
        ("POST /data", form, &part),
        ("POST /data", form, "--b\r\n"),
        ("PUT /graphs/g", "text/turtle", triple),
        ("POST /data/delete", "text/turtle", triple),
        ("DELETE /data", "text/turtle", ""),
        ("PUT /rules/r", "text/plain", "<urn:A>[?x] :- <urn:B>[?x] ."),
        ("POST /sparql", "application/sparql-update", "INSERT DATA { <urn:s> <urn:p> 1 }"),
        ("POST /sparql", "application/x-www-form-urlencoded", "query=ASK{}"),
        ("GET /health", "text/plain", "a"),
        ("GET /stats", "text/plain", "a"),
        ("POST /nowhere", "text/plain", "a"),
    ];
    let mut clients = Vec::new();
    for (line, media_type, body) in beginnings {
        for framing in [
            "Content-Length: 1000\r\n\r\n",
            "Content-Length: 100000\r\n\r\n",
            "Transfer-Encoding: chunked\r\n\r\nfff\r\n",
        ] {
            let request =
                format!("{line} HTTP/1.1\r\nContent-Type: {media_type}\r\n{framing}{body}");
            clients.push((send(server, &request), request));
        }
        // Only half of the requests may be writes.
        if clients.len() == 24 {
            expect_replies_and_ends(std::mem::take(&mut clients));
        }
    }
    let heads = ["", "GET /hea", "GET /health HTTP/1.1\r\nAccept: "].map(|head| send(server, head));
    expect_replies_and_ends(clients);
    assert_eq!(heads.map(rest_of), ["", "", ""]);
    wait_until_idle(server);
    assert!(get(server, "/health").contains("\"version\":0"));
}

fn expect_replies_and_ends(clients: Vec<(TcpStream, String)>) {
    for (mut client, request) in clients {
        let mut reply = String::new();
        let outcome = client.read_to_string(&mut reply);
        assert!(outcome.is_ok() && reply.starts_with("HTTP/1.1"), "{request}: {outcome:?} {reply}");
        assert_eq!(reply.contains("200 OK"), request.starts_with("GET"), "{request}: {reply}");
    }
}
