use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Which way a transfer went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// To the device.
    Out,
    /// From the device.
    In,
}

type Tracer = dyn Fn(Direction, &str, &[u8]) + Send + Sync;

/// What the program lends to a backend: a place to log transfers, and word that it is stopping. Clones share both.
#[derive(Clone, Default)]
pub struct Context {
    tracer: Option<Arc<Tracer>>,
    stopping: Arc<AtomicBool>,
}

impl Context {
    /// A context that logs nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Hands every transfer, with the name of its channel, to `tracer`.
    #[must_use]
    pub fn with_tracer(mut self, tracer: impl Fn(Direction, &str, &[u8]) + Send + Sync + 'static) -> Self {
        self.tracer = Some(Arc::new(tracer));
        self
    }

    /// Logs one transfer on a channel such as `serial`, `bulk` or `hid`.
    pub fn trace(&self, direction: Direction, channel: &str, bytes: &[u8]) {
        if let Some(tracer) = &self.tracer {
            tracer(direction, channel, bytes);
        }
    }

    /// Asks backends to finish the command in progress and leave the rest of the frame.
    pub fn stop(&self) {
        self.stopping.store(true, Ordering::Relaxed);
    }

    /// Whether [`stop`](Self::stop) was called. A frame of many commands checks between them, and ends with
    /// [`ErrorKind::Stopped`](crate::ErrorKind::Stopped); [`Backend::close`](super::Backend::close) still follows.
    pub fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::Relaxed)
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("stopping", &self.is_stopping()).finish_non_exhaustive()
    }
}
