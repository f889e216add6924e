//! The real server as a child process, and a client for it.

use super::{Triples, parse_ntriples, ponens, prefixed};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use ureq::http::{HeaderMap, Request};

pub struct Server {
    process: Mutex<Child>,
    pub url: String,
    log: Arc<Mutex<String>>,
    agent: ureq::Agent,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
    pub text: String,
}

impl Reply {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert!(matches!(self.status, 200 | 201), "{}: {}", self.status, self.text);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_else(|error| panic!("{error}: {}", self.text))
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .unwrap_or_else(|| panic!("no {name} in {:?}", self.headers))
            .to_str()
            .expect("ASCII")
    }

    /// Checks that this is a problem with this status, whose detail has `cause`.
    #[track_caller]
    pub fn fails(&self, status: u16, cause: &str) -> Value {
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, "application/problem+json"),
            "{}",
            self.text
        );
        assert!(
            self.json()["detail"].as_str().expect("a detail").contains(cause),
            "no {cause:?} in {}",
            self.text
        );
        self.json()
    }
}

impl Server {
    #[track_caller]
    pub fn start(arguments: &[&str]) -> Self {
        let listen: &[&str] =
            if arguments.contains(&"--listen") { &[] } else { &["--listen", "127.0.0.1:0"] };
        Self::spawn(ponens().arg("serve").args(listen).args(arguments))
            .unwrap_or_else(|log| panic!("the server did not start: {log}"))
    }

    /// One server with the differential engine on threads, and another that reasons on demand.
    #[cfg(feature = "cluster")]
    pub fn differential_twins(arguments: &[&str]) -> [Self; 2] {
        [["--engine", "differential"], ["--reasoning", "on-demand"]]
            .map(|own| Self::start(&[arguments, &own].concat()))
    }

    /// One server, and another that reasons on demand.
    #[track_caller]
    pub fn twins(arguments: &[&str]) -> [Self; 2] {
        [Self::start(arguments), Self::start(&[arguments, &["--reasoning", "on-demand"]].concat())]
    }

    /// Fails with what the server printed, if it ends without listening.
    pub fn spawn(command: &mut Command) -> Result<Self, String> {
        let mut process = command.stderr(Stdio::piped()).spawn().expect("the binary runs");
        let mut lines =
            BufReader::new(process.stderr.take().expect("a pipe")).lines().map_while(Result::ok);
        let mut log = String::new();
        let port = loop {
            let Some(line) = lines.next() else {
                assert!(!process.wait().expect("it ends").success());
                return Err(log);
            };
            log += &format!("{line}\n");
            if let Some((_, address)) = line.split_once("listening on http://") {
                break address.split([':', ' ']).nth(1).expect("a port").to_owned();
            }
        };
        let log = Arc::new(Mutex::new(log));
        let shared = log.clone();
        std::thread::spawn(move || {
            lines.for_each(|line| *shared.lock().expect("no panic") += &format!("{line}\n"))
        });
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .accept("")
            .timeout_global(Some(Duration::from_secs(300)));
        Ok(Self {
            process: Mutex::new(process),
            url: format!("http://127.0.0.1:{port}"),
            log,
            agent: config.build().into(),
        })
    }

    pub fn kill(&self) {
        let mut process = self.process.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        drop(process.kill());
        drop(process.wait());
    }

    /// Sends SIGTERM, and checks that the server ends cleanly.
    pub fn stop(self) {
        let mut process = self.process.lock().expect("no panic");
        Command::new("sh")
            .args(["-c", &format!("kill -TERM {}", process.id())])
            .status()
            .expect("a shell");
        assert!(process.wait().expect("it ends").success(), "{}", self.log());
    }

    /// Whether the update was acknowledged. Only a broken connection may keep it from that.
    pub fn try_update(&self, update: &str) -> bool {
        let reply = self.try_send(
            "POST",
            "/sparql",
            &[("content-type", "application/sparql-update")],
            prefixed(update).as_bytes(),
        );
        let Ok(reply) = reply else { return false };
        assert_eq!(reply.status, 200, "{}", reply.text);
        true
    }

    pub fn log(&self) -> String {
        self.log.lock().expect("no panic").clone()
    }

    fn open(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<ureq::http::Response<ureq::Body>, ureq::Error> {
        let request = headers.iter().fold(
            Request::builder().method(method).uri(self.url.clone() + path),
            |request, (name, value)| request.header(*name, *value),
        );
        match method {
            "GET" | "HEAD" | "DELETE" | "OPTIONS" if body.is_empty() => {
                self.agent.run(request.body(())?)
            }
            _ => self.agent.run(request.body(body)?),
        }
    }

    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Reply, ureq::Error> {
        let (head, body) = self.open(method, path, headers, body)?.into_parts();
        let mut bytes = Vec::new();
        body.into_reader().read_to_end(&mut bytes)?;
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Ok(Reply { status: head.status.as_u16(), headers: head.headers, bytes, text })
    }

    #[track_caller]
    pub fn send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: impl AsRef<[u8]>,
    ) -> Reply {
        self.try_send(method, path, headers, body.as_ref())
            .unwrap_or_else(|error| panic!("{method} {path}: {error}\n{}", self.log()))
    }

