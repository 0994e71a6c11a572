//! Finding a screen, asking what it is, and sending it single commands.

use std::time::Duration;

use sidelight_core::Error;
use sidelight_core::device::{Context, Spec, UsbId};
use sidelight_link::{Attached, Channel, Link, Rig, Serial, Wait, check_stop};

use crate::Emulator;
use crate::command::{Command, Encoded, Orientation};
use crate::model::{Model, Revision};
use crate::options::Options;

pub(crate) const USB_IDS: &[UsbId] = &[UsbId::new(0x1A86, 0x5722)];
const HELLO_TIME: Duration = Duration::from_secs(1);
const HELLO_ATTEMPTS_B: usize = 2;

pub(crate) struct Port {
    pub(crate) link: Box<dyn Link>,
    pub(crate) options: Options,
    pub(crate) model: Model,
    pub(crate) orientation: Orientation,
    pub(crate) context: Context,
    encoded: Encoded,
}

impl Port {
    /// Opens the screen that a spec names, and sends nothing.
    pub(crate) fn open(spec: &Spec, context: &Context) -> Result<Self, Error> {
        let mut options = Options::read(spec)?;
        if spec.is_emulated() {
            let link = Rig::new(Emulator::new(spec)?).link(Channel::Serial, context);
            return Ok(Self::new(link, options, context));
        }
        let path = if spec.target() == Some("usb") { None } else { spec.target().map(str::to_owned) };
        let path = path.map_or_else(|| find(spec, options.revision), Ok)?;
        let usb = if options.revision.is_none() { Attached::at_port(&path, USB_IDS) } else { None };
        if let Some(device) = usb {
            options.revision = Some(revision_of(&device)?);
        }
        let link = Serial::new(115_200).with_rts_cts().open(&path, context)?;
        if options.revision.is_none() {
            log::info!("{path} has no USB serial number to tell its revision by, so it is taken for revision A");
        }
        Ok(Self::new(link, options, context))
    }

    pub(crate) fn new(link: Box<dyn Link>, options: Options, context: &Context) -> Self {
        let model = options.model.unwrap_or(options.revision.unwrap_or(Revision::A).plainest());
        let (orientation, context) = (Orientation::Portrait, context.clone());
        Self { link, options, model, orientation, context, encoded: Encoded::default() }
    }

    /// Learns the model from the screen, unless the spec names it.
    pub(crate) fn identify(&mut self) -> Result<(), Error> {
        match (self.options.model, self.model.revision()) {
            (Some(_), Revision::A) => {}
            // Revision B expects a hello first in any case.
            (named, _) => self.model = named.unwrap_or(self.hello()?),
        }
        Ok(())
    }

    /// Asks the screen for its model.
    pub(crate) fn hello(&mut self) -> Result<Model, Error> {
        if self.model.revision() == Revision::A {
            return Ok(self.ask()?.unwrap_or(Model::Turing35));
        }
        for _ in 0..HELLO_ATTEMPTS_B {
            if let Some(model) = self.ask()? {
                return Ok(model);
            }
        }
        Err(Error::io("the screen does not answer hello as revision B does").with_help(
            "check `revision`; if a program was killed while drawing, unplug the screen and plug it in again",
        ))
    }

    fn ask(&mut self) -> Result<Option<Model>, Error> {
        self.link.discard_input()?;
        self.send(&Command::Hello)?;
        let (mut wait, mut heard, mut model) = (Wait::new(&*self.link, HELLO_TIME, &self.context), Vec::new(), None);
        // Junk may come on either side of the answer.
        while model.is_none()
            && let Some(byte) = wait.byte(&mut *self.link)?
        {
            heard.push(byte);
            model = Model::answering(self.model.revision(), &heard);
        }
        check_stop(&self.context)?;
        self.link.discard_input().map(|()| model)
    }

    /// The firmware drops whatever follows a command in its transfer, so each part goes alone and is drained.
    pub(crate) fn send(&mut self, command: &Command) -> Result<(), Error> {
        command.encode_into(self.model, self.orientation, &mut self.encoded)?;
        let parts = [&self.encoded.header[..], &self.encoded.pixels];
        self.link.write_parts(&parts[..if parts[1].is_empty() { 1 } else { 2 }])?;
        match *command {
            Command::Orientation(orientation) => self.orientation = orientation,
            Command::Bitmap(..) if self.model.revision() == Revision::B => {
                self.link.pause(self.options.bitmap_delay);
                self.link.discard_input()?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Revision B has no switch, so there the backlight and LEDs stand in for one.
    pub(crate) fn power(&mut self, is_on: bool) -> Result<(), Error> {
        if self.model.revision() == Revision::A {
            return self.send(&Command::Power(is_on));
        }
        self.send(&Command::Brightness(if is_on { self.options.brightness } else { 0 }))?;
        if self.model.has_leds() {
            self.send(&Command::Leds(if is_on { self.options.leds } else { [0; 3] }))?;
        }
        Ok(())
    }
}

/// The port of the one screen that the spec can mean.
fn find(spec: &Spec, revision: Option<Revision>) -> Result<String, Error> {
    let mut screens = sidelight_link::serial_ports(USB_IDS);
    let is_other = |screen: &Attached| {
        Revision::of_serial_number(screen.serial.as_deref()).zip(revision).is_some_and(|(its, wanted)| its != wanted)
    };
    screens.retain(|screen| !is_other(screen));
    Ok(Attached::pick(screens, spec)?.port.unwrap_or_default())
}

fn revision_of(device: &Attached) -> Result<Revision, Error> {
    Revision::of_serial_number(device.serial.as_deref()).ok_or_else(|| {
        let serial = device.serial.as_deref().unwrap_or_default();
        Error::usage(format!("the serial number `{serial}` does not tell which screen is at {device}"))
            .with_help("add `revision=a` for a Turing or UsbMonitor, or `revision=b` for a XuanFang")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_known_serial_number_tells_the_revision() {
        let revision = |serial: &str| {
            let mut device = Attached::new(USB_IDS[0], "1-2");
            device.serial = Some(serial.into());
            revision_of(&device)
        };
        assert_eq!([revision("USB35INCHIPSV2"), revision("2017-2-25")], [Ok(Revision::A), Ok(Revision::B)]);
        assert!(revision("CT21INCH").unwrap_err().to_string().contains("`revision=a`"));
    }
}
