//! The configuration file.

use crate::support::{Panel, Sandbox, eventually, linger, mark};

fn config(displays: &[(&str, &str)]) -> String {
    let entries: String =
        displays.iter().map(|(spec, more)| format!("    Display(spec: \"{spec}\", {more}),\n")).collect();
    format!("Config(version: 1, displays: [\n{entries}])")
}

const USUAL: &str = "config/sidelight/config.ron";

#[test]
fn displays_come_go_and_change_scene_on_save() {
    let (sandbox, first, second) = (Sandbox::new(), Panel::new(), Panel::new());
    let (one, two) = (first.spec(), second.spec());
    sandbox.write("config/sidelight/a.ron", mark(1));
    sandbox.write("config/sidelight/b.ron", mark(2));
    sandbox.write(USUAL, config(&[(&one, r#"scene: "a.ron""#)]));
    let process = sandbox.start("run");
    first.shows(1);
    sandbox.write(USUAL, config(&[(&one, r#"scene: "b.ron""#), (&format!("{two},scene=a.ron"), "")]));
    first.shows(2);
    second.shows(1);
    assert_eq!(process.count(&format!("{one}: connected")), 1);

    sandbox.write(USUAL, config(&[("k8110", "")]));
    process.says("config.ron:2:", 1);
    sandbox.write(USUAL, config(&[(&one, r#"scene: "late.ron""#)]));
    second.shows(0);
    process.says("late.ron", 1);
    assert!(first.has_mark(2));
    sandbox.write("config/sidelight/late.ron", mark(3));
    first.shows(3);

    sandbox.write(USUAL, config(&[(&format!("{one},contrast=100"), r#"scene: "a.ron""#)]));
    first.shows(1);
    assert!(first.rig.with(|board| board.contrast()).is_some());
    assert!(!process.stop().succeeds().stderr.contains("busy"));
}

#[test]
fn flags_replace_the_displays_or_their_scenes() {
    let (sandbox, configured, named) = (Sandbox::new(), Panel::new(), Panel::new());
    sandbox.write("a.ron", mark(1));
    sandbox.write("b.ron", mark(2));
    sandbox.write(USUAL, config(&[(&format!("{},on_exit=keep", configured.spec()), r#"scene: "../../a.ron""#)]));
    sandbox.run(&format!("run b.ron --frames 1 --display {},on_exit=keep,scene=a.ron", named.spec())).succeeds();
    named.shows(1);
    assert_eq!(configured.take_bytes(), 0);
    sandbox.run("run b.ron --frames 1").succeeds();
    configured.shows(2);
}

#[test]
fn trust_belongs_to_the_configured_scene_and_can_be_taken_back() {
    let sandbox = Sandbox::new();
    let scene =
        r#"Scene(refresh: "50ms", sources: {"x": Command(run: "echo 1 >> log")}, widgets: [Text(text: "{x}")])"#;
    sandbox.write("mine.ron", scene);
    sandbox.write("theirs.ron", scene);
    sandbox.write("c.ron", config(&[("png:out.png", r#"scene: "mine.ron", trust: true"#)]));
    sandbox.run("run theirs.ron --config c.ron").fails(1, &["theirs.ron is not trusted"]);
    let process = sandbox.start("run --config c.ron");
    assert!(eventually(|| !sandbox.read("log").is_empty()));
    sandbox.write("c.ron", config(&[("png:out.png", r#"scene: "mine.ron""#)]));
    process.says("mine.ron is not trusted", 1);
    assert!(eventually(|| {
        let before = sandbox.read("log");
        linger(400);
        sandbox.read("log") == before
    }));
}

#[test]
fn mistakes_in_it_are_problems_with_a_file() {
    let sandbox = Sandbox::new();
    sandbox.run("run --config absent.ron").fails(1, &["absent.ron"]);
    sandbox.write("c.ron", config(&[("k8101,rotate=45", "")]));
    sandbox.run("run --config c.ron").fails(1, &["c.ron:2:", "`270`"]);
}
