//! HTTP on the wire: how requests are framed, and what a connection sees of the server's threads and
//! of its stop.

use crate::support::Server;
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

const LOOKUP: &str = "GET /triples?s=:tom HTTP/1.1\r\nHost: here\r\n\r\n";
const QUERY: &str = "SELECT ?c { :tom a ?c }";

struct Connection(BufReader<TcpStream>);

#[derive(Debug, PartialEq)]
struct Reply {
    status: String,
    /// Without the values that tell the time.
    headers: BTreeSet<String>,
    body: String,
}

impl Connection {
    fn to(server: &Server) -> Self {
        let socket = TcpStream::connect(&server.url["http://".len()..]).expect("a connection");
        socket.set_read_timeout(Some(Duration::from_secs(20))).expect("a timeout");
        socket.set_nodelay(true).expect("no delay");
        Self(BufReader::new(socket))
    }

    fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.get_mut().write_all(bytes.as_ref()).expect("the connection is open");
    }

    fn ask(&mut self, request: &str) -> Reply {
        self.send(request);
        self.reply(!request.starts_with("HEAD"))
    }

    fn reply(&mut self, has_body: bool) -> Reply {
        let lines = self.0.by_ref().lines().map(|line| line.expect("a line"));
        let mut lines = lines.take_while(|line| !line.is_empty());
        let (status, mut length) = (lines.next().expect("a status"), 0);
        let header = |line: String| match line.split_once(": ").expect("a header") {
            (name @ ("date" | "server-timing"), value) => {
                assert!(value.ends_with(" GMT") || value.starts_with("total;dur="), "{line}");
                name.to_owned()
            }
            ("content-length", value) => {
                length = value.parse().expect("a length");
                line
            }
            _ => line,
        };
        let headers = lines.map(header).collect();
        let mut body = vec![0; if has_body { length } else { 0 }];
        self.0.read_exact(&mut body).expect("a body");
        Reply { status, headers, body: String::from_utf8_lossy(&body).into_owned() }
    }

    /// How the connection ends, after all that is left to read.
    fn end(&mut self) -> Result<(), ErrorKind> {
        std::io::copy(&mut self.0, &mut std::io::sink()).map(drop).map_err(|error| error.kind())
    }

    fn is_closed(&mut self) -> bool {
        self.0.fill_buf().expect("no timeout").is_empty()
    }
}

fn server(arguments: &[&str]) -> Server {
    let server = Server::start(arguments);
    let many: String = (0..200).map(|n| format!(":crowd :has :member{n} .")).collect();
    server.insert(&format!(":Cat rdfs:subClassOf :Animal . :tom a :Cat . {many}"));
    server
}

fn post(media_type: &str, headers: &str, text: &str) -> String {
    let body = format!("PREFIX : <http://example.org/> {text}");
    format!(
        "POST /sparql HTTP/1.1\r\nContent-Type: application/sparql-{media_type}\r\n{headers}Content-Length: {}\r\n\r\n{body}",
        body.len()
    )
}

/// A small read is first tried on the thread of its connection, and a long URL rules that out.
#[test]
fn a_read_has_the_same_reply_inline_and_on_a_blocking_thread() {
    let server = server(&[]);
    let targets = [
        "/health?",
        "/triples?s=:tom",
        "/triples?s=:tom&strategy=magic",
        "/triples?s=:crowd",
        "/triples?s=undeclared:tom",
        "/sparql?",
        "/sparql?query=ASK{",
        "/sparql?query=SELECT+(%3Ca%3E+AS+?a)%7B%7D",
        // This takes longer than a read may take inline.
        "/sparql?query=SELECT+(SUM(STRLEN(STR(?f)))+AS+?n){?a+?b+?c.?d+?e+?f}",
    ];
    let padding = "&".repeat(5000);
    // The first answer on demand derives more than later ones.
    server.get("/triples", &[("s", ":tom"), ("strategy", "magic")]).ok();
    let mut connection = Connection::to(&server);
    let mut successes = 0;
    for headers in ["", "Accept: text/turtle, text/csv\r\n", "Accept: image/png\r\n"] {
        for target in targets {
            let small = format!("GET {target} HTTP/1.1\r\n{headers}\r\n");
            let long = format!("GET {target}{padding} HTTP/1.1\r\n{headers}\r\n");
            let reply = connection.ask(&small);
            assert_eq!(reply, connection.ask(&long), "{small}");
            successes += usize::from(reply.status.contains("200"));
        }
    }
    assert_eq!(successes, 15);
}

#[test]
fn requests_may_come_together_or_in_pieces() {
    let server = server(&[]);
    let (query, update) = (post("query", "", QUERY), post("update", "", "CLEAR SILENT GRAPH :g"));
    let expected = [LOOKUP, &query].map(|request| Connection::to(&server).ask(request));
    assert!(expected.iter().all(|reply| reply.body.contains("Animal")));
    let all = [LOOKUP, &query, &update, LOOKUP, &query].concat();
    for size in [1, 7, 100, all.len()] {
        let mut connection = Connection::to(&server);
        all.as_bytes().chunks(size).for_each(|piece| connection.send(piece));
        let [first, second, report, fourth, fifth] = [true; 5].map(|body| connection.reply(body));
        assert_eq!([first, second], expected);
        assert!(report.body.contains("elapsed_ms"), "{report:?}");
        assert_eq!([fourth.body, fifth.body], expected.each_ref().map(|reply| &*reply.body));
    }
}

