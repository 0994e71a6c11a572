use image::{ImageFormat, RgbaImage};
use sidelight_core::{Format, Loader, MemoryFiles};

use crate::support::{animation, encoded, renderer, show};

fn load(files: MemoryFiles, text: &str) -> String {
    Loader::new()
        .files(files.with("s.ron", text))
        .load("s.ron")
        .err()
        .map_or(String::new(), |mistakes| mistakes.to_string())
}

fn assert_refused(files: MemoryFiles, text: &str, limit: &str) {
    let message = load(files, text);
    assert!(message.contains(limit) && message.lines().count() <= 5 && message.len() < 1000, "{limit}: {message}");
}

fn nested(depth: usize) -> String {
    format!("Scene(widgets: [{}Rect(){}])", "Group(children: [".repeat(depth - 1), "])".repeat(depth - 1))
}

fn chained(depth: usize, each: &str) -> String {
    let component = |level: usize| {
        format!(r#""c{level}": Component(children: [{}]),"#, each.replace('N', &(level + 1).to_string()))
    };
    let components: String = (1..depth).map(component).collect();
    format!(
        r#"Scene(components: {{{components} "c{depth}": Component(children: [Rect()])}}, widgets: [Use(component: "c1")])"#
    )
}

fn includes(depth: usize) -> MemoryFiles {
    let files = MemoryFiles::new().with(format!("{depth}.ron"), "Scene()");
    (1..depth).fold(files, |files, at| {
        files.with(format!("{at}.ron"), format!(r#"Scene(include: ["{0}.ron", "{0}.ron"])"#, at + 1))
    })
}

#[test]
fn each_limit_is_a_short_refusal_that_names_it() {
    let widgets = |widgets: &str| format!("Scene(widgets: [{widgets}])");
    for (text, limit) in [
        (nested(65), "64"),
        (nested(100_000), "64"),
        (chained(65, r#"Use(component: "cN")"#), "64"),
        (chained(40, r#"Use(component: "cN"), Use(component: "cN")"#), "50,000"),
        (widgets(r#"For(each: "range(1000000000)", children: [Rect()])"#), "50,000"),
        (widgets(r#"For(each: "range(300)", children: [For(each: "range(300)", children: [Rect()])])"#), "50,000"),
        ("Scene(size: (8193, 1))".into(), "8192"),
        ("Scene(font_size: 2049)".into(), "2048"),
        (widgets("Graph(value: 1, history: 10001)"), "10,000"),
        (widgets("Bar(value: 1, segments: 1e9)"), "1,000 segments"),
        (widgets(&format!(r#"Bar(value: "1{}")"#, "+1".repeat(100_000))), "500"),
        (widgets(r#"Text(text: "{'x' * 10 ** 12}")"#), "16 million"),
        (widgets(r#"Text(text: "{'a' | indent(10 ** 12, true)}")"#), "16 million"),
        (widgets(r#"Text(text: "{'%999999999999d' | format(1)}")"#), "16 million"),
    ] {
        assert_refused(MemoryFiles::new(), &text, limit);
    }
    assert_refused(includes(65), r#"Scene(include: ["1.ron"])"#, "64");
    assert!(Loader::new().parse("s.ron", &" ".repeat(5 << 20)).unwrap_err().to_string().contains("4 MiB"));
}

#[test]
fn what_is_at_a_limit_is_accepted() {
    for text in
        [nested(64), chained(64, r#"Use(component: "cN")"#), chained(64, r#"Row(children: [Use(component: "cN")])"#)]
    {
        let scene = Loader::new().parse("s.ron", &text).unwrap();
        assert!(scene.check(None, &[]).is_empty());
    }
    assert_eq!(load(includes(64), r#"Scene(include: ["1.ron"])"#), "");
    assert_eq!(
        load(
            MemoryFiles::new(),
            r#"Scene(size: (8192, 1), font_size: 2048, widgets: [For(each: "range(50000)", children: [Rect()])])"#
        ),
        ""
    );
    let long_list = format!(r#"Scene(widgets: [Graph(values: "[{}]")])"#, "-1.5, ".repeat(2000));
    assert_eq!(load(MemoryFiles::new(), &long_list), "");
}

#[test]
fn a_huge_image_is_refused_from_its_header() {
    let mut png = encoded(&RgbaImage::new(1, 1), ImageFormat::Png);
    png[16..24].copy_from_slice(&[0, 0, 0x75, 0x30, 0, 0, 0x75, 0x30]);
    let mut gif = animation(&[0; 20]);
    gif[6..10].copy_from_slice(&[0, 8, 0, 8]);
    for bytes in [png, gif] {
        assert_refused(MemoryFiles::new().with("i", bytes), r#"Scene(widgets: [Image(path: "i")])"#, "64 megapixels");
    }
}

#[test]
fn values_that_double_each_other_end() {
    let values: String = (1..200).map(|at| format!(r#""v{at}": "[v{0}, v{0}]","#, at - 1)).collect();
    let scene = Loader::new()
        .parse("s.ron", &format!(r#"Scene(values: {{"v0": 1, {values}}}, widgets: [Text(text: "{{v199}}")])"#))
        .unwrap();
    assert!(scene.check(None, &[]).to_string().contains("16 million"));
}

#[test]
fn data_that_makes_too_many_widgets_is_an_error_while_drawing() {
    let mut renderer = renderer(
        r#"For(each: "range(v)", children: [For(each: "range(v)", children: [Group()])])"#,
        1,
        1,
        Format::Rgb888,
    );
    show(&mut renderer, r#"{"v": 5000}"#);
    let found = renderer.take_warnings();
    assert!(found.has_errors() && found.to_string().contains("50,000"));
}
