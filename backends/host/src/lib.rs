//! Sidelight's outputs that need no device: a PNG file, the terminal and an external program.

mod canvas;
mod exec;
mod memory;
mod png;
mod terminal;

pub use self::exec::Exec;
pub use self::png::{Png, encode_png};
pub use self::terminal::Terminal;
