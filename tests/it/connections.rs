//! HTTP on the wire. A connection's small reads take a shortcut until its first other request, so
//! each request is sent both ways, and must get one reply.

use crate::support::Server;
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read, Write};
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

    fn past_the_shortcut(server: &Server) -> Self {
        let mut connection = Self::to(server);
        assert!(connection.ask("GET /nowhere HTTP/1.1\r\n\r\n").status.contains("404"));
        connection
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

#[test]
fn the_shortcut_changes_no_reply() {
    let server = server(&[]);
    let targets = [
        "/health",
        "/",
        "/console/none",
        "/triples?s=:tom",
        "/triples?s=:tom#part",
        "/triples?s=<urn:a>",
        "/triples?s=:tom&strategy=magic",
        "/triples?o=%22%C3%A9%22",
        "/triples?o='é'",
        "/triples?o=\"a\"",
        "/triples?s=:crowd",
        "/triples?s=undeclared:tom",
        "/triples/",
        "http://there/triples?s=:tom",
        "/sparql?query=ASK{<tom>+?p+?o}",
        "/sparql?query=SELECT+(<a>+AS+?a){}",
        "/sparql?query=SELECT+(%3Ca%3E+AS+?a)%7B%7D",
    ];
    let headers = [
        "",
        "Host: there:1\r\n",
        "ACCEPT: text/turtle, text/csv\r\n",
        "Accept: image/png\r\nAccept: application/json\r\n",
        "Accept-Encoding: gzip\r\n",
        "Accept-Encoding: identity;q=0\r\n",
        "Connection: Keep-Alive\r\n",
        "Connection: close\r\n",
        "Content-Length: 0\r\n",
        "Content-Length: +0\r\n",
        "Content-Length: 0\r\nContent-Length: 1\r\n",
        "Origin: http://there\r\n",
        "No header\r\n",
    ];
    let mut requests = Vec::new();
    for headers in headers {
        for (method, version) in [("GET", "1.1"), ("GET", "1.0"), ("HEAD", "1.1"), ("PUT", "1.1")] {
            let request = |target| format!("{method} {target} HTTP/{version}\r\n{headers}\r\n");
            requests.extend(targets.map(request));
        }
        requests.extend([QUERY, "ASK {", "DESCRIBE :tom"].map(|text| post("query", headers, text)));
    }
    requests.push(post("query", &"A: b\r\n".repeat(40), QUERY));
    requests.push(post("query", "", &format!("{QUERY}{}", " ".repeat(20_000))));
    // The first answer on demand derives more than later ones.
    server.get("/triples", &[("s", ":tom"), ("strategy", "magic")]).ok();
    let mut successes = 0;
    for request in &requests {
        let reply = Connection::to(&server).ask(request);
        assert_eq!(reply, Connection::past_the_shortcut(&server).ask(request), "{request}");
        successes += usize::from(reply.status.contains("200"));
    }
    assert!(successes > requests.len() / 4, "{successes}");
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
