//! Signals that come in pairs.

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, tcgetattr};

use crate::support::{Panel, Process, Sandbox, Signal, eventually, mark};

/// A run that has begun to set up a display which is slow to close.
fn start_slow(sandbox: &Sandbox, panel: &Panel, others: &str) -> Process {
    sandbox.write("a.ron", mark(1));
    let process = sandbox.start(&format!("run a.ron --display {},command_delay_ms=1000 {others}", panel.spec()));
    assert!(eventually(|| panel.take_bytes() > 0));
    process
}

#[test]
fn a_second_signal_exits_at_once_and_restores_the_terminal() {
    let (sandbox, panel) = (Sandbox::new(), Panel::new());
    let far_end = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&far_end).and_then(|()| unlockpt(&far_end)).unwrap();
    let name = ptsname(&far_end, Vec::new()).unwrap().into_string().unwrap();
    let echoes = || tcgetattr(&far_end).unwrap().local_modes.contains(LocalModes::ECHO);
    // Nobody reads this terminal, so it fills up and is slow to close too.
    let terminal = format!("--display terminal:{name},graphics=kitty,scene=noise.ron");
    let noise = r#"Rect(fill: (from: "red", to: "blue", angle: 33)), Text(text: "{time.now:.3}", font_size: 40)"#;
    sandbox.write("noise.ron", format!(r#"Scene(refresh: "10ms", widgets: [{noise}])"#));
    let process = start_slow(&sandbox, &panel, &terminal);
    assert!(eventually(|| !echoes()));
    process.signal(Signal::INT);
    process.signal(Signal::TERM);
    assert!(matches!(process.wait().status, Some(130 | 143)));
    assert!(echoes());
}

#[test]
fn the_sigcont_that_follows_a_service_managers_sigterm_is_no_resume() {
    let (sandbox, panel) = (Sandbox::new(), Panel::new());
    sandbox.write("a.ron", mark(1));
    let process = sandbox.start(&format!("run a.ron --display {}", panel.spec()));
    panel.shows(1);
    process.signal(Signal::TERM);
    process.signal(Signal::CONT);
    assert!(!process.wait().succeeds().stderr.contains("resumed"));
    panel.shows(0);
}
