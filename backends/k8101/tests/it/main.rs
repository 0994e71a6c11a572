//! The K8101 crate, through its public interface.

mod commands;
mod driving;
mod planning;

use sidelight_core::device::Context;
use sidelight_core::{Error, Frame};
use sidelight_k8101::{Driver, Emulator};
use sidelight_link::{Channel, Emulator as _, Rig};

fn open(rig: &Rig<Emulator>, spec: &str, context: &Context) -> Result<Driver, Error> {
    Driver::with_link(rig.link(Channel::Serial, context), &spec.parse()?, context)
}

/// A frame that is dark where `is_dark` says.
fn frame(is_dark: impl Fn(usize, usize) -> bool) -> Frame {
    let mut frame = Emulator::default().picture();
    frame.bytes_mut().iter_mut().enumerate().for_each(|(at, pixel)| *pixel = u8::from(!is_dark(at % 128, at / 128)));
    frame
}
