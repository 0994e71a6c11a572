//! One board on a port that others may share: packets go out one at a time, and are repeated until acknowledged.

use std::time::Duration;

use sidelight_core::device::{Context, Spec};
use sidelight_core::{Error, ErrorKind};
use sidelight_link::{Channel, Link, Rig, Serial, SharedLink, Wait, check_stop, line_time};

use crate::claim::Claim;
use crate::command::{ETX, stuff};
use crate::options::Options;
use crate::{Command, Emulator, setup};

const ACK: u8 = 0x06;
const DC4: u8 = 0x14;
const NAK: u8 = 0x15;
/// Work that ends in a DC4 may take this many times as long as an ACK.
const DC4_FACTOR: u32 = 5;
/// Time for the last of a failed exchange to arrive, so that it is not taken for the next reply.
const SETTLE: Duration = Duration::from_millis(20);
const LONGEST_YIELD: Duration = Duration::from_secs(1);
const PALETTE_INDEX: u32 = 0x1_FFF5;
const PALETTE_DATA: u32 = 0x1_FFF7;

pub(crate) struct Port {
    pub link: SharedLink,
    pub options: Options,
    pub context: Context,
    packet: Vec<u8>,
    answer: Vec<u8>,
    claim: Option<Claim>,
}

/// Why an exchange failed.
enum Failure {
    Refused,
    Silent,
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl Port {
    pub(crate) fn open(spec: &Spec, context: &Context) -> Result<Self, Error> {
        let options = Options::read(spec)?;
        if spec.is_emulated() {
            let link = Rig::new(Emulator::new(spec)?).link(Channel::Serial, context);
            return Ok(Self::new(SharedLink::new(link), options, context));
        }
        let path = Serial::port_of(spec, &[])?;
        let link = Serial::new(options.baud).open_shared(&path, context)?;
        Ok(Self { claim: Some(Claim::new(&path, options.address)?), ..Self::new(link, options, context) })
    }

    pub(crate) fn new(link: SharedLink, options: Options, context: &Context) -> Self {
        Self { link, options, context: context.clone(), packet: Vec::new(), answer: Vec::new(), claim: None }
    }

    /// Sends commands that belong together, and gives the bytes that they read. A failure repeats them all, unless the
    /// first depends on a position that it has moved.
    pub(crate) fn send(&mut self, commands: &[Command]) -> Result<&[u8], Error> {
        let retries = if commands.first().is_some_and(Command::moves_on) { 0 } else { self.options.retries };
        self.persist(commands, commands, retries)?;
        Ok(&self.answer)
    }

    /// The bytes at [`setup::SURVEY`]. They serve only for warnings, so a board that answers otherwise gives none.
    pub(crate) fn survey(&mut self) -> Result<&[u8], Error> {
        if let Err(error) = self.send(&[Command::ReadSetup(&setup::SURVEY)]) {
            if error.kind() != ErrorKind::Io || self.answer.is_empty() {
                return Err(error);
            }
            log::debug!("the set-up table was not read: {error}");
            self.answer.clear();
        }
        Ok(&self.answer)
    }

    /// Tries `first`, and after a failure `again`. Other boards get their turn between tries.
    fn persist(&mut self, first: &[Command], again: &[Command], retries: u8) -> Result<(), Error> {
        let (bus, mut rest, mut failures) = (self.link.clone(), first, 0);
        self.answer.clear();
        loop {
            let mut link = bus.lock();
            check_stop(&self.context)?;
            let failure = loop {
                let Some((command, later)) = rest.split_first() else { return Ok(()) };
                match self.exchange(&mut **link, command) {
                    Ok(()) => rest = later,
                    Err(Failure::Other(error)) => return Err(error),
                    Err(failure) => break failure,
                }
            };
            link.pause(SETTLE);
            drop(link);
            check_stop(&self.context)?;
            if failures == retries {
                return Err(self.explain(failure, retries));
            }
            failures += 1;
            // An address that failed has moved nothing, so what came before it stands.
            if !matches!(rest[0], Command::DisplayAddress(_) | Command::StoreAddress(_)) {
                rest = again;
                self.answer.clear();
            }
            if matches!(failure, Failure::Silent) && self.claim.as_ref().is_some_and(Claim::has_neighbours) {
                // Waiting for a board that is switched off must not fill the line.
                std::thread::sleep(self.options.ack_timeout.min(LONGEST_YIELD));
            }
        }
    }

    /// Clears the glass even though the program is stopping.
    pub(crate) fn clear_at_exit(&mut self) -> Result<(), Error> {
        let bus = self.link.clone();
        self.exchange(&mut **bus.lock(), &Command::Clear).map_err(|failure| self.explain(failure, 0))
    }

    /// Loads colours of 4 bits a channel into the controller, from entry `first` on. They last until power-off.
    pub(crate) fn load_palette(&mut self, first: u8, colors: &[[u8; 3]]) -> Result<(), Error> {
        for (index, color) in (first..=u8::MAX).zip(colors) {
            let (entry, [red, green, blue]) = ([index], color.map(|level| [level << 4]));
            // A write advances the address, so each channel needs its own.
            let at = Command::DisplayAddress(PALETTE_DATA);
            let commands = [
                Command::DisplayAddress(PALETTE_INDEX),
                Command::Write(&entry),
                at,
                Command::Write(&red),
                at,
                Command::Write(&green),
                at,
                Command::Write(&blue),
            ];
            // The index advances by itself; but after a failure nobody knows which channel comes next.
            self.persist(&commands[if index == first { 0 } else { 2 }..], &commands, self.options.retries)?;
        }
        Ok(())
    }

    fn exchange(&mut self, link: &mut dyn Link, command: &Command) -> Result<(), Failure> {
        self.packet.clear();
        command.put_head(self.options.address, &mut self.packet)?;
        link.discard_input()?;
        let mut rest = command.data();
        while let Some(piece) = command.pace().and_then(|pace| rest.split_off(..pace)) {
            stuff(piece, &mut self.packet);
            link.write(&self.packet)?;
            if let Err(failure) = self.expect(link, &[DC4], 0) {
                // Left open, this packet would swallow the next.
                link.write(&[ETX, ETX])?;
                return Err(failure);
            }
            self.packet.clear();
        }
        stuff(rest, &mut self.packet);
        self.packet.extend([ETX, ETX]);
        link.write(&self.packet)?;
        let read = if let Command::ReadSetup(addresses) = command { addresses.len() } else { 0 };
        self.expect(link, if command.reports_completion() { &[ACK, DC4] } else { &[ACK] }, read)
    }

    /// Takes `read` bytes of data, then waits for each of `signals`, in any order.
    fn expect(&mut self, link: &mut dyn Link, signals: &[u8], read: usize) -> Result<(), Failure> {
        let (mut needs_ack, mut needs_dc4) = (signals.contains(&ACK), signals.contains(&DC4));
        let on_the_line = line_time(self.packet.len() + read, self.options.baud);
        let timeout = self.options.ack_timeout * if needs_dc4 { DC4_FACTOR } else { 1 };
        let mut wait = Wait::new(link, on_the_line + timeout, &self.context);
        for count in 0..read {
            let is_lone_nak = count == 1 && self.answer.ends_with(&[NAK]);
            self.answer.push(wait.byte(link)?.ok_or(if is_lone_nak { Failure::Refused } else { Failure::Silent })?);
        }
        while needs_ack || needs_dc4 {
            match wait.byte(link)? {
                Some(ACK) => needs_ack = false,
                Some(NAK) => return Err(Failure::Refused),
                // Noise among counted bytes has shifted them.
                Some(_) if read > 0 => return Err(Failure::Silent),
                Some(DC4) => needs_dc4 = false,
                Some(_) => {}
                None => return Err(Failure::Silent),
            }
        }
        Ok(())
    }

    fn explain(&self, failure: Failure, retries: u8) -> Error {
        let Options { address, baud, .. } = self.options;
        let tries = if retries == 0 { String::new() } else { format!(" in {} tries", u32::from(retries) + 1) };
        match failure {
            Failure::Refused => Error::io(format!("the VBWV1 at address {address} refused a packet{tries}, with NAK"))
                .with_help("look for noise on the line, or try a smaller `max_packet`"),
            Failure::Silent => Error::io(format!("the VBWV1 at address {address} gave no acknowledgement{tries}"))
                .with_help(format!(
                    "check its power and cable, and that it is set to {baud} `baud` and this `address`"
                )),
            Failure::Other(error) => error,
        }
    }
}
