//! Waiting on a child's two outputs where pipes cannot be polled: a thread for each, which ends with the group.

use std::io::{self, Read};
use std::process::{ChildStderr, ChildStdout};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use super::Arrival;

pub(super) struct Pipes {
    sender: SyncSender<(Arrival, Vec<u8>)>,
    arrivals: Receiver<(Arrival, Vec<u8>)>,
    open: usize,
    is_interrupted: Arc<AtomicBool>,
}

impl Pipes {
    pub(super) fn new(stdout: Option<ChildStdout>, stderr: Option<ChildStderr>) -> io::Result<Self> {
        let (sender, arrivals) = mpsc::sync_channel(4);
        let mut pipes = Self { sender, arrivals, open: 0, is_interrupted: Arc::default() };
        stdout.map(|end| pipes.forward(end, Arrival::Output)).transpose()?;
        stderr.map(|end| pipes.forward(end, Arrival::Errors)).transpose()?;
        Ok(pipes)
    }

    fn forward(&mut self, mut end: impl Read + Send + 'static, arrival: Arrival) -> io::Result<()> {
        let sender = self.sender.clone();
        self.open += 1;
        let forward = move || {
            let mut buffer = vec![0; 32 * 1024];
            while let Ok(count @ 1..) = end.read(&mut buffer)
                && sender.send((arrival, buffer[..count].to_vec())).is_ok()
            {}
            sender.send((Arrival::Closed, Vec::new())).ok();
        };
        thread::Builder::new().name("pipe".into()).spawn(forward).map(drop)
    }

    pub(super) fn interrupter(&mut self) -> impl FnOnce() + Send + 'static {
        let (sender, is_interrupted) = (self.sender.clone(), Arc::clone(&self.is_interrupted));
        move || {
            is_interrupted.store(true, Ordering::Relaxed);
            sender.try_send((Arrival::Interrupt, Vec::new())).ok();
        }
    }

    /// Waits for something to happen. What was read replaces the content of `bytes`.
    pub(super) fn receive(&mut self, wait: Duration, bytes: &mut Vec<u8>) -> io::Result<Arrival> {
        if self.is_interrupted.load(Ordering::Relaxed) {
            return Ok(Arrival::Interrupt);
        }
        // Output may still be on its way through a thread when the child has gone.
        let wait = if self.open > 0 { wait.max(Duration::from_millis(100)) } else { wait };
        let Ok((arrival, read)) = self.arrivals.recv_timeout(wait) else { return Ok(Arrival::Nothing) };
        self.open -= usize::from(arrival == Arrival::Closed);
        *bytes = read;
        Ok(arrival)
    }
}
