//! The preview of the real binary: over plain HTTP, and in a real browser.
#![cfg(target_os = "linux")]

#[path = "../support/mod.rs"]
mod support;

mod browser;
mod chromium;
mod client;
mod commands;
mod guards;
mod state;

use client::Preview;

const RED: [u8; 3] = [255, 0, 0];
const GREEN: [u8; 3] = [0, 255, 0];
const BLUE: [u8; 3] = [0, 0, 255];

/// A red 40x20 scene with a square at (4, 2), on line 5, that is blue when the processor is hot and else white.
const SCENE: &str = r##"Scene(
    size: (40, 20),
    background: "#ff0000",
    widgets: [
        Rect(at: (4, 2), size: (6, 8), fill: "{'#0000ff' if (cpu.temp | default(0)) > 90 else '#ffffff'}"),
    ],
)"##;

const PAGES: &str = r#"Scene(
    pages: [
        Page(name: "one", hold: "1h", widgets: [Text(text: "1")]),
        Page(name: "two", hold: "1h", widgets: [Text(text: "2")]),
        Page(name: "three", hold: "1h", widgets: [Text(text: "3")]),
    ],
    on: {"button.short": NextPage, "button.long": ShowPage("one")},
)"#;

const DATA: &str = r#"{"cpu": {"temp": 40, "usage": 5, "cores": [{"usage": 1}, {"usage": 2}]}}"#;
