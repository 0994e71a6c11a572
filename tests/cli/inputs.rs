//! What a device reports reaches the scene.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use sidelight::device::Glass;

use crate::support::{Panel, Picture, Sandbox, eventually};

/// The page that `scenes/pages.ron` marks with a long dash among its three dots.
fn page(panel: &Panel) -> Option<usize> {
    let dots: Vec<u32> = panel.dark().into_iter().filter(|&(_, y)| y == 61).map(|(x, _)| x).collect();
    let widths: Vec<usize> = dots.chunk_by(|a, b| a + 1 == *b).map(<[u32]>::len).collect();
    widths.iter().position(|&width| width == 11).filter(|_| widths.len() == 3).map(|index| index + 1)
}

fn start_pages(sandbox: &Sandbox, panel: &Panel, temperature: u32) -> crate::support::Process {
    let others = r#""mem": {"usage": 1}, "disk": {"usage": 1}, "net": {"rx": 1, "tx": 1}"#;
    sandbox.write("d.jsonl", format!(r#"{{"cpu": {{"temp": {temperature}, "usage": 1}}, {others}}}"#));
    sandbox.link("scenes", concat!(env!("CARGO_MANIFEST_DIR"), "/scenes"));
    sandbox.start(&format!("run scenes/pages.ron --data d.jsonl --display {}", panel.spec()))
}

#[test]
fn the_k8101s_button_turns_the_gallerys_pages() {
    let (sandbox, panel) = (Sandbox::new(), Panel::new());
    let process = start_pages(&sandbox, &panel, 50);
    assert!(eventually(|| page(&panel) == Some(1)), "{}", process.stderr());
    let began = std::time::Instant::now();
    for (input, wanted) in [("button.short", 2), ("button.long", 1), ("button.short", 2), ("button.short", 3)] {
        panel.press(input);
        assert!(eventually(|| page(&panel) == Some(wanted)), "{input} did not lead to page {wanted}");
    }
    // Left to themselves, the pages take a minute and more to come in this order.
    assert!(began.elapsed().as_secs() < 60);
    assert_eq!(panel.rig.with(|board| board.beeps()), 0);
}

#[test]
fn the_gallerys_alarm_beeps_once_and_takes_the_glass() {
    let (sandbox, mut panel) = (Sandbox::new(), Panel::new());
    let process = start_pages(&sandbox, &panel, 99);
    assert!(eventually(|| panel.dark().len() > 128 * 64 / 2), "{}", process.stderr());
    // The next refresh finds the alarm still on.
    crate::support::linger(1200);
    process.stop().succeeds();
    assert!(eventually(|| panel.rig.with(|board| board.backlight()) == Some(0)));
    assert_eq!(panel.rig.with(|board| board.beeps()), 1);
    assert!(panel.rig.take_traffic().rejected.is_empty());
}

#[test]
fn a_plugins_readings_are_values_of_its_scene() {
    let sandbox = Sandbox::new();
    let reading = |name, value| format!(r#"echo '{{"type":"reading","name":"{name}","value":{value}}}'"#);
    let script = format!("#!/bin/sh\n{}\n{}\ncat > frames\n", reading("lux", 310), reading("fan_rpm", 900));
    fs::set_permissions(sandbox.write("plugin", script), Permissions::from_mode(0o755)).unwrap();
    let lit = r#"Rect(fill: "white", visible: "display.extra.lux == 310 and display.fan_rpm == 900")"#;
    sandbox.write("a.ron", format!("Scene(size: (4, 1), widgets: [{lit}])"));
    let process = sandbox.start("run a.ron --display exec:./plugin --display png:out.png");
    let has_lit_frame = || fs::read(sandbox.path("frames")).is_ok_and(|sent| sent.ends_with(&[255; 12]));
    assert!(eventually(has_lit_frame), "{}", process.stderr());
    // Another display of the same scene has no such readings.
    assert!(eventually(|| Picture::open(sandbox.path("out.png")) == Some(Picture::plain((4, 1), [0; 3]))));
}
