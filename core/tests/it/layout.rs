use sidelight_core::{Format, Profile, Renderer};

use crate::support::{ascii, renderer, scene, show};

/// The x, y, width and height of each widget of one kind, on 200x100.
fn boxes(kind: &str, widgets: &str) -> Vec<[i32; 4]> {
    let mut renderer = renderer(widgets, 200, 100, Format::Rgb888);
    show(&mut renderer, r#"{"v": 30}"#);
    let areas = renderer.boxes().into_iter().filter(|found| found.kind == kind).map(|found| found.area);
    areas.map(|area| [area.top_left.x, area.top_left.y, area.size.width as i32, area.size.height as i32]).collect()
}

#[test]
fn lengths_are_pixels_shares_or_expressions() {
    let widgets =
        r#"Rect(at: ("10%", "v"), size: ("v * 2", "{v}%")), Rect(at: (150, 90)), Rect(size: ("cpu.temp", 1))"#;
    assert_eq!(boxes("Rect", widgets), [[20, 30, 60, 30], [150, 90, 50, 10], [0, 0, 200, 1]]);
}

#[test]
fn a_flow_shares_what_is_left_by_weight() {
    let row = r#"Row(size: (200, 40), padding: 5, gap: 10, children: [Rect(size: (20, 10)), Rect(), Rect(grow: 2), Rect(visible: false)])"#;
    assert_eq!(boxes("Rect", row), [[5, 5, 20, 10], [35, 5, 50, 30], [95, 5, 100, 30]]);
}

#[test]
fn justify_works_along_a_flow_and_align_across_it() {
    let place = |fields| {
        boxes(
            "Rect",
            &format!("Column(size: (50, 100), {fields}, children: [Rect(size: (10, 20)), Rect(size: (30, 20))])"),
        )
    };
    assert_eq!(place("justify: SpaceBetween, align: End"), [[40, 0, 10, 20], [20, 80, 30, 20]]);
    assert_eq!(place("justify: Center, align: Center"), [[20, 30, 10, 20], [10, 50, 30, 20]]);
}

#[test]
fn containers_enclose_their_children() {
    let children =
        "padding: 2, gap: 3, children: [Rect(size: (10, 20)), Rect(size: (30, 5)), Rect(at: (5, 40), size: (5, 5))]";
    assert_eq!(boxes("Row", &format!("Row(at: (7, 7), {children})")), [[7, 7, 47, 49]]);
    assert_eq!(boxes("Group", &format!("Group({children})")), [[0, 0, 34, 49]]);
}

#[test]
fn a_row_with_a_bar_takes_its_columns_width() {
    let column = r#"Column(size: (120, "auto"), children: [Row(children: [Rect(size: (20, 8)), Bar(value: 1)])])"#;
    assert_eq!(boxes("Bar", column), [[20, 0, 100, 8]]);
}

#[test]
fn growing_cards_stay_equal_whatever_their_text() {
    let card = |text| format!(r#"Column(grow: 1, children: [Text(text: "{text}")]),"#);
    let widths: Vec<i32> = boxes("Column", &format!("Row(children: [{} {}])", card("1"), card("100000")))
        .iter()
        .map(|area| area[2])
        .collect();
    assert_eq!(widths, [100, 100]);
}

#[test]
fn a_grid_has_equal_columns() {
    let grid =
        r#"Grid(size: (104, 50), columns: 3, gap: (4, 10), children: [For(each: "range(4)", children: [Rect()])])"#;
    assert_eq!(boxes("Rect", grid), [[0, 0, 32, 20], [36, 0, 32, 20], [72, 0, 32, 20], [0, 30, 32, 20]]);
    let uneven = "Grid(size: (10, 50), columns: 1, children: [Rect(size: (5, 8)), Rect()])";
    assert_eq!(boxes("Rect", uneven), [[0, 0, 5, 8], [0, 8, 10, 42]]);
}

#[test]
fn text_that_may_give_way_leaves_room_for_its_neighbour() {
    let text = |overflow| format!(r#"Text(text: "aaaa bbbb cccc dddd", font: "6x10", overflow: {overflow})"#);
    assert_eq!(
        boxes("Rect", &format!("Row(size: (60, 10), children: [{}, Rect(size: (10, 10))])", text("Ellipsis"))),
        [[50, 0, 10, 10]]
    );
    assert_eq!(boxes("Text", &format!("Column(size: (60, 90), children: [{}])", text("Wrap"))), [[0, 0, 60, 20]]);
}

#[test]
fn a_gauge_centres_its_children() {
    assert_eq!(
        boxes("Rect", "Gauge(at: (10, 10), size: (50, 50), value: 1, children: [Rect(size: (10, 20))])"),
        [[30, 25, 10, 20]]
    );
}

#[test]
fn a_scene_is_scaled_evenly_and_centred() {
    let scene = scene("size: (3, 2), widgets: [Rect(at: (1, 0), size: (9, 1))]");
    let frame = show(&mut Renderer::new(scene, Profile::new(10, 4, Format::Rgb888)), "{}");
    assert_eq!(ascii(&frame), ["....####..", "....####..", "..........", ".........."]);
}

#[test]
fn scaled_text_is_drawn_at_the_new_size() {
    let draw = |fields| show(&mut Renderer::new(scene(fields), Profile::new(100, 60, Format::Rgb888)), "{}");
    assert_eq!(
        draw(r#"size: (50, 30), widgets: [Text(at: (2, 3), text: "Ag", font_size: 12)]"#),
        draw(r#"widgets: [Text(at: (4, 6), text: "Ag", font_size: 24)]"#)
    );
}
