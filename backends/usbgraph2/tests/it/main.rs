//! The USBGraph2 crate, through its public interface.

mod commands;
mod frames;
