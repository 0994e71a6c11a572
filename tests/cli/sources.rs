//! Sensors and sources, through the binary.

use std::fs::File;

use serde_json::{Value, json};

use crate::support::{Outcome, Process, Sandbox};

fn row(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.stdout).unwrap()
}

#[test]
fn sensors_come_from_the_named_sysfs_and_a_wrong_name_is_reported() {
    let sandbox = Sandbox::new();
    for (file, text) in [("name", "k10temp"), ("temp1_label", "Tctl"), ("temp1_input", "61500")] {
        sandbox.write(&format!("sys/class/hwmon/hwmon3/{file}"), text);
    }
    let values = |folder| {
        let mut command = sandbox.command("values --json");
        command.env("SIDELIGHT_SYSFS", folder);
        Process::spawn(command).wait().succeeds()
    };
    let (found, absent) = (values("sys"), values("elsewhere"));
    assert_eq!((&row(&found)["cpu"]["temp"], &*found.stderr), (&json!(61.5), ""));
    assert_eq!(row(&absent)["cpu"]["temp"], Value::Null);
    assert_eq!(absent.stderr.matches("SIDELIGHT_SYSFS names \"elsewhere\"").count(), 1, "{}", absent.stderr);
}

#[test]
fn standard_input_is_a_source() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", r#"Scene(sources: {"feed": Stdin(stale_after: "1h")})"#);
    let mut command = sandbox.command("values a.ron --json");
    command.stdin(File::open(sandbox.write("lines", "42,5\r\n")).unwrap());
    assert_eq!(row(&Process::spawn(command).wait().succeeds())["feed"], json!(42.5));
}

#[cfg(feature = "http")]
#[test]
fn a_secret_that_the_server_sends_back_is_in_no_log_or_recording() {
    use std::io::{BufRead, BufReader, Write};

    const SECRET: &str = "correct-horse-battery";
    let (sandbox, listener) = (Sandbox::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("http://{}/${{KEY}}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
            let _ = write!(stream, "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n{request}");
        }
    });
    let source = format!(r#"Http(url: "{url}", headers: {{"Authorization": "Bearer ${{KEY}}"}}, every: "1h")"#);
    sandbox.write("a.ron", format!(r#"Scene(sources: {{"echo": {source}}})"#));
    let mut command = sandbox.command("values a.ron --trust --record r.jsonl --frames 1 -vv");
    command.env("KEY", SECRET).env("RUST_LOG", "trace");
    let (log, recording) = (Process::spawn(command).wait().succeeds().stderr, sandbox.read("r.jsonl"));
    assert!(recording.contains("GET /${KEY}") && recording.contains("Bearer ${KEY}"), "{recording}");
    assert!(!recording.contains(SECRET) && !log.contains(SECRET), "{log}");
}
