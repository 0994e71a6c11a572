//! Driver and emulator for the Velleman K8101, a 128x64 two-tone LCD with a beeper and a button.
//!
//! [`K8101`] is the display kind for Sidelight. The crate also works alone:
//!
//! ```
//! use embedded_graphics::pixelcolor::Rgb888;
//! use embedded_graphics::prelude::*;
//! use embedded_graphics::primitives::{Circle, PrimitiveStyle};
//! use sidelight_k8101::{Command, Driver, Screen};
//!
//! // Plain `k8101` finds a real board.
//! let mut screen = Screen::new(Driver::open(&"k8101:emulated".parse()?, &Default::default())?);
//! screen.clear(Rgb888::WHITE)?;
//! Circle::new(Point::new(44, 12), 40).into_styled(PrimitiveStyle::with_fill(Rgb888::BLACK)).draw(&mut screen)?;
//! screen.flush()?;
//! screen.backend().send(&Command::Beep(2))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod command;
mod driver;
mod emulator;
mod kind;
mod options;
mod plan;

pub use command::{Bitmap, Command, Font, Ink};
pub use driver::Driver;
pub use emulator::Emulator;
pub use kind::K8101;
pub use sidelight_link::Screen;
