//! What the page is told.

use serde_json::json;

use crate::client::{column, each};
use crate::support::{Picture, eventually};
use crate::{GREEN, Preview, RED, SCENE};

#[test]
fn each_display_shows_what_render_draws_for_it() {
    let specs = ["k8101", "turing", "kraken"];
    let preview = Preview::start(SCENE, &specs.map(|spec| format!("--display {spec} ")).concat());
    let displays = &preview.drawn()["displays"];
    assert_eq!(column(displays, "size"), json!([[128, 64], [320, 480], [320, 320]]));
    assert_eq!(column(displays, "round"), json!([false, false, true]));
    for (id, spec) in (1..).zip(specs) {
        preview.sandbox.run(&format!("render a.ron --data a.jsonl -o a.png --display {spec}")).succeeds();
        assert!(Picture::open(preview.sandbox.path("a.png")) == Some(preview.picture(id)), "{spec}");
    }
}

#[test]
fn a_frame_has_its_cost_and_the_areas_sent() {
    let scene = SCENE.replace("(40, 20)", "(320, 480)");
    let preview = Preview::start(&scene, "--display turing,model=turing-3.5");
    let whole = preview.drawn()["displays"][0]["cost"].clone();
    assert!(whole["bytes"].as_u64().unwrap() >= 320 * 480 * 2, "{whole}");

    preview.obeys(json!({"do": "pin", "path": ["cpu", "temp"], "value": 95}));
    let display = &preview.state(|state| state["displays"][0]["frames"] == 2)["displays"][0];
    assert_eq!(display["sent"], json!([[4, 2, 6, 8]]));
    // A header of six bytes, and two for each pixel.
    assert_eq!(display["cost"]["bytes"], 6 + 6 * 8 * 2);
    let seconds = display["cost"]["seconds"].as_f64().unwrap();
    assert!(seconds > 0.0 && seconds < whole["seconds"].as_f64().unwrap());
}

#[test]
fn a_page_that_comes_late_is_told_of_boxes_at_once() {
    let preview = Preview::start(&SCENE.replace("widgets:", "refresh: \"1h\", widgets:"), "");
    preview.process.says("connected", 1);
    let boxes = &preview.drawn()["displays"][0]["boxes"];
    assert_eq!(boxes, &json!([{"kind": "Rect", "area": [4, 2, 6, 8], "place": "a.ron:5"}]));
}

#[test]
fn a_poll_is_answered_by_the_next_change() {
    let preview = Preview::start(&SCENE.replace("widgets:", "refresh: \"1h\", widgets:"), "");
    let seen = preview.drawn()["revision"].as_u64().unwrap();
    std::thread::scope(|scope| {
        let poll = scope.spawn(|| preview.get(&format!("/state?seen={seen}")).json());
        crate::support::linger(200);
        preview.obeys(json!({"do": "pin", "path": ["cpu", "temp"], "value": 95}));
        assert!(poll.join().unwrap()["revision"].as_u64().unwrap() > seen);
    });
}

#[test]
fn an_error_comes_with_its_excerpt_and_goes_when_fixed() {
    let preview = Preview::start(SCENE, "");
    preview.drawn();
    preview.sandbox.write("a.ron", "Scene(widgets: [\n  Bar(value: \"cpu.usgae\"),\n])");
    let state =
        preview.state(|state| state["errors"][0]["place"].as_str().is_some_and(|at| at.starts_with("a.ron:2:")));
    let error = &state["errors"][0];
    assert_eq!(error["excerpt"], json!(["2 |   Bar(value: \"cpu.usgae\"),", "  |                   ^^^^^"]));
    assert_eq!(error["help"], "did you mean `cpu.usage`?");
    assert_eq!(state["displays"][0]["stale"], true);
    assert_eq!(preview.picture(1).at(0, 0), RED);

    preview.sandbox.write("a.ron", SCENE.replace("#ff0000", "#00ff00"));
    preview.state(|state| state["errors"] == json!([]) && state["displays"][0]["stale"] == false);
    assert!(eventually(|| preview.picture(1).at(0, 0) == GREEN));
}

#[test]
fn the_values_are_those_in_use() {
    let scene = r#"Scene(values: {"twice": "cpu.temp * 2"}, widgets: [
        Text(text: "{twice} {gpu.temp} {disks['/'].used} {display.width} {display.colors}"),
        For(each: "cpu.cores", children: [Bar(value: "item.usage")]),
    ])"#;
    let values = &Preview::start(scene, "").drawn()["values"];
    let names = ["cpu.cores[0].usage", "cpu.cores[1].usage", "cpu.temp", "disks['/'].used", "gpu.temp", "twice"];
    assert_eq!(column(values, "name"), json!(names));
    assert_eq!(column(values, "value"), json!([1, 2, 40, null, null, 80]));
    assert_eq!(column(values, "unit"), json!(["%", "%", "°C", "B", "°C", ""]));
}

#[test]
fn a_huge_value_is_cut_short() {
    let data = json!({"list": (0..2000).collect::<Vec<_>>(), "essay": "é".repeat(5000)}).to_string();
    let scene = r#"Scene(widgets: [Text(text: "{list | sum} {essay | length}")])"#;
    let state = Preview::with_data(scene, &data, "preview").drawn();
    assert_eq!((each(&state["values"]).count(), &state["moreValues"]), (500, &json!(true)));
    assert_eq!(state["values"][0]["value"], "é".repeat(100));
    assert_eq!(state["values"][11]["name"], "list[10]");
}
