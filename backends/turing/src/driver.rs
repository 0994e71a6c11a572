use std::time::Duration;

use embedded_graphics::primitives::Rectangle;
use sidelight_core::device::{Backend, Context, Control, Event, Exit, Spec};
use sidelight_core::{Error, Frame, Profile};
use sidelight_link::{Link, Shadow, check_stop};

use crate::command::{Command, Orientation};
use crate::model::{Model, Revision};
use crate::options::Options;
use crate::plan::Planner;
use crate::port::Port;

/// An open screen. It is a [`Backend`], and takes the screen's own commands too.
///
/// Frames are always sent in portrait, which is how a screen wakes up; the host does any turning.
pub struct Driver {
    port: Port,
    shadow: Shadow,
    planner: Planner,
}

impl Driver {
    /// Opens the screen that a spec names, asks for its model, and turns it on.
    pub fn open(spec: &Spec, context: &Context) -> Result<Self, Error> {
        Self::start(Port::open(spec, context)?)
    }

    /// The same over a link of the caller's. The spec gives only the options.
    pub fn with_link(link: Box<dyn Link>, spec: &Spec, context: &Context) -> Result<Self, Error> {
        Self::start(Port::new(link, Options::read(spec)?, context))
    }

    fn start(mut port: Port) -> Result<Self, Error> {
        port.identify()?;
        port.power(true)?;
        if port.model.revision() == Revision::A {
            port.send(&Command::Brightness(port.options.brightness))?;
        }
        port.send(&Command::Orientation(Orientation::Portrait))?;
        let planner = Planner::new(port.model.revision(), port.options.bitmap_delay);
        Ok(Self { shadow: Shadow::new(&port.model.profile()), planner, port })
    }

    /// Which screen it is.
    pub fn model(&self) -> Model {
        self.port.model
    }

    /// Sends one command. After one that may disturb the picture, the next frame goes whole.
    pub fn send(&mut self, command: &Command) -> Result<(), Error> {
        if !matches!(command, Command::Hello | Command::Brightness(_) | Command::Leds(_)) {
            self.shadow.forget();
        }
        self.port.send(command)
    }
}

impl Backend for Driver {
    fn profile(&self) -> Profile {
        self.port.model.profile()
    }

    fn present(&mut self, frame: &Frame, changed: &[Rectangle]) -> Result<(), Error> {
        let changes = self.shadow.compare(frame, changed)?;
        if self.port.orientation != Orientation::Portrait {
            self.port.send(&Command::Orientation(Orientation::Portrait))?;
        }
        for &area in self.planner.plan(changes) {
            check_stop(&self.port.context)?;
            self.port.send(&Command::Bitmap(frame, area, area.top_left))?;
        }
        self.shadow.commit(frame);
        Ok(())
    }

    fn poll_interval(&self) -> Option<Duration> {
        Some(Duration::from_millis(500))
    }

    fn poll(&mut self) -> Result<Vec<Event>, Error> {
        self.port.link.discard_input().map(|()| Vec::new())
    }

    fn control(&mut self, control: Control) -> Result<(), Error> {
        match control {
            Control::Brightness(percent) => self.port.send(&Command::Brightness(percent)),
            _ => Ok(()),
        }
    }

    fn close(&mut self, exit: Exit) -> Result<(), Error> {
        if exit == Exit::Off { self.port.power(false) } else { Ok(()) }
    }
}
