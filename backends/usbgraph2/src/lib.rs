//! Driver and emulator for two-tone LCDs that speak USBGraph2, Holger Klabunde's protocol for LCDHype.
//!
//! It follows the author's description, and has not been checked against a display or its firmware.
//!
//! [`UsbGraph2`] is the display kind for Sidelight. The crate also works alone:
//!
//! ```
//! use embedded_graphics::pixelcolor::Rgb888;
//! use embedded_graphics::prelude::*;
//! use embedded_graphics::primitives::{Line, PrimitiveStyle};
//! use sidelight_usbgraph2::{Command, Driver, Screen};
//!
//! // A real display is `usbgraph2:/dev/ttyUSB0`.
//! let mut screen = Screen::new(Driver::open(&"usbgraph2:emulated,width=128".parse()?, &Default::default())?);
//! screen.clear(Rgb888::WHITE)?;
//! Line::new(Point::zero(), Point::new(127, 63))
//!     .into_styled(PrimitiveStyle::with_stroke(Rgb888::BLACK, 2))
//!     .draw(&mut screen)?;
//! screen.flush()?;
//! screen.backend().send(&Command::Backlight(200))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod command;
mod driver;
mod emulator;
mod kind;
mod options;
mod plan;

pub use command::Command;
pub use driver::Driver;
pub use emulator::Emulator;
pub use kind::UsbGraph2;
pub use sidelight_link::Screen;
