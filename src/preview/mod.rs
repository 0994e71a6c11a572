//! The preview page, served on loopback.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;
use sidelight_core::Error;

use crate::runtime::monitor::Monitor;
use crate::runtime::spawn;

const USUAL_PORT: u16 = 7340;
const PAGE: &str = include_str!("page.html");

/// Serves the page until the process ends, and gives its address. With no port it takes the usual one, or any.
pub(crate) fn serve(monitor: Arc<Monitor>, port: Option<u16>) -> Result<String, Error> {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let listener = port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind).map_err(|error| {
        Error::io(format!("cannot serve the preview on port {}: {error}", port.unwrap_or(USUAL_PORT)))
            .with_help("choose another with --port, or let `--port 0` pick a free one")
    })?;
    let address = listener.local_addr()?;
    spawn("preview", move || {
        for stream in listener.incoming().flatten() {
            let monitor = Arc::clone(&monitor);
            let _ = spawn("preview request", move || answer(&stream, &monitor, address.port()));
        }
    })?;
    Ok(format!("http://{address}/"))
}

fn answer(mut stream: &TcpStream, monitor: &Monitor, port: u16) -> io::Result<()> {
    stream.set_read_timeout(Some(Duration::from_secs(5)))?;
    let lines = BufReader::new(stream.take(16 << 10)).lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let is_own_host = |line: &String| {
        ["127.0.0.1", "localhost"].iter().any(|host| line.eq_ignore_ascii_case(&format!("host: {host}:{port}")))
    };
    let path = head.first().and_then(|line| line.strip_prefix("GET ")?.split([' ', '?']).next());
    let (status, (kind, body)) = match path.filter(|_| head.iter().any(is_own_host)).map(|path| find(monitor, path)) {
        Some(Some(content)) => ("200 OK", content),
        Some(None) => ("404 Not Found", ("text/plain", Vec::new())),
        None => ("403 Forbidden", ("text/plain", Vec::new())),
    };
    let length = body.len();
    write!(
        stream,
        "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
    )?;
    stream.write_all(&body)
}

fn find(monitor: &Monitor, path: &str) -> Option<(&'static str, Vec<u8>)> {
    if let Some(seen) = path.strip_prefix("/state/") {
        let run = monitor.wait(seen.parse().ok()?, Duration::from_secs(20));
        let displays: Vec<_> = run.displays.iter().map(|view| json!({"id": view.id, "frames": view.frames})).collect();
        let problems: Vec<_> = run.problems.iter().map(|(_, problem)| problem.to_string()).collect();
        let state = json!({"revision": run.revision, "displays": displays, "problems": problems});
        return Some(("application/json", state.to_string().into_bytes()));
    }
    if let Some(id) = path.strip_prefix("/picture/") {
        let view = monitor.snapshot().displays.into_iter().find(|view| view.id.to_string() == id)?;
        return Some(("image/png", sidelight_host::encode_png(view.picture.as_ref()?).ok()?));
    }
    (path == "/").then(|| ("text/html; charset=utf-8", PAGE.into()))
}
