use embedded_graphics::prelude::*;
use sidelight_core::Frame;
use sidelight_core::device::{Backend, Context, Glass};
use sidelight_k8101::{Emulator, K8101};
use sidelight_link::Rig;
use sidelight_link::conformance::{RandomFrames, Suite};

use crate::{frame, open};

/// The bytes that each frame takes, in turn.
fn costs(spec: &str, frames: &[Frame]) -> Vec<u64> {
    let mut rig = Rig::new(Emulator::default());
    let mut driver = open(&rig, spec, &Context::new()).unwrap();
    rig.take_traffic();
    let show = |frame: &Frame| {
        driver.present(frame, &[frame.bounding_box()]).unwrap();
        assert_eq!(&rig.picture(), frame);
        rig.take_traffic().bytes
    };
    frames.iter().map(show).collect()
}

#[test]
fn it_conforms_under_every_option() {
    for (seed, options) in (0..).zip([
        "primitives=safe",
        "primitives=all",
        "primitives=none",
        "primitives=all,rect_inclusive=true",
        "command_delay_ms=5,backlight=9,baud=19200,contrast=50,brightness=0",
        "full_refresh_every=0",
    ]) {
        // A bitmap may need `clear foreground` after it.
        Suite::new(&K8101).seed(seed).frames(60).allowance(6).check(&format!("k8101,{options}")).unwrap();
    }
}

#[test]
fn safe_is_right_under_every_reading_and_never_beats_a_bitmap_in_size() {
    for (seed, (layers, inclusive)) in (0..).zip([(false, false), (false, true), (true, false), (true, true)]) {
        let mut rig = Rig::new(Emulator::default().with_layers(layers).with_inclusive_rectangles(inclusive));
        let mut driver = open(&rig, "k8101,full_refresh_every=11", &Context::new()).unwrap();
        let mut frames = RandomFrames::new(&driver.profile(), seed);
        rig.take_traffic();
        for number in 0..200 {
            frames.advance();
            driver.present(frames.frame(), frames.changed()).unwrap();
            assert_eq!(&rig.picture(), frames.frame(), "seed {seed}, frame {number}");
            let traffic = rig.take_traffic();
            assert!(traffic.rejected.is_empty() && traffic.bytes <= 1037, "{traffic:?}");
        }
    }
}

#[test]
fn each_shape_takes_its_cheapest_commands() {
    let block = |x, y| (10..40).contains(&x) && (20..28).contains(&y);
    assert_eq!(costs("k8101", &[frame(|x, y| (x, y) == (3, 3))]), [8]);
    assert_eq!(costs("k8101", &[frame(|x, y| x == 3 && y < 2)]), [10]);
    assert_eq!(costs("k8101", &[frame(|x, y| x % 127 == 0 || y % 63 == 0)]), [40]);
    assert_eq!(costs("k8101", &[frame(block), frame(|_, _| false)]), [80, 6]);
    assert_eq!(costs("k8101,primitives=all", &[frame(block)]), [10]);
    assert_eq!(costs("k8101,primitives=none", &[frame(block), frame(|_, _| false)]), [1031, 1031]);
}

#[test]
fn a_bitmap_wins_from_129_pixels_or_104_lines() {
    let dots = |count| frame(move |x, y| x % 2 == 0 && y % 2 == 0 && y * 32 + x / 2 < count);
    let dashes = |count| frame(move |x, y| x % 4 < 2 && y % 2 == 0 && y * 16 + x / 4 < count);
    let cost = |frame| costs("k8101,primitives=all", &[frame])[0];
    assert_eq!([dots(128), dots(129), dashes(103), dashes(104)].map(cost), [1024, 1031, 1030, 1031]);
}

#[test]
fn only_all_erases_a_bitmaps_ink() {
    let checks = |x: usize, y: usize| (x + y).is_multiple_of(2);
    let frames = [
        frame(checks),
        frame(|x, y| checks(x, y) || y == 9),
        frame(checks),
        frame(|x, y| checks(x, y) || y == 9),
        frame(|x, y| checks(x, y) && (x, y) != (4, 4)),
    ];
    assert_eq!(costs("k8101", &frames), [1031, 10, 6, 10, 1037]);
    assert_eq!(costs("k8101,primitives=all", &frames), [1031, 10, 6, 10, 14]);
}

#[test]
fn only_changed_frames_count_towards_a_refresh() {
    let frames = [1, 2, 2, 2, 3, 4].map(|count| frame(|x, y| y == 0 && x < count));
    assert_eq!(costs("k8101,full_refresh_every=3", &frames), [8, 8, 0, 0, 1037, 8]);
}
