//! Records what an emulator answers and plays it back, so that a driver is timed with no emulator behind it.

use std::cell::Cell;
use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use sidelight::Error;
use sidelight_link::Link;

#[derive(Clone, Default)]
struct Answers {
    reads: Vec<Vec<u8>>,
    times: Vec<Duration>,
}

/// One link's answers.
#[derive(Clone, Default)]
pub(super) struct Tape(Arc<Mutex<Answers>>);

impl Tape {
    pub(super) fn record(&self, link: Box<dyn Link>) -> Box<dyn Link> {
        Box::new(Recorder { link, tape: self.clone() })
    }

    /// A link that adds the bytes written to `sent`.
    pub(super) fn play(&self, sent: &Arc<AtomicU64>) -> Box<dyn Link> {
        let Answers { reads, times } = self.0.lock().unwrap().clone();
        Box::new(Player { reads, times, next_read: 0, next_time: Cell::new(0), sent: sent.clone() })
    }
}

struct Recorder {
    link: Box<dyn Link>,
    tape: Tape,
}

impl Link for Recorder {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.link.write(bytes)
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize, Error> {
        self.link.read(buffer, timeout).inspect(|&count| self.tape.0.lock().unwrap().reads.push(buffer[..count].into()))
    }

    fn now(&self) -> Duration {
        let now = self.link.now();
        self.tape.0.lock().unwrap().times.push(now);
        now
    }

    fn pause(&mut self, time: Duration) {
        self.link.pause(time);
    }
}

struct Player {
    reads: Vec<Vec<u8>>,
    times: Vec<Duration>,
    next_read: usize,
    next_time: Cell<usize>,
    sent: Arc<AtomicU64>,
}

impl Link for Player {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.sent.fetch_add(black_box(bytes).len() as u64, Ordering::Relaxed);
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8], _: Duration) -> Result<usize, Error> {
        let answer = &self.reads[self.next_read];
        self.next_read += 1;
        buffer[..answer.len()].copy_from_slice(answer);
        Ok(answer.len())
    }

    fn now(&self) -> Duration {
        self.times[self.next_time.replace(self.next_time.get() + 1)]
    }

    fn pause(&mut self, _: Duration) {}
}
