//! Replugging, stalls, sleep, signals, inputs and controls.

use std::path::Path;

use crate::support::{Panel, Sandbox, Signal, eventually, linger, mark};

#[test]
fn a_display_may_be_absent_unplugged_and_back_on_another_port() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", mark(7));
    let process = sandbox.start("run a.ron --display k8101:port");
    process.says("does not exist", 1);
    linger(900);
    assert_eq!(process.count("waiting"), 1);
    for round in 1..=3 {
        let panel = Panel::new();
        sandbox.link("port", panel.pty.path());
        panel.shows(7);
        process.says(": connected", round);
        // The link goes first, as another test's terminal may be given this one's name.
        std::fs::remove_file(sandbox.path("port")).unwrap();
        drop(panel);
        process.says("waiting", round + 1);
    }
    linger(900);
    assert_eq!((process.count(": connected"), process.count("waiting")), (3, 4), "{}", process.stderr());
    process.stop().succeeds();
}

#[test]
fn a_resume_sets_the_device_up_again_and_redraws() {
    let (sandbox, panel) = (Sandbox::new(), Panel::new());
    sandbox.write("a.ron", mark(7));
    let process = sandbox.start(&format!("run a.ron --display {}", panel.spec()));
    panel.shows(7);
    process.signal(Signal::STOP);
    panel.rig.with(|board| *board = sidelight_k8101::Emulator::default());
    process.signal(Signal::CONT);
    panel.shows(7);
    assert_eq!(panel.rig.with(|board| board.backlight()), Some(255));
}

#[test]
fn on_exit_clears_the_glass_unless_it_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", mark(7));
    for signal in [Signal::INT, Signal::TERM] {
        let (cleared, kept) = (Panel::new(), Panel::new());
        let process =
            sandbox.start(&format!("run a.ron --display {} --display {},on_exit=keep", cleared.spec(), kept.spec()));
        cleared.shows(7);
        kept.shows(7);
        process.signal(signal);
        process.wait().succeeds();
        cleared.shows(0);
        assert!(kept.has_mark(7));
    }
}

/// A scene whose every frame is a new bitmap.
fn busy(sandbox: &Sandbox, panel: &Panel) -> String {
    sandbox.write(
        "busy.ron",
        r#"Scene(refresh: "5ms", background: "white", widgets: [Rect(size: ("w", 4), fill: "black")])"#,
    );
    sandbox.write("d.jsonl", (1..=97).map(|width| format!("{{\"w\": {width}}}\n")).collect::<String>());
    format!("run busy.ron --data d.jsonl --display {},primitives=none,fps=200", panel.spec())
}

#[test]
fn a_stop_never_lands_inside_a_command() {
    use sidelight::device::Glass;
    let (sandbox, mut panel) = (Sandbox::new(), Panel::new());
    for round in 0..4 {
        let process = sandbox.start(&busy(&sandbox, &panel));
        process.says("connected", 1);
        linger(7 * round);
        process.stop().succeeds();
        assert!(eventually(|| panel.rig.with(|board| board.backlight()) == Some(0)));
        assert!(panel.has_mark(0) && panel.rig.take_traffic().rejected.is_empty());
    }
}

#[test]
fn a_stalled_display_delays_neither_another_nor_the_exit() {
    let (sandbox, stalled, healthy) = (Sandbox::new(), Panel::new(), Panel::new());
    sandbox.write("a.ron", mark(1));
    stalled.pty.set_stalled(true);
    let process = sandbox.start(&format!("{} --display {},scene=a.ron", busy(&sandbox, &stalled), healthy.spec()));
    process.says("stalled", 1);
    sandbox.write("a.ron", mark(2));
    healthy.shows(2);
    process.stop().succeeds();
    healthy.shows(0);
}

#[test]
fn children_end_with_the_program() {
    let sandbox = Sandbox::new();
    let source = r#"Command(run: "sleep 600 & echo $! > pid; wait", stream: true)"#;
    sandbox.write("a.ron", format!(r#"Scene(sources: {{"x": {source}}}, widgets: [Text(text: "{{x}}")])"#));
    let process = sandbox.start("run a.ron --trust --display png:out.png");
    assert!(eventually(|| sandbox.read("pid").ends_with('\n')));
    process.stop().succeeds();
    let stat = Path::new("/proc").join(sandbox.read("pid").trim()).join("stat");
    assert!(eventually(|| std::fs::read_to_string(&stat).map_or(true, |stat| stat.contains(") Z "))));
}

#[test]
fn a_second_sidelight_is_refused() {
    let (sandbox, panel) = (Sandbox::new(), Panel::new());
    sandbox.write("a.ron", mark(1));
    sandbox.write("b.ron", mark(2));
    let _first = sandbox.start(&format!("run a.ron --display {}", panel.spec()));
    panel.shows(1);
    sandbox.run(&format!("run b.ron --display {}", panel.spec())).fails(1, &["another Sidelight"]);
    assert!(panel.has_mark(1));
}

#[test]
fn the_button_turns_pages_and_runs_only_trusted_commands() {
    let sandbox = Sandbox::new();
    let page =
        |width| format!(r#"Page(name: "p{width}", hold: "1h", widgets: [Rect(size: ({width}, 4), fill: "black")])"#);
    let on = r#"{"button.short": NextPage, "button.long": Run("touch ran")}"#;
    sandbox.write(
        "a.ron",
        format!(r#"Scene(refresh: "1h", background: "white", on: {on}, pages: [{}, {}])"#, page(1), page(2)),
    );
    sandbox.write("d.jsonl", "{}");
    for (flag, is_trusted) in [("--data d.jsonl", false), ("--trust", true)] {
        let panel = Panel::new();
        let _process = sandbox.start(&format!("run a.ron {flag} --display {}", panel.spec()));
        panel.shows(1);
        panel.press("button.long");
        panel.press("button.short");
        panel.shows(2);
        assert!(eventually(|| sandbox.path("ran").exists() == is_trusted));
    }
}

#[test]
fn controls_reach_the_device_unless_the_spec_sets_them() {
    let (sandbox, free, fixed) = (Sandbox::new(), Panel::new(), Panel::new());
    sandbox.write("a.ron", r#"Scene(refresh: "20ms", controls: {"contrast": "0", "beep": "hot"})"#);
    sandbox.write("d.jsonl", "{\"hot\": false}\n{\"hot\": true}\n{\"hot\": true}\n");
    let displays = format!("--display {} --display {},contrast=100", free.spec(), fixed.spec());
    sandbox.run(&format!("run a.ron --data d.jsonl --frames 3 {displays}")).succeeds();
    assert!(eventually(|| free.rig.with(|board| (board.contrast(), board.beeps())) == (Some(0), 1)));
    assert!(eventually(|| fixed.rig.with(|board| board.beeps()) == 1));
    assert!(fixed.rig.with(|board| board.contrast()) > Some(0));
}

#[test]
fn nothing_is_sent_while_nothing_changes() {
    let (sandbox, panel) = (Sandbox::new(), Panel::new());
    sandbox.write("a.ron", mark(3).replace("Scene(", r#"Scene(refresh: "20ms", "#));
    let process = sandbox.start(&format!("run a.ron --trace t.jsonl --display {}", panel.spec()));
    process.says("connected", 1);
    let before = sandbox.read("t.jsonl");
    linger(400);
    assert_eq!(sandbox.read("t.jsonl"), before);
}
