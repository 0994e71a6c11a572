//! Keeps scenes on displays.
//!
//! One conductor watches files and decides which displays exist. Each display has a painter, which keeps time and
//! draws, and a worker, which owns the device. Between those two lies a mailbox of one frame.

mod batch;
mod builder;
mod canvas;
mod conductor;
mod crew;
mod display;
mod feed;
mod handle;
mod lineup;
mod mailbox;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the preview page reads it"))]
pub(crate) mod monitor;
mod pace;
mod painter;
mod port;
mod roster;
mod scenes;
mod sleep;
#[cfg(all(test, feature = "k8101"))]
mod tests;
mod tracked;
mod worker;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

pub use builder::Runtime;
pub(crate) use canvas::Canvas;
pub use display::Display;
pub(crate) use display::fit;
pub use handle::{Handle, Running};
use sidelight_core::Error;
pub(crate) use sidelight_core::embedded_graphics::prelude::Size;
#[cfg(feature = "cli")]
pub(crate) use {batch::show_row, builder::Shared, pace::Ticks, scenes::require_trust};

/// Locks a mutex even after a panic elsewhere, since a panic restarts only the part that it happened in.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs code that may come from a plugin, and turns its panic into an error.
fn contain_panic<T>(part: &str, work: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        Error::io(format!("{part} panicked: {}", text.unwrap_or("no reason given")))
    })
}

pub(crate) fn spawn<T: Send + 'static>(
    name: &str,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>, Error> {
    /// A main thread's, so that whatever nesting `check` accepts can be drawn.
    const STACK_BYTES: usize = 8 << 20;
    let thread = thread::Builder::new().name(name.to_owned()).stack_size(STACK_BYTES);
    thread.spawn(work).map_err(|error| Error::io(format!("cannot start a thread: {error}")))
}
