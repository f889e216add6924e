//! SIGTERM while a command is still loading, also for the first process of a container.

use crate::support::{Server, ponens, wait_until};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};

/// Gives the command data that has no end, and signals it once it is reading. `process_of` finds the
/// process to signal from the id of the one that was started.
fn stop_while_loading(command: &mut Command, process_of: fn(u32) -> String) -> ExitStatus {
    let mut child = command.stdin(Stdio::piped()).spawn().expect("it runs");
    let mut input = child.stdin.take().expect("a pipe");
    // This is more than a pipe holds.
    input.write_all("<urn:s> <urn:p> <urn:o> .\n".repeat(10_000).as_bytes()).expect("it reads");
    let kill = format!("kill -TERM {}", process_of(child.id()));
    assert!(Command::new("sh").args(["-c", &kill]).status().expect("a shell").success());
    wait_until(|| child.try_wait().expect("a process").is_some());
    child.wait().expect("it has ended")
}

#[test]
fn a_signal_during_loading_stops_the_command_and_keeps_nothing() {
    let folder = tempfile::tempdir().expect("a folder");
    let data = folder.path().to_str().expect("UTF-8");
    let serve = ["serve", "-", "--listen", "127.0.0.1:0", "--data", data];
    assert!(stop_while_loading(ponens().args(serve), |id| id.to_string()).success());
    assert_eq!(Server::start(&["--data", data]).stats()["version"], 0);

    let status = stop_while_loading(ponens().args(["reason", "-"]), |id| id.to_string());
    assert_eq!(status.signal(), Some(15));
}

#[test]
fn the_first_process_of_a_container_stops_too() {
    let as_first_process = || {
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--pid", "--kill-child"]);
        command
    };
    if !as_first_process().arg("true").status().is_ok_and(|status| status.success()) {
        eprintln!("skipped: this system does not allow new namespaces");
        return;
    }
    let child_of =
        |id| std::fs::read_to_string(format!("/proc/{id}/task/{id}/children")).expect("a child");
    for (arguments, code) in [("serve - --listen 127.0.0.1:0", 0), ("reason -", 143)] {
        let mut command = as_first_process();
        command.arg(ponens().get_program()).args(arguments.split(' '));
        assert_eq!(stop_while_loading(&mut command, child_of).code(), Some(code), "{arguments}");
    }
}
