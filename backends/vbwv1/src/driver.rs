use std::time::Duration;

use embedded_graphics::primitives::Rectangle;
use sidelight_core::device::{Backend, Context, Event, Exit, Spec};
use sidelight_core::{Error, Frame, Profile};
use sidelight_link::{Link, SharedLink, check_frame};

use crate::options::Options;
use crate::plan::Planner;
use crate::port::Port;
use crate::{Command, setup};

/// An open VBWV1. It is a [`Backend`], and takes the board's own commands too.
///
/// Boards with different addresses may be opened on one port, from any threads: they take turns.
pub struct Driver {
    port: Port,
    profile: Profile,
    planner: Planner,
}

impl Driver {
    /// Opens the board that a spec names, and loads its palette if it needs one. The first frame clears it.
    pub fn open(spec: &Spec, context: &Context) -> Result<Self, Error> {
        Self::start(Port::open(spec, context)?)
    }

    /// The same over a link of the caller's. The spec gives only the options.
    pub fn with_link(link: Box<dyn Link>, spec: &Spec, context: &Context) -> Result<Self, Error> {
        Self::start(Port::new(SharedLink::new(link), Options::read(spec)?, context))
    }

    fn start(mut port: Port) -> Result<Self, Error> {
        let options = port.options.clone();
        for warning in setup::warnings(port.survey()?, &options) {
            log::warn!("{warning}");
        }
        if options.loads_palette {
            port.load_palette(0, &options.palette())?;
        }
        let planner = Planner::new(options.size, options.bpp, options.max_packet);
        Ok(Self { port, profile: options.profile(), planner })
    }

    /// Sends commands that belong together, such as an address and a write, and gives the bytes that they read.
    ///
    /// A NAK or silence repeats them all. Unless they only read, the next frame goes whole.
    pub fn send(&mut self, commands: &[Command]) -> Result<Vec<u8>, Error> {
        if commands.iter().any(|command| !matches!(command, Command::ReadSetup(_))) {
            self.planner.forget();
        }
        self.port.send(commands).map(<[u8]>::to_vec)
    }

    fn send_plan(&mut self) -> Result<(), Error> {
        if self.planner.clears() {
            self.port.send(&[Command::Clear])?;
        }
        for (address, bytes) in self.planner.writes() {
            self.port.send(&[Command::DisplayAddress(address), Command::Write(bytes)])?;
        }
        Ok(())
    }
}

impl Backend for Driver {
    fn profile(&self) -> Profile {
        self.profile.clone()
    }

    fn present(&mut self, frame: &Frame, changed: &[Rectangle]) -> Result<(), Error> {
        check_frame(frame, &self.profile)?;
        self.planner.plan(frame, changed);
        self.send_plan().inspect_err(|_| self.planner.forget())
    }

    fn poll_interval(&self) -> Option<Duration> {
        Some(Duration::from_millis(500))
    }

    fn poll(&mut self) -> Result<Vec<Event>, Error> {
        self.port.link.lock().discard_input().map(|()| Vec::new())
    }

    fn close(&mut self, exit: Exit) -> Result<(), Error> {
        if exit == Exit::Keep { Ok(()) } else { self.port.clear_at_exit() }
    }
}
