//! The real drivers, on an emulator or on a recording of one.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use sidelight::Error;
use sidelight::device::{Backend, Context, Glass, Spec};
use sidelight_link::{Channel, Emulator, Link, Rig};

use super::Result;
use super::tape::Tape;

/// A spec for each backend. E-paper's periodic clear is off, so that updates and whole frames are measured apart.
pub(crate) const SPECS: [&str; 6] = ["k8101", "usbgraph2", "vbwv1", "turing", "kraken", "epdiy,clear_every=0"];

pub(crate) struct Device {
    pub(crate) spec: Spec,
    /// The usual link, and a Kraken's second one.
    tapes: [Tape; 2],
}

impl Device {
    pub(crate) fn new(spec: &str) -> Result<Self> {
        Ok(Self { spec: spec.parse()?, tapes: Default::default() })
    }

    /// A driver on a new emulator, whose answers are recorded.
    pub(crate) fn emulate(&mut self) -> Result<(Box<dyn Backend>, Box<dyn Glass>)> {
        self.tapes = Default::default();
        let spec = &self.spec;
        match spec.kind() {
            "k8101" => self.wire(sidelight_k8101::Emulator::new(spec)?, Channel::Serial),
            "usbgraph2" => self.wire(sidelight_usbgraph2::Emulator::new(spec)?, Channel::Serial),
            "vbwv1" => self.wire(sidelight_vbwv1::Emulator::new(spec)?, Channel::Serial),
            "turing" => self.wire(sidelight_turing::Emulator::new(spec)?, Channel::Serial),
            "kraken" => self.wire(sidelight_kraken::Emulator::new(spec)?, Channel::Hid),
            _ => self.wire(sidelight_epdiy::Emulator::new(spec)?, Channel::Bulk),
        }
    }

    /// A driver that must be given the same frames as the last emulated one.
    pub(crate) fn replay(&self, sent: &Arc<AtomicU64>) -> Result<Box<dyn Backend>> {
        Ok(self.drive(self.tapes.each_ref().map(|tape| tape.play(sent)))?)
    }

    fn wire(&self, emulator: impl Emulator, channel: Channel) -> Result<(Box<dyn Backend>, Box<dyn Glass>)> {
        let rig = Rig::new(emulator);
        let link = |tape: &Tape, channel| tape.record(rig.link(channel, &Context::new()));
        let links = [link(&self.tapes[0], channel), link(&self.tapes[1], Channel::Bulk)];
        Ok((self.drive(links)?, Box::new(rig)))
    }

    fn drive(&self, [link, bulk]: [Box<dyn Link>; 2]) -> std::result::Result<Box<dyn Backend>, Error> {
        let (spec, context) = (&self.spec, &Context::new());
        Ok(match spec.kind() {
            "k8101" => Box::new(sidelight_k8101::Driver::with_link(link, spec, context)?),
            "usbgraph2" => Box::new(sidelight_usbgraph2::Driver::with_link(link, spec, context)?),
            "vbwv1" => Box::new(sidelight_vbwv1::Driver::with_link(link, spec, context)?),
            "turing" => Box::new(sidelight_turing::Driver::with_link(link, spec, context)?),
            "kraken" => Box::new(sidelight_kraken::Driver::with_links(link, bulk, spec, context)?),
            _ => Box::new(sidelight_epdiy::Driver::with_link(link, spec, context)?),
        })
    }
}
