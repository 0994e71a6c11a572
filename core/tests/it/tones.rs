//! Reduction to a display's colours.

use sidelight_core::device::Rotation;
use sidelight_core::embedded_graphics::pixelcolor::Rgb888;
use sidelight_core::embedded_graphics::prelude::*;
use sidelight_core::{Format, Frame, Profile, Renderer};

use crate::support::{ascii, lit, renderer, scene, show};

fn draw(fields: &str, format: Format) -> Frame {
    show(&mut Renderer::new(scene(fields), Profile::new(64, 16, format)), "{}")
}

fn primaries() -> Format {
    Format::Indexed([Rgb888::BLACK, Rgb888::RED, Rgb888::GREEN, Rgb888::BLUE, Rgb888::WHITE].into())
}

#[test]
fn text_stays_readable_whatever_its_colour() {
    for format in [Format::mono(), Format::grey(4), primaries()] {
        let shape = |frame: Frame| frame.colors().map(|color| color != frame.color(63, 15)).collect::<Vec<_>>();
        let text = |back: &str, color: &str| {
            shape(draw(
                &format!(r#"background: "{back}", widgets: [Text(text: "Hot", color: "{color}")]"#),
                format.clone(),
            ))
        };
        for (back, color) in
            [("black", "darkred"), ("black", "#002"), ("white", "yellow"), ("orange", "white"), ("navy", "black")]
        {
            assert_eq!(text(back, color), text("black", "white"), "{color} on {back}");
        }
    }
}

#[test]
fn a_bar_differs_from_its_track_and_both_from_the_backdrop() {
    for (color, track) in [("white", "#222"), ("darkred", "#333"), ("#0af", "#ccc"), ("white", "white")] {
        let frame = draw(
            &format!(r#"widgets: [Bar(size: (64, 8), value: 50, color: "{color}", track: "{track}")]"#),
            Format::mono(),
        );
        let count = |columns: std::ops::Range<usize>| {
            ascii(&frame).iter().map(|row| row[columns.clone()].matches('#').count()).sum::<usize>()
        };
        assert_eq!([count(0..32), count(32..64)], [256, 64], "{color} on {track}");
    }
}

#[test]
fn a_stipple_leaves_no_holes_in_what_is_drawn_over_it() {
    let over = |under: &str| {
        draw(
            &format!(r##"widgets: [Bar(value: 0, track: "{under}"), Bar(value: 100, color: "teal")]"##),
            Format::mono(),
        )
    };
    assert_eq!(lit(&over("#333")), 64 * 16);
}

#[test]
fn a_colour_that_the_panel_has_passes_unchanged() {
    for fill in [r#""red""#, r#"(from: "red", to: "red")"#] {
        for format in [primaries(), Format::Rgb565] {
            assert!(draw(&format!("widgets: [Rect(fill: {fill})]"), format).colors().all(|color| color == Rgb888::RED));
        }
    }
    assert_eq!(draw(r##"background: "#123456""##, Format::Rgb565).bytes()[..2], [0xAA, 0x11]);
}

#[test]
fn gradients_are_dithered_to_their_brightness_unless_that_is_off() {
    let fields = r##"background: (from: "#404040", to: "#404040")"##;
    assert_eq!(lit(&draw(fields, Format::mono())), 64 * 16 / 4);
    let mut profile = Profile::new(64, 16, Format::mono());
    profile.dither = false;
    assert_eq!(lit(&show(&mut Renderer::new(scene(fields), profile), "{}")), 0);
}

#[test]
fn rotation_is_clockwise_and_inversion_exact() {
    let turned = |rotation: Rotation, invert| {
        let size = rotation.turn(Size::new(3, 2));
        let mut profile = Profile::new(size.width, size.height, Format::mono());
        (profile.rotation, profile.invert) = (rotation, invert);
        ascii(&show(&mut Renderer::new(scene("widgets: [Rect(size: (2, 1))]"), profile), "{}"))
    };
    assert_eq!(turned(Rotation::None, true), ["..#", "###"]);
    assert_eq!(turned(Rotation::Quarter, false), [".#", ".#", ".."]);
    assert_eq!(turned(Rotation::Half, false), ["...", ".##"]);
    assert_eq!(turned(Rotation::ThreeQuarters, false), ["..", "#.", "#."]);
}

#[test]
fn text_is_legible_at_ten_pixels() {
    let frame = show(&mut renderer(r#"Text(text: "E80", font_size: 10)"#, 19, 10, Format::mono()), "{}");
    #[rustfmt::skip]
    assert_eq!(ascii(&frame)[2..9], [
        ".#####...###...###.",
        ".#......#...#.##.##",
        ".#......#...#.#...#",
        ".#####...###..#...#",
        ".#......#...#.#...#",
        ".#......#...#.##.##",
        ".#####...###...###.",
    ]);
}
