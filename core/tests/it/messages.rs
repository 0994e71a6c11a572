//! Snapshots of diagnostics. In `messages.txt` each case is a scene, `---`, and what `check` says of it.

use sidelight_core::{Format, Loader, MemoryFiles, Profile};

use crate::support::{is_blessing, project};

fn check(text: &str) -> String {
    let files = MemoryFiles::new()
        .with("scene.ron", text)
        .with("notes.png", "not a picture")
        .with("loop.ron", r#"Scene(include: ["scene.ron"])"#)
        .with("mixed.ron", b"// \xC3\xA9\n// \xE9\nScene()");
    let mut round = Profile::new(100, 100, Format::Rgb888);
    round.round = true;
    Loader::new()
        .files(files)
        .load("scene.ron")
        .map_or_else(|mistakes| mistakes, |scene| scene.check(Some(&round), &[]))
        .to_string()
}

#[test]
fn messages_match_their_snapshots() {
    let path = project("core/tests/it/messages.txt");
    let written = std::fs::read_to_string(&path).unwrap();
    let mut found = String::new();
    for case in written.split("=== ").skip(1) {
        let (title, rest) = case.split_once('\n').unwrap();
        let scene = rest.split("---\n").next().unwrap();
        let now = format!("{title}\n{scene}---\n{}\n\n", check(scene));
        assert!(is_blessing() || now == case, "accept this with SIDELIGHT_BLESS=1:\n{now}\nIt was:\n{case}");
        found += &format!("=== {now}");
    }
    assert!(found.matches("\nerror: ").count() > 40);
    if is_blessing() {
        std::fs::write(path, found).unwrap();
    }
}

#[test]
fn a_scene_cannot_drive_the_terminal_through_a_message() {
    let message = check("Scene(background: \"\u{1b}[2J\u{9b}\")");
    assert!(
        message.contains("unknown colour") && !message.contains(|c: char| c.is_control() && c != '\n'),
        "{message:?}"
    );
}
