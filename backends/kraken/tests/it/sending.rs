use sidelight_core::Error;
use sidelight_core::device::Kind;
use sidelight_kraken::Kraken;
use sidelight_link::conformance::Transfers;

use crate::{spec, summarise};

fn send(line: &str) -> (Result<String, Error>, String) {
    let (sent, words) = (Transfers::new(), line.split(' ').map(String::from).collect::<Vec<_>>());
    let outcome = Kraken.send(&spec(""), &words[0], &words[1..], &sent.context());
    (outcome, summarise(&sent.take()).join(" "))
}

#[test]
fn every_command_sends_only_itself() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("logo.gif");
    std::fs::write(&file, b"GIF89a\x40\x01\x40\x01\0\0\0;").unwrap();
    let gif = format!("gif 2 900 {}", file.display());
    let upload =
        "320202 320202 320102038403010001 360102 12fa01e8abcdef9876543210010000000e000000 14 bytes 3602 38010402";
    // A fresh cooler has nothing to show, write to or finish, so it refuses those commands.
    let cases = [
        ("brightness 80", Some(""), "3001 30020150000001"),
        ("orientation 180", Some(""), "3001 3002013200000102"),
        ("clear", Some(""), "3801"),
        ("liquid", Some(""), "380102"),
        ("status", Some("liquid: 31.4 °C\npump: 2100 rpm, 60 %\nfan: 900 rpm, 35 %"), "7401"),
        ("firmware", Some("5.7.0"), "1001"),
        ("info", Some("size: 320x320\nmemory: 24320 KiB in 16 buckets\nbrightness: 50 %\norientation: 0"), "3001"),
        (&gif, Some(""), upload),
        ("show-bucket 3", None, "38010403"),
        ("query-bucket 3", Some("empty"), "300403"),
        ("setup-bucket 1 6000 400", Some(""), "320101027017900101"),
        ("delete-bucket 15", Some(""), "32020f"),
        ("write-start 1", None, "360101"),
        ("write-finish", None, "3602"),
        ("cancel", Some(""), "3603"),
    ];
    for (line, text, transfers) in cases {
        let (outcome, sent) = send(line);
        assert_eq!((outcome.ok().as_deref(), sent.as_str()), (text, transfers), "{line}");
    }
    assert_eq!(cases.len(), Kraken.commands().len());
}

#[test]
fn wrong_requests_send_nothing() {
    let not_a_gif = format!("gif 0 0 {}/Cargo.toml", env!("CARGO_MANIFEST_DIR"));
    for line in
        ["brightness 101", "orientation 45", "show-bucket 16", "setup-bucket 0 24000 400", "pump 50", &not_a_gif]
    {
        let (outcome, sent) = send(line);
        assert!(outcome.is_err() && sent.is_empty(), "{line}");
    }
}
