//! Byte values here were recorded from schuhumi/epdiy-usbDisplay (8ca86f04 and 73c2a2f2) and from
//! schuhumi/epdiy-usbDisplay-linux-drm (bcf50b08), run on a PC.

mod commands;
mod driving;
mod planning;

use embedded_graphics::prelude::*;
use embedded_graphics::primitives::Rectangle;
use sidelight_core::device::{Backend, Context, Spec};
use sidelight_core::{Error, Frame};
use sidelight_epdiy::{Driver, Emulator};
use sidelight_link::conformance::Transfers;
use sidelight_link::{Channel, Rig};

fn spec(options: &str) -> Spec {
    format!("epdiy:emulated,{options}").parse().unwrap()
}

fn bytes(hex: &str) -> Vec<u8> {
    hex.split_whitespace().map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect()
}

fn area(x: i32, y: i32, width: u32, height: u32) -> Rectangle {
    Rectangle::new(Point::new(x, y), Size::new(width, height))
}

fn connect(rig: &Rig<Emulator>, options: &str, context: &Context) -> Result<Driver, Error> {
    Driver::with_link(rig.link(Channel::Serial, context), &spec(options), context)
}

/// A driver on an emulator, and a white frame for it.
struct Bench {
    driver: Driver,
    rig: Rig<Emulator>,
    sent: Transfers,
    context: Context,
    frame: Frame,
}

impl Bench {
    fn new(options: &str) -> Self {
        let (rig, sent) = (Rig::new(Emulator::new(&spec(options)).unwrap()), Transfers::new());
        let context = sent.context();
        let driver = connect(&rig, options, &context).unwrap();
        let profile = driver.profile();
        let mut frame = Frame::new(profile.size, profile.format);
        frame.bytes_mut().fill(if options.contains("levels=4") { 3 } else { 1 });
        Self { driver, rig, sent, context, frame }
    }

    fn present(&mut self) -> Result<(), Error> {
        self.driver.present(&self.frame, &[self.frame.bounding_box()])
    }

    /// Shows the frame, and gives all that was sent since the last time.
    fn show(&mut self) -> Vec<u8> {
        self.present().unwrap();
        self.sent.take().concat()
    }
}
