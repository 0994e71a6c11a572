use embedded_graphics::prelude::Size;
use sidelight_core::{Format, Profile};

/// The two protocols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Revision {
    A,
    B,
}

impl Revision {
    /// Both have the same USB ids, and every unit of one has the same serial number.
    pub(crate) fn of_serial_number(serial: Option<&str>) -> Option<Self> {
        match serial? {
            "USB35INCHIPSV2" => Some(Self::A),
            "2017-2-25" => Some(Self::B),
            _ => None,
        }
    }

    /// The model that asks least of the screen.
    pub(crate) fn plainest(self) -> Model {
        match self {
            Self::A => Model::Turing35,
            Self::B => Model::A01,
        }
    }
}

/// A screen, as its answer to hello tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// Revision A, 320x480. It does not answer.
    Turing35,
    /// Revision A, 320x480.
    UsbMonitor35,
    /// Revision A, 480x800.
    UsbMonitor5,
    /// Revision A, 600x1024.
    UsbMonitor7,
    /// Revision B, 320x480, whose backlight is only on or off.
    A01,
    /// The same with backplate LEDs.
    A02,
    /// Revision B, 320x480, which can be dimmed.
    A11,
    /// The same with backplate LEDs.
    A12,
}

impl Model {
    /// Each model's name in a spec.
    pub(crate) const NAMES: [(&str, Self); 8] = [
        ("turing-3.5", Self::Turing35),
        ("usbmonitor-3.5", Self::UsbMonitor35),
        ("usbmonitor-5", Self::UsbMonitor5),
        ("usbmonitor-7", Self::UsbMonitor7),
        ("a01", Self::A01),
        ("a02", Self::A02),
        ("a11", Self::A11),
        ("a12", Self::A12),
    ];

    /// The size in portrait.
    pub fn size(self) -> Size {
        match self {
            Self::UsbMonitor5 => Size::new(480, 800),
            Self::UsbMonitor7 => Size::new(600, 1024),
            _ => Size::new(320, 480),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES.iter().find(|named| named.1 == self).map_or("", |named| named.0)
    }

    pub(crate) fn profile(self) -> Profile {
        Profile::new(self.size().width, self.size().height, Format::Rgb565)
    }

    pub(crate) fn revision(self) -> Revision {
        if matches!(self, Self::A01 | Self::A02 | Self::A11 | Self::A12) { Revision::B } else { Revision::A }
    }

    pub(crate) fn has_leds(self) -> bool {
        matches!(self, Self::A02 | Self::A12)
    }

    /// The model whose answer to hello `bytes` end with.
    pub(crate) fn answering(revision: Revision, bytes: &[u8]) -> Option<Self> {
        match (revision, bytes) {
            (Revision::A, [.., 1, 1, 1, 1, 1, 1]) => Some(Self::UsbMonitor35),
            (Revision::A, [.., 2, 2, 2, 2, 2, 2]) => Some(Self::UsbMonitor5),
            (Revision::A, [.., 3, 3, 3, 3, 3, 3]) => Some(Self::UsbMonitor7),
            (Revision::B, [.., 0xCA, b'H', b'E', b'L', b'L', b'O', _, version, _, 0xCA]) => Some(match version {
                0x02 => Self::A02,
                0x11 => Self::A11,
                0x12 => Self::A12,
                _ => Self::A01,
            }),
            _ => None,
        }
    }
}
