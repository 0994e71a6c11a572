//! Sidelight's scene language and renderer, and the traits for sources and backends.

pub mod data;
pub mod device;
mod error;
#[doc(hidden)]
pub mod text;

pub use data::{Value, Values};
pub use device::{Format, Frame, Profile};
pub use embedded_graphics;
pub use error::{Error, ErrorKind};
