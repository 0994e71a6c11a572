use std::time::Duration;

use embedded_graphics::primitives::Rectangle;

use super::{Backend, Context, Frame, OptionInfo, Profile, Spec};
use crate::Error;

/// A kind of display: the `KIND` of a display spec. It describes, finds and opens its devices.
pub trait Kind: Send + Sync {
    /// The word that starts a spec.
    fn name(&self) -> &str;

    /// What the display would be, as far as the spec tells. It opens nothing, and refuses wrong option values.
    fn profile(&self, spec: &Spec) -> Result<Profile, Error>;

    /// Opens the display and sets it up for a first, whole frame. It applies the spec's `brightness` and `contrast`.
    fn open(&self, spec: &Spec, context: &Context) -> Result<Box<dyn Backend>, Error>;

    /// One line for `sidelight devices`.
    fn about(&self) -> &str {
        ""
    }

    /// The options that it takes beside [`Spec::COMMON`].
    fn options(&self) -> &[OptionInfo] {
        &[]
    }

    /// Like [`open`](Self::open), with an emulator in place of the device; `None` if there is no emulator.
    fn emulate(&self, _spec: &Spec, _context: &Context) -> Result<Option<Emulation>, Error> {
        Ok(None)
    }

    /// The devices that are plugged in. It writes to none of them.
    fn discover(&self) -> Result<Vec<Found>, Error> {
        Ok(Vec::new())
    }

    /// The USB ids that a user needs access to.
    fn usb_ids(&self) -> &[UsbId] {
        &[]
    }

    /// The commands that [`send`](Self::send) takes.
    fn commands(&self) -> &[CommandInfo] {
        &[]
    }

    /// Sends one of the device's own commands, changes nothing else, and returns any answer as text.
    /// The target `emulated` sends it to a new emulator.
    fn send(&self, _spec: &Spec, _command: &str, _args: &[String], _context: &Context) -> Result<String, Error> {
        Err(Error::usage(format!("`{}` has no commands", self.name())))
    }
}

/// A backend wired to an emulated device.
#[non_exhaustive]
pub struct Emulation {
    /// The real driver.
    pub backend: Box<dyn Backend>,
    /// The device's side.
    pub glass: Box<dyn Glass>,
}

impl Emulation {
    /// Pairs a driver with the emulator that it talks to.
    pub fn new(backend: impl Backend + 'static, glass: impl Glass + 'static) -> Self {
        Self { backend: Box::new(backend), glass: Box::new(glass) }
    }
}

/// A view of an emulated device.
pub trait Glass: Send {
    /// The picture decoded from the command stream, in the panel's own orientation.
    fn picture(&self) -> Frame;

    /// What has crossed the link since the last call.
    fn take_traffic(&mut self) -> Traffic {
        Traffic::default()
    }

    /// The inputs that the device has, such as `button.short`.
    fn inputs(&self) -> &[&str] {
        &[]
    }

    /// Works one of the [`inputs`](Self::inputs), so that the device reports it.
    fn press(&mut self, _input: &str) {}
}

/// The cost of some commands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Bytes sent to the device.
    pub bytes: u64,
    /// How long a real link and device would take over them, by the known rates and pauses.
    pub time: Duration,
    /// The areas that the commands painted.
    pub painted: Vec<Rectangle>,
    /// Why the device refused or misread a command, for each one that it did.
    pub rejected: Vec<String>,
}

/// A device that is plugged in.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// The spec that opens it.
    pub spec: String,
    /// Its model and where it is.
    pub description: String,
}

impl Found {
    /// Describes a device.
    pub fn new(spec: impl Into<String>, description: impl Into<String>) -> Self {
        Self { spec: spec.into(), description: description.into() }
    }
}

/// A USB vendor and product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UsbId {
    /// The vendor id.
    pub vendor: u16,
    /// The product id.
    pub product: u16,
}

impl UsbId {
    /// Pairs the two ids.
    pub const fn new(vendor: u16, product: u16) -> Self {
        Self { vendor, product }
    }
}

/// One command of `sidelight send`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CommandInfo {
    /// The word that the user types.
    pub name: &'static str,
    /// Its arguments as usage text, such as `X Y [WIDTH]`.
    pub args: &'static str,
    /// What it does.
    pub about: &'static str,
}

impl CommandInfo {
    /// Describes a command.
    pub const fn new(name: &'static str, args: &'static str, about: &'static str) -> Self {
        Self { name, args, about }
    }
}
