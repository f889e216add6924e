//! The server, as a second process of this program, and so with its allocator.
//!
//! For each line on its standard input, it prints how far its memory has grown since the line before.

use crate::counting::take_growth;
use std::io::{BufRead, BufReader, Read, Write, stdin};
use std::net::TcpListener;
use std::process::{Child, ChildStdout, Command, ExitCode, Stdio, exit};
use std::time::Duration;

const GROWTH: &str = "growth ";

/// The `main` of the second process. It ends when the first does.
pub fn serve() -> ExitCode {
    std::thread::spawn(|| {
        for _ in stdin().lines() {
            println!("{GROWTH}{}", take_growth());
        }
        exit(0);
    });
    ponens::run_command_line()
}

pub struct Request {
    pub method: &'static str,
    pub path: String,
    pub media_type: &'static str,
    pub body: Vec<u8>,
}

pub struct Reply {
    pub status: u16,
    /// The start of the body.
    pub text: String,
    /// Whether an error ended the body after it had begun.
    pub is_cut: bool,
}

pub struct Server {
    process: Child,
    output: BufReader<ChildStdout>,
    url: String,
    agent: ureq::Agent,
}

impl Server {
    pub fn start(flags: &[&str]) -> Self {
        let free = TcpListener::bind("127.0.0.1:0").and_then(|socket| socket.local_addr());
        let address = free.expect("a free port").to_string();
        let mut process = Command::new(std::env::current_exe().expect("this program"))
            .args(["serve", "--listen", &address, "--log-level", "error"])
            .args(flags)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("it starts");
        let output = BufReader::new(process.stdout.take().expect("it is piped"));
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(Duration::from_secs(60)));
        let url = format!("http://{address}");
        let mut server = Self { process, output, url, agent: config.build().into() };
        while !server.is_ready() {
            assert!(matches!(server.process.try_wait(), Ok(None)), "the server has ended");
            std::thread::sleep(Duration::from_millis(10));
        }
        server
    }

    fn is_ready(&self) -> bool {
        let reply = self.agent.get(format!("{}/stats", self.url)).call();
        reply.is_ok_and(|reply| reply.status() == 200)
    }

    pub fn send(&self, request: &Request) -> Result<Reply, String> {
        let message = ureq::http::Request::builder()
            .method(request.method)
            .uri(format!("{}{}", self.url, request.path))
            .header("content-type", request.media_type)
            .body(&request.body[..])
            .expect("it is valid");
        let reply = self.agent.run(message).map_err(|error| format!("no reply: {error}"))?;
        let status = reply.status().as_u16();
        let mut body = reply.into_body().into_reader();
        let mut start = Vec::new();
        let read = body.by_ref().take(1000).read_to_end(&mut start);
        let is_cut = read.and_then(|_| std::io::copy(&mut body, &mut std::io::sink())).is_err();
        Ok(Reply { status, text: String::from_utf8_lossy(&start).into(), is_cut })
    }

    /// The most bytes that the server has used since the last call, beyond what it used then.
    pub fn take_growth(&mut self) -> Result<usize, String> {
        let input = self.process.stdin.as_mut().expect("it is piped");
        writeln!(input).map_err(|_| "the server has ended")?;
        let mut lines = self.output.by_ref().lines().map_while(Result::ok);
        let growth = lines.find_map(|line| line.strip_prefix(GROWTH)?.parse().ok());
        growth.ok_or_else(|| "the server has ended".into())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop(self.process.kill());
        drop(self.process.wait());
    }
}
