//! The differential engine, on threads and on real worker processes.

use crate::durability::{folder, on};
use crate::support::{Server, ponens, triples, wait_until};
use crate::{lubm, random_ontologies, random_programs, random_rdfs};
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};

/// Workers on loopback, none of which runs until it is started.
struct Cluster {
    peers: Vec<String>,
    addresses: Vec<String>,
    processes: Vec<Option<Child>>,
}

/// Below the range that the system gives to other tests' servers and clients, and apart for each `test`.
fn free_addresses(test: u16) -> impl Iterator<Item = String> {
    let first = 20_000 + (std::process::id() % 60) as u16 * 200 + test * 20;
    (first..)
        .map(|port| format!("127.0.0.1:{port}"))
        .filter(|address| TcpListener::bind(address).is_ok())
}

impl Cluster {
    fn new(test: u16, workers: usize) -> Self {
        let mut free = free_addresses(test);
        Self {
            peers: free.by_ref().take(workers).collect(),
            addresses: free.take(workers).collect(),
            processes: (0..workers).map(|_| None).collect(),
        }
    }

    fn start(&mut self, index: usize) {
        self.start_with(index, Some("secret"));
    }

    fn start_with(&mut self, index: usize, token: Option<&str>) {
        let mut worker = ponens();
        worker.args([
            "worker",
            "--index",
            &index.to_string(),
            "--peers",
            &self.peers.join(","),
            "--listen",
            &self.addresses[index],
        ]);
        self.processes[index] = Some(
            worker
                .envs(token.map(|token| ("PONENS_CLUSTER_TOKEN", token)))
                .stderr(Stdio::null())
                .spawn()
                .expect("it runs"),
        );
    }

    fn started(mut self) -> Self {
        (0..self.processes.len()).for_each(|index| self.start(index));
        self
    }

    fn kill(&mut self, index: usize) {
        self.processes[index]
            .take()
            .into_iter()
            .for_each(|mut process| drop((process.kill(), process.wait())));
    }

    fn flags(&self) -> Vec<String> {
        [
            "--engine",
            "differential",
            "--cluster-token",
            "secret",
            "--workers",
            &self.addresses.join(","),
        ]
        .map(String::from)
        .into()
    }

    fn server(&self) -> Server {
        Server::start(&self.flags().iter().map(String::as_str).collect::<Vec<_>>())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        (0..self.processes.len()).for_each(|index| self.kill(index));
    }
}

#[test]
fn programs_equal_the_naive_closure() {
    random_programs::check(&Server::differential_twins(&["--ruleset", "none"]), 12, 5, 12);
}

#[test]
fn ontologies_equal_the_naive_closure() {
    random_ontologies::check_full(&Server::differential_twins(&["--ruleset", "owl2rl-full"]), 2);
    random_ontologies::check_without_clutter(&Server::differential_twins(&[]), 4);
}

#[test]
fn rdfs_and_rhodf_equal_the_naive_closure() {
    random_rdfs::check_rdfs(&Server::differential_twins(&["--ruleset", "rdfs"]), 2);
    random_rdfs::check_rhodf(&Server::differential_twins(&["--ruleset", "rhodf"]), 4);
}

#[test]
fn a_write_that_is_stopped_leaves_no_trace() {
    let server =
        Server::start(&["--engine", "differential", "--ruleset", "none", "--max-facts", "300"]);
    server.insert(":x :n 0 .");
    server
        .put_rules("endless", ":n[:x, ?m] :- :n[:x, ?n], BIND(?n + 1 AS ?m) .")
        .fails(422, "--max-facts");
    server.put_rules("next", ":next[?x, ?m] :- :n[?x, ?n], BIND(?n + 1 AS ?m) .").ok();
    // The second write's terms get the ids that the first one's had.
    server.post("/data?dry-run=true", ":y :n 10 .").ok();
    server.insert(":z :n 20 .");
    assert_eq!(server.triples(&[("p", ":next")]), triples(":x :next 1 . :z :next 21"));
}

#[test]
fn the_limit_on_facts_counts_only_derived_facts_that_stay() {
    let server =
        Server::start(&["--engine", "differential", "--ruleset", "none", "--max-facts", "30"]);
    server.insert(":a a :A .");
    server.put_rules("r", ":pair[?x, ?y] :- :A[?x], :A[?y], NOT :Off[:z] .").ok();
    let members: String = (0..50).map(|n| format!(":s{n} a :A .")).collect();
    assert_eq!(server.insert(&(members + ":z a :Off ."))["inferred"]["removed"], 1);
    assert_eq!(server.triples(&[("s", ":a")]), triples(":a a :A"));
}

