//! What each widget paints, and the faults that other dashboards are known for.

use sidelight_core::embedded_graphics::pixelcolor::Rgb888;
use sidelight_core::embedded_graphics::prelude::*;
use sidelight_core::{Format, Frame, Values};

use crate::support::{ascii, lit, picture, renderer, show};

fn mono(widgets: &str, width: u32, height: u32) -> Vec<String> {
    ascii(&show(&mut renderer(widgets, width, height, Format::mono()), "{}"))
}

#[test]
fn old_digits_do_not_stay() {
    const TEXT: &str = r#"Text(text: "{v}", font_size: 40)"#;
    let mut renderer = renderer(TEXT, 100, 60, Format::Rgb888);
    show(&mut renderer, r#"{"v": 100}"#);
    assert_eq!(show(&mut renderer, r#"{"v": 9}"#), picture(TEXT, r#"{"v": 9}"#));
}

#[test]
fn lit_pixels_never_decrease_as_a_value_rises() {
    let meters = [
        "Gauge(",
        "Gauge(sweep: 360, start: 0,",
        "Gauge(cap: Round, sweep: -200,",
        "Gauge(segments: 7,",
        "Gauge(thickness: 99,",
        "Bar(radius: 9,",
        "Bar(direction: Up, segments: 5,",
    ];
    for (meter, format) in meters.iter().flat_map(|meter| [(meter, Format::Rgb888), (meter, Format::mono())]) {
        let mut renderer = renderer(&format!(r#"{meter} value: "v")"#), 41, 40, format);
        let counts: Vec<usize> = (-1..=202)
            .map(|step| lit(&show(&mut renderer, &format!(r#"{{"v": {}}}"#, f64::from(step) / 2.0))))
            .collect();
        assert!(counts.is_sorted(), "{meter} {counts:?}");
        assert!(counts[1] == 0 && counts[201] > 200 && counts[201] == counts[203], "{meter} {counts:?}");
    }
}

#[test]
fn any_value_and_any_range_is_safe() {
    for range in ["(0, 100)", "(5, 5)", "(100, 0)", "(-1e308, 1e308)", r#"("v", "v")"#] {
        let widgets = ["Bar", "Gauge", "Needle", "Graph"].map(|name| format!(r#"{name}(value: "v", range: {range})"#));
        let mut renderer =
            renderer(&format!(r#"{}, Graph(value: "v", style: Area)"#, widgets.join(",")), 30, 30, Format::Rgb888);
        renderer.update(&Values::new().with("v", sidelight_core::Value::Number(f64::NAN)));
        assert_eq!(lit(renderer.render(Default::default())), 0);
        for value in [f64::INFINITY, f64::MAX, f64::MIN, f64::MIN_POSITIVE, 0.0, 5.0] {
            renderer.update(&Values::new().with("v", sidelight_core::Value::Number(value)));
            renderer.render(Default::default());
        }
        assert!(lit(renderer.frame()) > 0 && renderer.take_warnings().is_empty(), "{range}");
    }
}

#[test]
fn a_character_falls_back_to_another_font_or_to_a_box_with_one_warning() {
    let mut renderer = renderer(r#"Text(text: "{v}", font: "6x10")"#, 30, 12, Format::mono());
    for known in ["°", "→", "Ж"] {
        assert!(lit(&show(&mut renderer, &format!(r#"{{"v": "{known}"}}"#))) > 3);
    }
    assert!(renderer.take_warnings().is_empty());
    // An unassigned code point, which no installed font can have.
    let frames = [0, 1].map(|_| show(&mut renderer, "{\"v\": \"\u{5fffd}\"}"));
    assert!(lit(&frames[1]) > 10);
    let warnings = renderer.take_warnings();
    assert!(warnings.len() == 1 && warnings.to_string().contains("U+5FFFD"), "{warnings}");
}

#[test]
fn an_unchanged_frame_paints_nothing_and_a_digit_only_itself() {
    let mut renderer = renderer(r#"Text(text: "12:3{v}"), Bar(at: (0, 30), value: "w")"#, 100, 60, Format::Rgb565);
    show(&mut renderer, r#"{"v": 4, "w": 50}"#);
    show(&mut renderer, r#"{"v": 4, "w": 50.1}"#);
    assert_eq!(renderer.changed(), []);
    show(&mut renderer, r#"{"v": 5, "w": 50}"#);
    assert!(
        matches!(renderer.changed(), [digit] if digit.size.width <= 11 && digit.size.height <= 13),
        "{:?}",
        renderer.changed()
    );
}

fn right_edge(frame: &Frame) -> usize {
    ascii(frame).iter().filter_map(|row| row.rfind('#')).max().unwrap()
}

#[test]
fn digits_do_not_jitter_and_pairs_are_kerned() {
    let edge = |text: &str| right_edge(&picture(&format!(r#"Text(text: "{text}|", font_size: 24)"#), "{}"));
    assert_eq!(edge("11.1"), edge("80.7"));
    assert!(edge("AVAV") + 2 < edge("AAVV"));
}

#[test]
fn strokes_lie_inside_the_box_and_lines_are_sharp() {
    assert_eq!(
        mono(r#"Rect(at: (1, 0), size: (5, 4), stroke: "white")"#, 7, 5),
        [".#####.", ".#...#.", ".#...#.", ".#####.", "......."]
    );
    assert_eq!(
        mono(r#"Line(points: [(0, 0), (3, 3), ("100%", "100%")])"#, 6, 4),
        ["#.....", ".#....", "..#...", "...###"]
    );
    assert_eq!(mono("Line(points: [(-9000, -9000), (19000, 19000)])", 2, 2), ["#.", ".#"]);
    let level = picture("Line(points: [(10, 5), (19, 5)])", "{}");
    assert!(lit(&level) == 10 && level.color(10, 5) == Rgb888::WHITE);
}

#[test]
fn curves_are_smooth_in_colour() {
    for widget in [
        "Ellipse()",
        "Rect(radius: 20)",
        "Gauge(value: 50)",
        "Needle(value: 40)",
        "Polygon(points: [(0, 0), (90, 7), (3, 50)])",
        r#"Text(text: "So")"#,
    ] {
        let greys: std::collections::BTreeSet<u8> = picture(widget, "{}").colors().map(|color| color.r()).collect();
        assert!(greys.len() > 10, "{widget}");
    }
}

#[test]
fn a_graph_has_its_newest_sample_at_the_right_and_gaps_where_data_was_missing() {
    let mut renderer = renderer(r#"Graph(value: "v", history: 5, range: (0, 3), style: Bars)"#, 5, 3, Format::mono());
    let frames = ["1", "3", "null", "2"].map(|value| show(&mut renderer, &format!(r#"{{"v": {value}}}"#)));
    assert_eq!(ascii(&frames[3]), ["..#..", "..#.#", ".##.#"]);
}

#[test]
fn stops_give_the_colour_of_the_current_value() {
    let color = |fields: &str| {
        picture(&format!(r##"Bar(color: [(20, "#0000c8"), (60, "#c80000")], {fields})"##), "{}").color(0, 0)
    };
    assert_eq!(
        [color("value: 5"), color("value: 59"), color("value: 60")],
        [(0, 200), (0, 200), (200, 0)].map(|(r, b)| Rgb888::new(r, 0, b))
    );
    assert_eq!(color("value: 30, blend: true"), Rgb888::new(50, 0, 150));
}

#[test]
fn gradients_run_clockwise_from_twelve() {
    let frame = picture(r#"Rect(fill: (from: "black", to: "white", angle: 90))"#, "{}");
    assert_eq!([frame.color(0, 30), frame.color(99, 0)], [Rgb888::BLACK, Rgb888::WHITE]);
    assert_eq!(picture(r#"Rect(fill: (from: "red", to: "blue"))"#, "{}").color(50, 59), Rgb888::BLUE);
}

#[test]
fn nothing_clips_unless_asked() {
    let group =
        |clip| lit(&picture(&format!("Group(size: (10, 10), clip: {clip}, children: [Rect(size: (20, 20))])"), "{}"));
    assert_eq!([group(false), group(true)], [400, 100]);
}

#[test]
fn opacity_fades_a_group_as_one_picture() {
    let color = |widgets| picture(widgets, "{}").color(0, 0);
    assert_eq!(
        color(r##"Group(opacity: 0.5, children: [Rect(fill: "red"), Rect(fill: "#0000c8")])"##),
        Rgb888::new(0, 0, 101)
    );
    assert_eq!(
        color(r##"For(each: [1], opacity: 0.5, children: [Rect(opacity: 0.5, fill: "#0000c8")])"##),
        Rgb888::new(0, 0, 50)
    );
}

#[test]
fn a_missing_paint_is_as_one_left_out() {
    for (start, field) in [
        ("Rect(", r#"fill: "{v}""#),
        ("Rect(", r#"stroke: "{v}""#),
        ("Rect(", r#"stroke_width: "v""#),
        ("Rect(stroke_width: 3,", r#"stroke: "{v}""#),
        (r#"Rect(fill: "red","#, r#"stroke_width: "v""#),
        ("Ellipse(", r#"fill: (from: "{v}", to: "red")"#),
        ("Polygon(points: [(0, 0), (9, 9), (0, 9)],", r#"fill: "{v}""#),
    ] {
        assert_eq!(picture(&format!("{start}{field})"), "{}"), picture(&format!("{start})"), "{}"), "{start}{field}");
    }
}

#[test]
fn stops_go_by_the_clamped_value() {
    for start in ["Bar(value: 150", "Graph(values: [150], style: Bars"] {
        let widget = format!(r#"{start}, range: (0, 100), color: [(0, "blue"), (120, "red")])"#);
        assert_eq!(picture(&widget, "{}").color(50, 30), Rgb888::BLUE, "{start}");
    }
}