    /// A path with these parameters.
    pub fn path(path: &str, params: &[(&str, &str)]) -> String {
        let params: Vec<String> = params
            .iter()
            .map(|(name, value)| format!("{name}={}", utf8_percent_encode(value, NON_ALPHANUMERIC)))
            .collect();
        format!("{path}?{}", params.join("&"))
    }

    #[track_caller]
    pub fn get(&self, path: &str, params: &[(&str, &str)]) -> Reply {
        self.send("GET", &Self::path(path, params), &[], "")
    }

    /// Posts Turtle that may use the usual prefixes.
    #[track_caller]
    pub fn post(&self, path: &str, turtle: &str) -> Reply {
        self.send("POST", path, &[("content-type", "text/turtle")], prefixed(turtle))
    }

    #[track_caller]
    pub fn insert(&self, turtle: &str) -> Value {
        self.post("/data", turtle).ok().json()
    }

    #[track_caller]
    pub fn delete(&self, turtle: &str) -> Value {
        self.post("/data/delete", turtle).ok().json()
    }

    #[track_caller]
    pub fn put_rules(&self, name: &str, rules: &str) -> Reply {
        self.send("PUT", &format!("/rules/{name}"), &[], prefixed(rules))
    }

    #[track_caller]
    pub fn clear(&self) {
        self.send("DELETE", "/data", &[], "").ok();
    }

    #[track_caller]
    pub fn triples(&self, params: &[(&str, &str)]) -> Triples {
        let text = self.get("/triples", params).ok().text;
        let triples = parse_ntriples(&text);
        assert_eq!(triples.len(), text.lines().count(), "a triple is repeated");
        triples
    }

    /// Whether the triple, in the short form of `support::triple`, holds.
    #[track_caller]
    pub fn holds(&self, short: &str) -> bool {
        let [s, p, o] = super::triple(short);
        !self.triples(&[("s", &s), ("p", &p), ("o", &o)]).is_empty()
    }

    #[track_caller]
    pub fn stats(&self) -> Value {
        self.get("/stats", &[]).ok().json()
    }

    #[track_caller]
    fn query(&self, query: &str, params: &[(&str, &str)]) -> Value {
        self.send(
            "POST",
            &Self::path("/sparql", params),
            &[("content-type", "application/sparql-query")],
            prefixed(query),
        )
        .ok()
        .json()
    }

    #[track_caller]
    pub fn ask(&self, query: &str) -> bool {
        self.query(query, &[])["boolean"].as_bool().expect("a boolean")
    }

    /// The solutions of a `SELECT`.
    #[track_caller]
    pub fn select(&self, query: &str, params: &[(&str, &str)]) -> Vec<Value> {
        self.query(query, params)["results"]["bindings"].as_array().expect("solutions").clone()
    }

    /// The names of the rules that are violated, in order.
    #[track_caller]
    pub fn violated(&self) -> Vec<String> {
        let report = self.get("/consistency", &[("limit", "1000000")]).ok().json();
        let mut rules: Vec<String> = report["violations"]
            .as_array()
            .expect("a list")
            .iter()
            .map(|found| found["rule"].as_str().expect("a name").into())
            .collect();
        assert_eq!(report["consistent"], rules.is_empty());
        rules.sort();
        rules.dedup();
        rules
    }

    #[track_caller]
    pub fn changes(&self, params: &[(&str, &str)], headers: &[(&str, &str)]) -> Events {
        let response =
            self.open("GET", &Self::path("/changes", params), headers, &[]).expect("a stream");
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Events(Box::new(BufReader::new(response.into_body().into_reader())))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

pub struct Events(Box<dyn BufRead>);

impl Events {
    /// The next event's type, which is empty for a change, and its data.
    pub fn next(&mut self) -> (String, Value) {
        let (mut kind, mut id) = (String::new(), String::new());
        for line in self.0.by_ref().lines() {
            match line.expect("the stream is open").split_once(": ") {
                Some(("event", name)) => kind = name.into(),
                Some(("id", version)) => id = version.into(),
                Some(("data", data)) => {
                    let data: Value = serde_json::from_str(data).expect("JSON");
                    assert_eq!(data["version"].to_string(), id);
                    return (kind, data);
                }
                _ => {}
            }
        }
        panic!("the stream ended");
    }
}