#[test]
fn a_worker_that_dies_in_mid_write_is_named_and_the_server_recovers() {
    let (mut cluster, folder) = (Cluster::new(0, 3).started(), folder());
    let flags = cluster.flags();
    let flags: Vec<&str> = flags.iter().map(String::as_str).collect();
    let server = on(&folder, &flags);
    server.insert(":A rdfs:subClassOf :B . :x a :A . :p a owl:TransitiveProperty .");
    let before = server.triples(&[]);

    // Its closure would take minutes.
    let chain: String = (0..3000).map(|n| format!(":n{n} :p :n{} .", n + 1)).collect();
    std::thread::scope(|scope| {
        let write = scope.spawn(|| server.post("/data", &chain));
        wait_until(|| server.get("/metrics", &[]).text.contains("ponens_requests_in_progress 2"));
        std::thread::sleep(std::time::Duration::from_millis(300));
        assert_eq!(server.triples(&[]), before);
        cluster.kill(1);
        write.join().expect("no panic").fails(503, &cluster.addresses[1]);
    });
    for route in ["/triples", "/health", "/stats", "/consistency"] {
        let problem = server.get(route, &[]).fails(503, &cluster.addresses[1]);
        assert!(!problem.to_string().contains(&cluster.addresses[0]));
    }

    cluster.start(1);
    wait_until(|| server.get("/health", &[]).status == 200);
    assert_eq!(server.triples(&[]), before);
    server.insert(":y a :A .");
    drop(server);
    assert!(on(&folder, &flags).holds(":y a :B"));
}

#[test]
fn the_server_waits_for_its_workers_and_must_know_their_token() {
    let mut cluster = Cluster::new(1, 2);
    let address = free_addresses(2).next().expect("a port");
    let problem = || {
        let agent: ureq::Agent =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
        agent
            .get(format!("http://{address}/health"))
            .call()
            .and_then(|mut reply| reply.body_mut().read_to_string())
            .unwrap_or_default()
    };
    let flags = cluster.flags();
    let server = std::thread::scope(|scope| {
        let server = scope.spawn(|| {
            Server::spawn(ponens().args(["serve", "--listen", &address]).args(flags))
                .expect("it starts")
        });
        cluster.start(1);
        wait_until(|| {
            Some(problem()).is_some_and(|text| {
                text.contains(&cluster.addresses[0]) && !text.contains(&cluster.addresses[1])
            })
        });
        cluster.start(0);
        server.join().expect("no panic")
    });
    server.insert(":A rdfs:subClassOf :B . :x a :A .");

    let arguments = format!(
        "reason - --engine differential --cluster-token wrong --workers {}",
        cluster.addresses.join(",")
    );
    let error = crate::command_line::run(".".as_ref(), &arguments).expect_err("a refusal");
    assert!(
        error.contains("refuses this server's --cluster-token") && server.holds(":x a :B"),
        "{error}"
    );
}

fn connect(address: &str) -> TcpStream {
    wait_until(|| TcpStream::connect(address).is_ok());
    TcpStream::connect(address).expect("a connection")
}

fn read_bytes(mut stream: &TcpStream, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    stream.read_exact(&mut bytes).expect("the connection is open");
    bytes
}

/// Runs `ponens reason` on no data with these workers, which must be listening.
fn reason_on(workers: &[String], flags: &str) -> Result<String, String> {
    let workers = workers.join(",");
    let arguments = format!("reason - --engine differential --workers {workers} {flags}");
    crate::command_line::run(".".as_ref(), arguments.trim_end())
}

/// The error of a server whose only worker is played by `worker`.
fn error_with_mock(worker: impl FnOnce(TcpStream) + Send) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a port");
    let address = listener.local_addr().expect("an address").to_string();
    std::thread::scope(|scope| {
        scope.spawn(|| worker(listener.accept().expect("a call").0));
        reason_on(&[address], "--cluster-token secret").expect_err("a refusal")
    })
}

