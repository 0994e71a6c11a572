//! Helpers for tests that run the real binary. Include them with `#[path = "../support/mod.rs"] mod support;`.
#![allow(dead_code, unused_imports, reason = "each test binary uses only some of them")]

#[cfg(feature = "k8101")]
mod panel;
mod picture;
mod process;
mod sandbox;

use std::time::{Duration, Instant};

#[cfg(feature = "k8101")]
pub(crate) use panel::{Panel, mark};
pub(crate) use picture::Picture;
pub(crate) use process::{Outcome, Process};
pub(crate) use rustix::process::Signal;
pub(crate) use sandbox::Sandbox;

/// Waits for a condition, with a deadline that only a hang can reach, and tells whether it came true.
#[must_use]
pub(crate) fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + Duration::from_secs(45);
    while !condition() {
        if Instant::now() > deadline {
            return false;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    true
}

/// Gives something that must not happen the time to happen.
pub(crate) fn linger(milliseconds: u64) {
    std::thread::sleep(Duration::from_millis(milliseconds));
}
