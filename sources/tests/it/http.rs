//! `Http`, against servers that the tests play.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{env, fs, thread};

use sidelight_core::Value;
use sidelight_core::data::{SourceKind, SourceSpec};
use sidelight_sources::Hub;

use crate::servers::{Server, free_port, make_certificate};
use crate::support::*;

pub(crate) struct Site {
    pub(crate) url: String,
    pub(crate) requests: Arc<Mutex<Vec<String>>>,
}

/// Answers each request with a status, which may be followed by headers, and a body. An empty status stalls.
pub(crate) fn serve(answer: impl Fn(&str) -> (String, String) + Send + 'static) -> Site {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = Site { url: format!("http://{}", listener.local_addr().unwrap()), requests: Arc::default() };
    let requests = Arc::clone(&site.requests);
    thread::spawn(move || {
        let mut stalled = Vec::new();
        for mut client in listener.incoming().flatten() {
            let lines = BufReader::new(&client).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
            let request = lines.collect::<Vec<_>>().join("\n");
            requests.lock().unwrap().push(request.clone());
            match answer(&request) {
                (status, _) if status.is_empty() => {
                    client.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n1").ok();
                    stalled.push(client);
                }
                (status, body) => {
                    let answer = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
                    client.write_all(answer.as_bytes()).ok();
                }
            }
        }
    });
    site
}

fn headers(name: &str, value: &str) -> Vec<(String, String)> {
    vec![(name.into(), value.into())]
}

