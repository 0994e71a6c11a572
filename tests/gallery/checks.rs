//! `check` has nothing to say about any shipped scene.

use crate::project::{read, run_silently, sandbox, stems};

/// Each scene, and the displays that it is meant for.
const SCENES: &[(&str, &[&str])] = &[
    ("clock", &["kraken"]),
    ("epdiy", &["epdiy"]),
    ("fleet", &["epdiy"]),
    ("horizon", &["turing,rotate=90"]),
    ("k8101", &["k8101"]),
    ("kraken", &["kraken"]),
    ("liquid", &["kraken"]),
    ("pages", &["k8101"]),
    ("system", &["k8101", "usbgraph2", "epdiy", "kraken", "vbwv1", "turing", "turing,rotate=90", "png"]),
    ("turing", &["turing"]),
    ("usbgraph2", &["usbgraph2"]),
    ("vbwv1", &["vbwv1"]),
];

/// Checks every scene and part on its own, and then every scene on its displays.
fn check_all(data: &str) {
    let sandbox = sandbox();
    for folder in ["scenes", "scenes/parts"] {
        let files: String = stems(folder, ".ron").iter().map(|name| format!(" {folder}/{name}.ron")).collect();
        run_silently(sandbox.command(&format!("check {files} {data}")));
    }
    for (scene, displays) in SCENES {
        for display in *displays {
            run_silently(sandbox.command(&format!("check scenes/{scene}.ron --display {display} {data}")));
        }
    }
}

#[test]
fn every_scene_is_listed() {
    assert_eq!(stems("scenes", ".ron"), SCENES.iter().map(|(name, _)| *name).collect::<Vec<_>>());
}

#[test]
fn scenes_fit_sample_values() {
    check_all("");
}

#[test]
fn scenes_fit_typical_values() {
    check_all("--data scenes/data/typical.jsonl");
}

#[test]
fn scenes_fit_extreme_values() {
    check_all("--data scenes/data/extreme.jsonl");
}

#[test]
fn scenes_fit_missing_values() {
    check_all("--data scenes/data/missing.jsonl");
}

#[test]
fn the_wall_fits_any_fleet() {
    run_silently(sandbox().command("check scenes/fleet.ron --display epdiy --data scenes/data/fleet.jsonl"));
}

#[test]
fn the_default_scene_fits_other_sizes() {
    let sandbox = sandbox();
    for display in [
        "k8101,rotate=90",
        "usbgraph2,height=128",
        "png,width=240,height=240",
        "png,width=640,height=640,round=true",
        "png,width=128,height=32,format=mono",
        "png,width=160,height=128",
        "png,width=1920,height=480",
    ] {
        let data = "--data scenes/data/extreme.jsonl";
        run_silently(sandbox.command(&format!("check scenes/system.ron --display {display} {data}")));
    }
}

/// The figure in `docs/gallery.md`.
#[test]
fn the_default_scene_sends_little_to_a_turing() {
    let sandbox = sandbox();
    let bytes_after = |frames: usize| {
        let rows: Vec<_> = read("scenes/data/typical.jsonl").lines().take(frames).map(str::to_owned).collect();
        sandbox.write("rows.jsonl", rows.join("\n"));
        let trace = format!("{frames}.jsonl");
        sandbox.run(&format!("run --display turing:emulated --data rows.jsonl --batch --trace {trace}")).succeeds();
        let transfers = sandbox.read(&trace);
        let hex = transfers.lines().filter_map(|line| line.split_once("\"hex\":\"")?.1.split_once('"'));
        hex.map(|(digits, _)| digits.len() / 2).sum::<usize>()
    };
    // By the fortieth row the graph is full, which is when it costs most.
    let per_frame = (bytes_after(60) - bytes_after(40)) / 20;
    assert!((1..8_000).contains(&per_frame), "{per_frame} bytes a frame");
}
