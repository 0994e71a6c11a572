use std::sync::mpsc::Sender;
use std::thread::JoinHandle;

use sidelight_core::Error;

use super::conductor::Message;
use crate::Failure;

/// Steers a [`Runtime`](super::Runtime) from any thread. Once the run is over it does nothing.
#[derive(Clone, Debug)]
pub struct Handle {
    conductor: Sender<Message>,
}

impl Handle {
    pub(super) fn new(conductor: Sender<Message>) -> Self {
        Self { conductor }
    }

    /// Asks the run to end: each display finishes its command in progress and gets its `on_exit`. It takes at most
    /// four seconds, even beside a stalled port.
    pub fn stop(&self) {
        self.send(Message::Stop);
    }

    /// Sets every display up again and redraws it, as the runtime does by itself after a system sleep.
    pub fn resume(&self) {
        self.send(Message::Resume);
    }

    pub(super) fn send(&self, message: Message) {
        // Nobody listens after the run, and then there is nothing to steer.
        let _ = self.conductor.send(message);
    }
}

/// A [`Runtime`](super::Runtime) at work on its own threads. Dropping it stops the run and waits for that.
#[derive(Debug)]
#[must_use = "dropping it stops the run"]
pub struct Running {
    handle: Handle,
    conductor: Option<JoinHandle<Result<(), Failure>>>,
}

impl Running {
    pub(super) fn new(handle: Handle, conductor: JoinHandle<Result<(), Failure>>) -> Self {
        Self { handle, conductor: Some(conductor) }
    }

    /// A way to steer the run from another thread.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Ends the run as [`Handle::stop`] does, and waits for that.
    pub fn stop(self) -> Result<(), Failure> {
        self.handle.stop();
        self.wait()
    }

    /// Waits until the run ends.
    pub fn wait(mut self) -> Result<(), Failure> {
        self.join()
    }

    fn join(&mut self) -> Result<(), Failure> {
        let Some(conductor) = self.conductor.take() else { return Ok(()) };
        conductor.join().unwrap_or_else(|_| Err(Error::io("the runtime panicked").into()))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.handle.stop();
        if let Err(failure) = self.join() {
            log::error!("{failure}");
        }
    }
}
