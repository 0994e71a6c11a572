//! The three displays, driven as the runtime drives them.
#![cfg(target_os = "linux")]

mod exec;
mod file;
mod screen;
mod terminal;

use std::time::{Duration, Instant};

use sidelight_core::device::{Backend, Context, Kind};
use sidelight_core::embedded_graphics::pixelcolor::Rgb888;
use sidelight_core::embedded_graphics::prelude::*;
use sidelight_core::embedded_graphics::primitives::Rectangle;
use sidelight_core::{Error, Frame};

fn open(kind: &dyn Kind, spec: &str) -> Result<Box<dyn Backend>, Error> {
    kind.open(&spec.parse()?, &Context::new())
}

/// Presents a black frame, and returns it.
fn first_frame(backend: &mut dyn Backend) -> Frame {
    let profile = backend.profile();
    let frame = Frame::new(profile.size, profile.format);
    backend.present(&frame, &[frame.bounding_box()]).unwrap();
    frame
}

/// Fills a random area with a random colour, and presents that.
fn scribble(backend: &mut dyn Backend, frame: &mut Frame, random: &mut fastrand::Rng) {
    let mut corner = || Point::new(random.i32(0..frame.width() as i32), random.i32(0..frame.height() as i32));
    let area = Rectangle::with_corners(corner(), corner());
    // Multiples of 51 are whole percentages, which sixel can carry exactly.
    let [red, green, blue] = [(); 3].map(|()| random.u8(0..6) * 51);
    frame.fill_solid(&area, Rgb888::new(red, green, blue)).unwrap();
    backend.present(frame, &[area]).unwrap();
}

/// The width and the RGB bytes of a PNG.
fn decode_png(bytes: &[u8]) -> (usize, Vec<u8>) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    (reader.next_frame(&mut pixels).unwrap().width as usize, pixels)
}

#[track_caller]
fn until(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting");
        std::thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn each_emulator_shows_the_frames_and_opens_nothing() {
    let kinds: [&dyn Kind; 3] = [&sidelight_host::Png, &sidelight_host::Terminal, &sidelight_host::Exec];
    for kind in kinds {
        let spec = format!("{}:/no/such/thing,format=grey4", kind.name()).parse().unwrap();
        let mut emulation = kind.emulate(&spec, &Context::new()).unwrap().unwrap();
        let mut frame = first_frame(&mut *emulation.backend);
        scribble(&mut *emulation.backend, &mut frame, &mut fastrand::Rng::with_seed(2));
        assert_eq!((frame.size(), emulation.glass.picture()), (Size::new(320, 240), frame));
    }
}