#[test]
fn json_is_fetched_again_and_again_though_the_server_hangs_up() {
    let site = serve(|_| ("200 OK".into(), r#"{"attributes": {"temperature": 21.5}}"#.into()));
    let weather = source("weather", SourceKind::http(format!("{}/my town?a=é", site.url), headers("X-Unit", "C")));
    assert_eq!(number(&weather, "weather|attributes|temperature"), 21.5);
    until("more requests", || site.requests.lock().unwrap().len() > 5);
    let request = site.requests.lock().unwrap()[0].clone();
    assert!(request.starts_with("GET /my%20town?a=%C3%A9 ") && request.contains("x-unit: C"), "{request}");
    assert_eq!(warnings("`weather`"), [""; 0]);
}

#[test]
fn each_failure_names_its_cause() {
    let site = serve(|request| match request.split(' ').nth(1).unwrap_or_default() {
        "/large" => ("200 OK".into(), " ".repeat((4 << 20) + 1)),
        "/loop" => ("302 Found\r\nConnection: close\r\nLocation: /loop".into(), String::new()),
        _ => ("503 Service Unavailable".into(), "7".into()),
    });
    let cases = [
        ("http_status", format!("{}/", site.url), "answered 503 Service Unavailable"),
        ("http_large", format!("{}/large", site.url), "4 MiB"),
        ("http_loop", format!("{}/loop", site.url), "redirects more than 10 times"),
        ("http_scheme", site.url.replace("http://", ""), "is not a web address"),
        ("http_unset", format!("{}/${{SIDELIGHT_NOT_SET}}", site.url), "SIDELIGHT_NOT_SET is not set"),
    ];
    for (name, url, cause) in cases {
        assert_eq!(get(&source(name, SourceKind::http(url, vec![])), name), Value::Missing);
        assert!(warning(name).contains(cause), "{}", warning(name));
    }
    drop(source("http_header", SourceKind::http(&site.url, headers("X-Note", "two\r\nlines: yes"))));
    assert!(warning("http_header").contains("`X-Note` cannot be sent"));
}

#[test]
fn a_body_that_stalls_times_out() {
    let site = serve(|_| Default::default());
    let mut spec = SourceSpec::new("stalled", SourceKind::http(&site.url, vec![]));
    spec.timeout = Some(Duration::from_millis(100));
    let _stalled = ready(&Hub::new(), &demand_of(spec));
    assert!(warning("`stalled`").contains("timed out after 100ms"));
    until("another attempt", || site.requests.lock().unwrap().len() > 1);
}

#[test]
fn a_redirect_to_another_server_gets_no_headers() {
    let other = serve(|_| ("200 OK".into(), "5".into()));
    let target = other.url.clone();
    let named = serve(move |request| {
        let location = if request.starts_with("GET /old") { "/new" } else { &target };
        (format!("307 Temporary Redirect\r\nConnection: close\r\nLocation: {location}"), String::new())
    });
    let moved = source("moved", SourceKind::http(format!("{}/old", named.url), headers("X-Api-Key", "mine")));
    assert_eq!(number(&moved, "moved"), 5.0);
    assert!(named.requests.lock().unwrap()[1].contains("mine"));
    assert!(!other.requests.lock().unwrap()[0].contains("mine"));
}

#[test]
fn secrets_reach_the_server_and_nowhere_else() {
    let secrets = [("TOKEN", "s3cr3t-header"), ("KEY", "s3cr3t-query"), ("PASSWORD", "s3cr3t-login"), ("TOWN", "Oslo")];
    if !is_alone() {
        return run_alone(|test| test.envs(secrets));
    }
    let site = serve(|request| {
        let status = if request.starts_with("GET /echo") { "200 OK" } else { "401 Unauthorized" };
        (status.into(), format!("{{{request:?}: [{request:?}]}}"))
    });
    let mut shown = String::new();
    for path in ["echo", "refuse", "\\^ "] {
        let url = format!("{}/{path}?key=${{KEY}}&town=${{TOWN}}", site.url.replace("//", "//me:${PASSWORD}@"));
        let leaky = source("leaky", SourceKind::http(url, headers("X-Token", "Bearer ${TOKEN}")));
        shown += &format!("{:?} {:?} {leaky:?} {:?}", leaky.values(), leaky.describe(), warnings(""));
    }
    // "me:s3cr3t-login" in Base64.
    let basic = "bWU6czNjcjN0LWxvZ2lu";
    let request = site.requests.lock().unwrap()[0].clone();
    assert!(["Bearer s3cr3t-header", "key=s3cr3t-query", basic].iter().all(|part| request.contains(part)), "{request}");
    assert!(!shown.contains("s3cr3t") && !shown.contains(basic), "{shown}");
    assert!(["Bearer ${TOKEN}", "town=Oslo", "401"].iter().all(|part| shown.contains(part)), "{shown}");
}

#[test]
fn loopback_ignores_the_proxy_variables() {
    if !is_alone() {
        let proxy = serve(|_| ("502 Bad Gateway".into(), String::new()));
        let variables = ["http_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"].map(|name| (name, &proxy.url));
        run_alone(|test| test.envs(variables).env_remove("NO_PROXY").env_remove("no_proxy"));
        return assert!(proxy.requests.lock().unwrap().is_empty());
    }
    let site = serve(|_| ("200 OK".into(), "1".into()));
    assert_eq!(number(&source("direct", SourceKind::http(&site.url, vec![])), "direct"), 1.0);
}

#[test]
#[ignore = "needs openssl"]
fn tls_accepts_only_a_trusted_certificate() {
    if !is_alone() {
        let folder = tempfile::tempdir().unwrap();
        ["trusted", "stranger"].iter().for_each(|name| make_certificate(folder.path(), name));
        return run_alone(|test| {
            test.env("SSL_CERT_FILE", folder.path().join("trusted.pem")).env_remove("SSL_CERT_DIR")
        });
    }
    let certificate = env::var("SSL_CERT_FILE").unwrap();
    let folder = Path::new(&certificate).parent().unwrap();
    fs::write(folder.join("page"), "HTTP/1.0 200 OK\r\nContent-Length: 2\r\n\r\n42").unwrap();
    for (name, value) in [("trusted", Value::from(42)), ("stranger", Value::Missing)] {
        let port = free_port();
        let arguments = format!("s_server -HTTP -accept 127.0.0.1:{port} -cert {name}.pem -key {name}.key");
        let _server = Server::start("openssl", &arguments.split(' ').collect::<Vec<_>>(), folder, port);
        assert_eq!(get(&source(name, SourceKind::http(format!("https://127.0.0.1:{port}/page"), vec![])), name), value);
    }
    assert!(warning("`stranger`").contains("SSL_CERT_FILE"));
}
