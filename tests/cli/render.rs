//! `render`, and `run` on recorded data.

use crate::support::{Panel, Picture, Sandbox, eventually};

const STRIP: &str =
    r#"Scene(size: (128, 64), refresh: "50ms", background: "white", widgets: [Rect(size: ("w", 4), fill: "black")])"#;

fn strips() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", STRIP);
    sandbox.write("d.jsonl", "{\"w\": 10}\n{\"w\": 20}\n{\"w\": 20}\n{\"w\": 30}\n");
    sandbox
}

fn strip_width(picture: &Picture) -> usize {
    (0..picture.size.0).filter(|&x| picture.at(x, 0) == [0; 3]).count()
}

#[test]
fn a_still_shows_the_last_row_or_the_last_counted_one() {
    let sandbox = strips();
    for (flags, width) in [("", 30), ("--frames 2", 20), ("--frames 9", 30)] {
        let outcome = sandbox.run(&format!("render a.ron -o out.png --data d.jsonl {flags}")).succeeds();
        assert_eq!(outcome.stdout + &outcome.stderr, "");
        assert_eq!(strip_width(&Picture::open(sandbox.path("out.png")).unwrap()), width);
    }
}

#[test]
fn it_has_the_colours_of_the_display_and_stays_upright() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", r##"Scene(background: "#fe0", widgets: [Rect(size: (5, 4), fill: "black")])"##);
    let render = |flags| {
        sandbox.run(&format!("render a.ron -o out.png {flags}")).succeeds();
        let picture = Picture::open(sandbox.path("out.png")).unwrap();
        (picture.size, picture.at(0, 0), picture.at(20, 20))
    };
    assert_eq!(render(""), ((320, 240), [0; 3], [255, 238, 0]));
    assert_eq!(render("--display k8101:absent,rotate=90"), ((64, 128), [0; 3], [255; 3]));
    assert_eq!(render("--display k8101,invert=true"), ((128, 64), [255; 3], [0; 3]));
}

#[test]
fn live_values_are_waited_for() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", r#"Scene(size: (4, 4), widgets: [Rect(fill: "lime", visible: "cpu.usage is defined")])"#);
    sandbox.run("render a.ron -o out.png").succeeds();
    assert_eq!(Picture::open(sandbox.path("out.png")), Some(Picture::plain((4, 4), [0, 255, 0])));
}

#[test]
fn a_still_shows_where_smooth_motion_ends() {
    let sandbox = strips();
    let bar = r#"Bar(size: (100, 4), value: "w", color: "black", smooth: "300ms")"#;
    sandbox.write("a.ron", format!(r#"Scene(size: (128, 64), background: "white", widgets: [{bar}])"#));
    sandbox.run("render a.ron -o out.png --data d.jsonl").succeeds();
    sandbox.run("run a.ron --display png:batch.png --data d.jsonl --batch").succeeds();
    for name in ["out.png", "batch.png"] {
        assert_eq!(strip_width(&Picture::open(sandbox.path(name)).unwrap()), 30);
    }
}

/// Each frame's delay, and the right edge of what it paints.
fn gif_frames(sandbox: &Sandbox, flags: &str) -> Vec<(u16, u16)> {
    sandbox.run(&format!("render a.ron -o out.gif --data d.jsonl {flags}")).succeeds();
    let decoder = gif::Decoder::new(std::fs::File::open(sandbox.path("out.gif")).unwrap()).unwrap();
    decoder.into_iter().map(Result::unwrap).map(|frame| (frame.delay, frame.left + frame.width)).collect()
}

#[test]
fn an_animation_has_a_frame_for_each_row_and_more_for_motion() {
    let sandbox = strips();
    let frames = gif_frames(&sandbox, "");
    assert_eq!(frames.iter().map(|frame| frame.0).collect::<Vec<_>>(), [5; 4]);
    assert_eq!((frames[0].1, frames[2].1), (128, 1), "the first is whole, and an unchanged one is a dot");
    assert_eq!(gif_frames(&sandbox, "--frames 7").len(), 7);
    sandbox.write("a.ron", r#"Scene(size: (50, 4), widgets: [Bar(value: "w", smooth: "300ms")])"#);
    let frames = gif_frames(&sandbox, "");
    assert!(frames.len() > 12, "{frames:?}");
    assert_eq!(frames.iter().map(|frame| frame.0).sum::<u16>(), 400);
}

#[test]
fn a_batch_sends_every_row_and_leaves_the_last_up() {
    let (sandbox, panel) = (strips(), Panel::new());
    let args =
        format!("run a.ron --data d.jsonl --batch --trace t.jsonl --display {},fps=0.01,primitives=none", panel.spec());
    sandbox.run(&args).succeeds();
    panel.shows(30);
    assert_eq!(sandbox.read("t.jsonl").matches("\"aa060401").count(), 3, "a bitmap for each row that differs");
}

#[test]
fn a_run_loops_its_data_and_counts_unchanged_frames() {
    let sandbox = strips();
    for (frames, width) in [(3, 20), (5, 10)] {
        sandbox.run(&format!("run a.ron --data d.jsonl --display png:out.png --frames {frames}")).succeeds();
        assert_eq!(strip_width(&Picture::open(sandbox.path("out.png")).unwrap()), width);
    }
}

#[test]
fn the_built_in_dashboard_runs_anywhere() {
    let sandbox = Sandbox::new();
    let process = sandbox.start("run --display png:out.png");
    assert!(eventually(|| sandbox.path("out.png").exists()));
    process.stop().succeeds();
    let picture = Picture::open(sandbox.path("out.png")).unwrap();
    assert_ne!(picture, Picture::plain(picture.size, picture.at(0, 0)));
}