#[test]
fn a_stop_waits_for_requests_that_have_begun() {
    let server = server(&[]);
    let requests = [post("query", "", QUERY), post("update", "", "INSERT DATA { :a :b :c }")];
    let begun = requests.iter().cycle().take(8).map(|request| {
        let (start, rest) = request.split_at(request.len() - 5);
        let mut connection = Connection::to(&server);
        // The lookup's reply shows that the server has what came with it.
        assert!(connection.ask(&format!("{LOOKUP}{start}")).status.contains("200"));
        (connection, rest)
    });
    let (begun, mut idle): (Vec<_>, _) = (begun.collect(), Connection::to(&server));
    idle.ask(LOOKUP);
    std::thread::scope(|scope| {
        scope.spawn(|| server.stop());
        assert!(idle.is_closed());
        for (mut connection, rest) in begun {
            assert!(connection.ask(rest).status.contains("200"));
        }
    });
}

#[test]
fn a_body_is_never_taken_for_a_request() {
    let server = server(&[]);
    let hidden = "GET /nowhere HTTP/1.1\r\n\r\n";
    let length = hidden.len();
    for framed in [
        format!("Content-Length: {length}\r\n\r\n{hidden}"),
        format!("Transfer-Encoding: chunked\r\n\r\n{length:x}\r\n{hidden}\r\n0\r\n\r\n"),
    ] {
        let mut connection = Connection::to(&server);
        connection.send(format!("GET /health HTTP/1.1\r\n{framed}{LOOKUP}"));
        assert!(connection.reply(true).body.contains("ok"));
        assert!(connection.is_closed() || connection.reply(true).body.contains("Animal"));
    }
}

#[test]
fn each_request_shows_its_own_token() {
    let server = Server::start(&["--token", "write", "--read-token", "read"]);
    let mut connection = Connection::to(&server);
    let signed = "GET /triples HTTP/1.1\r\nAuthorization: Bearer read\r\n\r\n";
    assert!(connection.ask(signed).status.contains("200"));
    assert!(connection.ask("GET /triples HTTP/1.1\r\n\r\n").status.contains("401"));
}

#[test]
fn head_has_the_length_of_get_and_a_refusal_lists_the_methods() {
    let server = server(&[]);
    let mut connection = Connection::to(&server);
    let (get, head) = (connection.ask(LOOKUP), connection.ask(&LOOKUP.replace("GET", "HEAD")));
    assert_eq!(get.headers, head.headers);
    let refusal = connection.ask("POST /rules/mine HTTP/1.1\r\n\r\n");
    assert!(refusal.headers.contains("allow: GET,HEAD,PUT,DELETE"), "{refusal:?}");
}

#[test]
fn head_is_compressed_when_get_is() {
    let server = server(&[]);
    let request = "HEAD /triples?s=:crowd HTTP/1.1\r\nAccept-Encoding: gzip\r\n\r\n";
    let head = Connection::to(&server).ask(request);
    assert!(head.headers.contains("content-encoding: gzip"), "{head:?}");
}

/// The reply to this is far too long to finish.
const ENDLESS: &str = "/sparql?query=SELECT*%7B?a?b?c.?d?e?f.?g?h?i.?j?k?l%7D";

fn begin_reply(server: &Server, request: &str) -> Connection {
    let mut connection = Connection::to(server);
    connection.send(request);
    assert!(connection.reply(false).status.contains("200"), "{request}");
    connection
}

#[test]
fn a_reply_that_an_error_cuts_ends_in_a_reset() {
    let server = server(&[]);
    for rest in ["1.0\r\n", "1.0\r\nAccept-Encoding: gzip\r\n", "1.1\r\nAccept-Encoding: zstd\r\n"]
    {
        let mut cut = begin_reply(&server, &format!("GET {ENDLESS}&timeout=2 HTTP/{rest}\r\n"));
        assert_eq!(cut.end(), Err(ErrorKind::ConnectionReset), "{rest}");
    }
}

#[test]
fn a_reply_that_the_end_of_the_server_cuts_ends_in_a_reset() {
    let server = server(&[]);
    let mut cut = begin_reply(&server, &format!("GET {ENDLESS} HTTP/1.0\r\n\r\n"));
    server.kill();
    assert_eq!(cut.end(), Err(ErrorKind::ConnectionReset));
}

#[test]
fn whole_replies_and_refusals_end_in_order() {
    let server = server(&[]);
    let long = format!("GET {ENDLESS}+LIMIT+5000 HTTP/1.0\r\n\r\n");
    for request in [&long, "GET /health HTTP/1.0\r\n\r\n", "no request\r\n\r\n"] {
        let mut connection = Connection::to(&server);
        connection.send(request);
        assert!(connection.reply(false).status.starts_with("HTTP/1."));
        assert_eq!(connection.end(), Ok(()), "{request}");
    }
}
