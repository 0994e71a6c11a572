//! Hot reload inside a host program: the runtime works on its own threads while the program edits the scene.
//!
//!     cargo run --example hot_reload

use std::error::Error;
use std::fs;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use sidelight::{Display, Report, Runtime, Value};

fn scene(widget: &str) -> String {
    format!(r#"Scene(size: (200, 60), refresh: "100ms", widgets: [{widget}])"#)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let (scene_file, picture) = (folder.path().join("panel.ron"), folder.path().join("panel.png"));
    fs::write(&scene_file, scene(r#"Text(text: "up for {age} s")"#))?;

    let (started, (reporter, reports)) = (Instant::now(), mpsc::channel());
    let running = Runtime::new()
        .source("age", move || Ok(Value::from(started.elapsed().as_secs_f64())))
        .display(Display::new(format!("png:{}", picture.display()).parse()?).scene(&scene_file))
        .on_report(move |report| drop(reporter.send(report.clone())))
        .start()?;
    let print_until = |wanted: fn(&Report) -> bool| -> Result<(), mpsc::RecvTimeoutError> {
        loop {
            let report = reports.recv_timeout(Duration::from_secs(30))?;
            println!("{report}");
            if wanted(&report) {
                return Ok(());
            }
        }
    };
    print_until(|report| matches!(report, Report::Connected { .. }))?;

    println!("\nA mistake is reported, and the last good scene stays up:");
    fs::write(&scene_file, scene(r#"Bar(value: "aeg", range: (0, 10))"#))?;
    print_until(|report| matches!(report, Report::Rejected { .. }))?;

    println!("\nThe next good save applies:");
    fs::write(&scene_file, scene(r#"Bar(value: "age", range: (0, 10))"#))?;
    print_until(|report| matches!(report, Report::Reloaded { .. }))?;

    Ok(running.stop()?)
}
