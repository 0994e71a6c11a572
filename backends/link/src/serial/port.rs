//! An open serial port on which nothing blocks for good.

use std::collections::VecDeque;
use std::io::{ErrorKind as IoKind, Read};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use serialport::{ClearBuffer, SerialPort};
use sidelight_core::device::{Context, Direction};
use sidelight_core::{Error, ErrorKind};

use super::native::{self, Native};
use super::{Serial, real_path};
use crate::link::{stalled, unplugged};
use crate::{Channel, Link, line_time};

/// How long a port may take nothing before it counts as stalled.
const PATIENCE: Duration = Duration::from_secs(3);
/// The same while the program is stopping, which it must do within five seconds.
const LAST_PATIENCE: Duration = Duration::from_millis(1500);
/// The kernel makes room in steps of about this many bytes.
const QUEUE_STEP: usize = 4096;
const LONGEST_NAP: Duration = Duration::from_millis(20);

struct Port {
    native: Native,
    /// Where its name led when it was opened.
    node: PathBuf,
    settings: Serial,
    is_stalled: bool,
    /// The rest of the command that a stall interrupted, transfer by transfer.
    unsent: VecDeque<Vec<u8>>,
}

impl Drop for Port {
    fn drop(&mut self) {
        // Closing waits up to 30 s for queued output. Flushing a pseudo-terminal, which never reports any, would
        // lose what its reader has yet to take.
        if self.native.bytes_to_write().is_ok_and(|queued| queued > 0) {
            let _ = self.native.clear(ClearBuffer::Output);
        }
        native::unlock(&self.native);
    }
}

pub(super) struct SerialLink {
    /// `None` once the device has gone: holding its node would make it come back under another name.
    port: Option<Port>,
    path: String,
    context: Context,
}

impl SerialLink {
    pub(super) fn new(native: Native, path: &str, settings: Serial, context: &Context) -> Self {
        let port = Port { native, node: real_path(path), settings, is_stalled: false, unsent: VecDeque::new() };
        Self { port: Some(port), path: path.to_owned(), context: context.clone() }
    }

    /// Takes up a port that stalled earlier, unless it has been unplugged since.
    pub(super) fn resume(path: &str, settings: Serial, context: &Context) -> Result<Option<Self>, Error> {
        let Some(port) = context.take_kept::<Port>(path).filter(|port| port.node == real_path(path)) else {
            return Ok(None);
        };
        let is_same = port.settings == settings;
        let mut link = Self { port: Some(port), path: path.to_owned(), context: context.clone() };
        match link.catch_up() {
            Ok(()) => Ok(is_same.then_some(link)),
            Err(error) if error.kind() == ErrorKind::Absent => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn port(&mut self) -> Result<&mut Port, Error> {
        self.port.as_mut().ok_or_else(|| unplugged(&self.path))
    }

    fn lose(&mut self) -> Error {
        self.port = None;
        unplugged(&self.path)
    }

    fn check_progress(&mut self, last: Instant) -> Result<(), Error> {
        let is_stopping = self.context.is_stopping();
        let port = self.port()?;
        let patience = match (is_stopping, port.is_stalled) {
            (true, true) => Duration::ZERO,
            (true, false) => LAST_PATIENCE,
            (false, _) => PATIENCE.max(line_time(QUEUE_STEP, port.settings.baud) + Duration::from_secs(1)),
        };
        if last.elapsed() < patience {
            return Ok(());
        }
        port.is_stalled = true;
        Err(stalled(&self.path))
    }

    /// Writes one transfer. After a stall, what is left of it is first in `unsent`.
    fn push(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        let mut waiting_since = None;
        while !bytes.is_empty() {
            match native::write_some(&mut self.port()?.native, bytes, LONGEST_NAP) {
                Ok(0) => {
                    if let Err(error) = self.check_progress(*waiting_since.get_or_insert_with(Instant::now)) {
                        self.port()?.unsent.push_front(bytes.to_vec());
                        return Err(error);
                    }
                }
                Ok(count) => (bytes, waiting_since) = (&bytes[count..], None),
                Err(_) => return Err(self.lose()),
            }
        }
        Ok(())
    }

    /// Watches the queue, because `tcdrain` never returns on a stalled port.
    fn wait_until_sent(&mut self) -> Result<(), Error> {
        let (mut progress, mut nap) = (None, Duration::from_micros(100));
        loop {
            let queued = match self.port()?.native.bytes_to_write() {
                Ok(0) => return Ok(()),
                Ok(queued) => queued,
                Err(_) => return Err(self.lose()),
            };
            match progress {
                Some((before, since)) if queued >= before => self.check_progress(since)?,
                _ => progress = Some((queued, Instant::now())),
            }
            std::thread::sleep(nap);
            // The naps start short because a Turing waits on one for every rectangle.
            nap = (nap + nap / 4).min(LONGEST_NAP);
        }
    }

    /// Finishes the command that a stall interrupted.
    fn catch_up(&mut self) -> Result<(), Error> {
        while self.port()?.is_stalled {
            self.wait_until_sent()?;
            match self.port()?.unsent.pop_front() {
                Some(rest) => self.push(&rest)?,
                None => self.port()?.is_stalled = false,
            }
        }
        Ok(())
    }

    fn start(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.context.trace(Direction::Out, Channel::Serial.name(), bytes);
        self.push(bytes)
    }
}

impl Link for SerialLink {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.catch_up()?;
        self.start(bytes)
    }

    fn write_parts(&mut self, parts: &[&[u8]]) -> Result<(), Error> {
        self.catch_up()?;
        for (index, part) in parts.iter().enumerate() {
            if let Err(error) = self.start(part).and_then(|()| self.wait_until_sent()) {
                self.port()?.unsent.extend(parts[index + 1..].iter().map(|part| part.to_vec()));
                return Err(error);
            }
        }
        Ok(())
    }

    fn drain(&mut self) -> Result<(), Error> {
        self.catch_up()?;
        self.wait_until_sent()
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        let start = Instant::now();
        while !buffer.is_empty() {
            let left = timeout.saturating_sub(start.elapsed());
            let native = &mut self.port()?.native;
            match native.set_timeout(left).map_err(Into::into).and_then(|()| native.read(buffer)) {
                Ok(count @ 1..) => {
                    self.context.trace(Direction::In, Channel::Serial.name(), &buffer[..count]);
                    return Ok(count);
                }
                Err(error) if error.kind() == IoKind::TimedOut => break,
                Err(error) if matches!(error.kind(), IoKind::Interrupted | IoKind::WouldBlock) => {
                    if left.is_zero() {
                        break;
                    }
                }
                _ => return Err(self.lose()),
            }
        }
        Ok(0)
    }
}

impl Drop for SerialLink {
    fn drop(&mut self) {
        if self.port.as_ref().is_some_and(|port| !port.is_stalled) {
            let _ = self.wait_until_sent();
        }
        if let Some(port) = self.port.take().filter(|port| port.is_stalled) {
            self.context.keep(&self.path, port);
        }
    }
}