#[test]
fn a_cluster_token_is_asked_of_every_worker_and_a_servers_own_token_is_not() {
    let mut cluster = Cluster::new(4, 2);
    cluster.start(0);
    cluster.start_with(1, None);
    cluster.addresses.iter().for_each(|address| drop(connect(address)));
    let error = reason_on(&cluster.addresses, "--cluster-token secret").expect_err("a refusal");
    assert!(error.contains("did not prove") && error.contains(&cluster.addresses[1]), "{error}");
    assert!(!error.contains(&cluster.addresses[0]), "{error}");

    // This server takes both, so it is the mesh that keeps the second out.
    let workers = cluster.addresses.join(",");
    let flags = ["--engine", "differential", "--token", "secret", "--workers", &workers];
    let mut waiting = ponens();
    waiting.args(["serve", "--listen", "127.0.0.1:0"]).args(flags).stderr(Stdio::piped());
    let mut waiting = waiting.spawn().expect("it runs");
    let mut log = std::io::BufReader::new(waiting.stderr.take().expect("a pipe"));
    let mut line = String::new();
    std::io::BufRead::read_line(&mut log, &mut line).expect("a line");
    drop((waiting.kill(), waiting.wait()));
    assert!(line.contains("worker 1") && line.contains("another --cluster-token"), "{line}");

    cluster.kill(0);
    cluster.start_with(0, None);
    assert_eq!(Server::start(&flags).stats()["engine"], "differential");
}

#[test]
fn a_proof_cannot_be_replayed_or_reflected() {
    let cluster = Cluster::new(5, 1).started();
    // One true handshake is recorded, by passing it on.
    let (mut opening, mut call, mut answer) = Default::default();
    error_with_mock(|mut server| {
        let mut worker = connect(&cluster.addresses[0]);
        opening = read_bytes(&worker, 96);
        server.write_all(&opening).expect("it is open");
        call = read_bytes(&server, 64);
        worker.write_all(&call).expect("it is open");
        answer = read_bytes(&worker, 33);
    });
    assert_eq!(answer[0], 1, "the worker admits the server");

    let mut worker = connect(&cluster.addresses[0]);
    read_bytes(&worker, 96);
    worker.write_all(&call).expect("it is open");
    let mut refusal = Vec::new();
    worker.read_to_end(&mut refusal).expect("an end");
    assert_eq!(refusal, [0]);

    for reflects in [false, true] {
        let error = error_with_mock(|mut server| {
            server.write_all(&opening).expect("it is open");
            let call = read_bytes(&server, 64);
            let proof = if reflects { &call[32..] } else { &answer[1..] };
            server.write_all(&[&[1], proof].concat()).expect("it is open");
        });
        assert!(error.contains("did not prove that it knows the --cluster-token"), "{error}");
    }
}

#[test]
fn a_worker_of_another_protocol_is_named_as_such() {
    let error = error_with_mock(|mut server| {
        let released = format!("{:64}{:32}", "ponens worker 0.1.0", "");
        server.write_all(released.as_bytes()).expect("it is open");
    });
    assert!(error.contains("another protocol") && error.contains("same build"), "{error}");
}

#[test]
fn strangers_neither_stall_nor_break_the_mesh() {
    let cluster = Cluster::new(6, 2).started();
    let mut strangers = Vec::new();
    for address in [&cluster.peers[0], &cluster.addresses[0]] {
        drop(connect(address));
        // These are more than may be in a handshake at once.
        strangers.extend((0..300).map(|_| TcpStream::connect(address).expect("a connection")));
        connect(address).write_all(&[1; 200]).expect("it is open");
    }
    drop(connect(&cluster.addresses[1]));
    reason_on(&cluster.addresses, "--cluster-token secret").expect("the first try succeeds");

    let server = cluster.server();
    connect(&cluster.peers[0]).write_all(&[0; 200]).expect("it is open");
    server.insert(":A rdfs:subClassOf :B . :x a :A .");
    assert!(server.holds(":x a :B"));
}

#[test]
#[ignore = "needs ../shared"]
fn three_workers_answer_lubm_with_a_third_each() {
    let cluster = Cluster::new(3, 3).started();
    let server = cluster.server();
    // The build for tests takes minutes over ten universities, so `benches/run cluster` checks those.
    lubm::load(&server, &(lubm::ontology() + &lubm::ONE.data()));
    lubm::ONE.check(&server);
    let sizes: Vec<f64> = server.stats()["shards"]
        .as_array()
        .expect("a list")
        .iter()
        .filter_map(serde_json::Value::as_f64)
        .collect();
    assert!(
        sizes.len() == 3
            && sizes.iter().all(|size| (0.3..0.37).contains(&(size / sizes.iter().sum::<f64>()))),
        "{sizes:?}"
    );
}
