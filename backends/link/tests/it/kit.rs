use std::time::Duration;

use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use sidelight_core::device::{Context, Glass};
use sidelight_link::conformance::{FaultSuite, Suite};
use sidelight_link::{Channel, Fault, Rig, Screen, Wait};

use crate::toy::{Driver, Panel, Toy};

#[test]
fn the_suite_passes_a_sound_backend_and_names_each_flaw() {
    Suite::new(&Toy).check("toy").unwrap();
    for (flaw, phrase) in [
        ("lossy", "at (15, 7)"),
        ("chatty", "an unchanged frame sent 2 bytes"),
        ("wasteful", "a full one 256"),
        ("garbled", "not a pixel"),
        ("wiping", "the glass shows #000000"),
    ] {
        let error = Suite::new(&Toy).check(&format!("toy,flaw={flaw}")).unwrap_err();
        assert!(error.message().contains(phrase), "{flaw}: {error}");
    }
}

#[test]
fn the_fault_suite_catches_what_is_not_excused() {
    let suite = |flaw| FaultSuite::new(Panel::new, move |rig| Ok(Driver::new(rig, flaw))).runs(120);
    assert!(suite("").check().unwrap_err().message().contains("Corrupt"));
    let report = suite("").excuse(&[Fault::Corrupt]).check().unwrap();
    assert!(!report.diverged.is_empty() && report.converged + report.diverged.len() == 120);
    assert!(suite("careless").excuse(&[Fault::Corrupt]).check().is_err());
}

#[test]
fn a_rig_counts_waits_and_does_not_sleep() {
    let (mut rig, context, hour) = (Rig::new(Panel::new()), Context::new(), Duration::from_secs(3600));
    let mut link = rig.link(Channel::Serial, &context);
    link.pause(hour);
    assert_eq!(Wait::new(&*link, hour, &context).byte(&mut *link), Ok(None));
    assert_eq!(rig.take_traffic().time, 2 * hour);
    context.stop();
    assert_eq!(Wait::new(&*link, hour, &context).byte(&mut *link), Ok(None));
    assert!(rig.take_traffic().time < Duration::from_secs(1));
}

#[test]
fn a_screen_sends_what_was_drawn_at_each_flush() {
    let mut rig = Rig::new(Panel::new());
    let mut screen = Screen::new(Driver::new(&rig, ""));
    screen.flush().unwrap();
    rig.take_traffic();
    let Ok(()) = screen.draw_iter([(1, 1), (14, 6), (i32::MAX, -5)].map(|at| Pixel(at.into(), Rgb888::WHITE)));
    assert_eq!(rig.take_traffic().bytes, 0);
    screen.flush().unwrap();
    assert_eq!((rig.take_traffic().bytes, &rig.picture()), (4, screen.frame()));
    assert!(Screen::open(&Toy, "toy,flwa=1").is_err_and(|error| error.to_string().contains("`flaw`")));
}
