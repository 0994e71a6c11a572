//! Sidelight's outputs that need no device: a PNG file, the terminal and an external program.

mod canvas;
mod memory;
mod png;

pub use self::png::{Png, encode_png};
