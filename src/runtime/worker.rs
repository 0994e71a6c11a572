//! The thread that owns one display: it opens it, sends it frames, and opens it again when it fails.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use sidelight_core::device::{Exit, Spec};
use sidelight_core::{Error, ErrorKind};

use super::crew::{Assignment, News};
use super::mailbox::{Job, Mailbox, Order};
use super::painter::Note;
use super::port::Port;

const FIRST_RETRY: Duration = Duration::from_millis(100);
/// Leaves time for a handshake within two seconds of a display's return.
const LONGEST_RETRY: Duration = Duration::from_millis(750);

pub(super) struct Worker {
    assignment: Assignment,
    mailbox: Arc<Mailbox>,
    painter: Sender<Note>,
    connected: bool,
    /// The kinds of failure that have been told of since the display last worked.
    told: Vec<ErrorKind>,
}

/// Why a display that did not fail was closed.
enum Parting {
    Reopen(Spec),
    /// With the error that the run ends in, if any.
    Done(Option<Error>),
}

impl Worker {
    pub(super) fn new(assignment: Assignment, mailbox: Arc<Mailbox>, painter: Sender<Note>) -> Self {
        Self { assignment, mailbox, painter, connected: false, told: Vec::new() }
    }

    pub(super) fn run(mut self) -> Result<(), Error> {
        let mut retry = FIRST_RETRY;
        loop {
            let began = Instant::now();
            let outcome = super::contain_panic("the backend", || self.serve()).flatten();
            self.mailbox.reset(None);
            let error = match outcome {
                Ok(Parting::Done(error)) => return error.map_or(Ok(()), Err),
                Ok(Parting::Reopen(spec)) => {
                    self.assignment.spec = spec;
                    continue;
                }
                Err(error) if self.assignment.context.is_stopping() => return Err(error),
                Err(error) if matches!(error.kind(), ErrorKind::Usage | ErrorKind::Fatal) => return Err(error),
                Err(error) => error,
            };
            if std::mem::take(&mut self.connected) && began.elapsed() > LONGEST_RETRY {
                retry = FIRST_RETRY;
            }
            self.tell_of(error);
            self.note(Note::Lost);
            let deadline = Instant::now() + retry;
            retry = (retry * 2).min(LONGEST_RETRY);
            while let Some(job) = self.mailbox.next_job(Some(deadline)) {
                match job {
                    Job::Obey(Order::Stop) => return Ok(()),
                    Job::Obey(Order::Finish(_)) => return Err(missed_last_frame()),
                    Job::Obey(Order::Reopen(spec)) => self.assignment.spec = spec,
                    Job::Obey(Order::Press(_)) | Job::Send(..) => {}
                }
            }
        }
    }

    fn tell_of(&mut self, error: Error) {
        if self.told.contains(&error.kind()) {
            log::trace!("{}: {error}", self.assignment.spec);
        } else {
            self.told.push(error.kind());
            self.assignment.tell(News::Waiting(error));
        }
    }

    /// One life of the display, from opening to closing.
    fn serve(&mut self) -> Result<Parting, Error> {
        let mut port = self.assignment.open()?;
        let error = match self.exchange(&mut port) {
            Ok(Parting::Reopen(spec)) => {
                // After a sleep the old connection may well be dead.
                let _ = port.close(Exit::Keep);
                return Ok(Parting::Reopen(spec));
            }
            Err(error) if error.kind() != ErrorKind::Stopped => return Err(error),
            Ok(Parting::Done(error)) => error,
            Err(_) => None,
        };
        // Nothing follows the closing, so its failure must not lead to another opening.
        self.assignment.context.stop();
        let exit = port.profile().on_exit;
        port.close(exit).map(|()| Parting::Done(error))
    }

    fn exchange(&mut self, port: &mut Port) -> Result<Parting, Error> {
        // The device's own readings belong in the first frame.
        self.poll(port)?;
        self.mailbox.reset(Some(port.profile().clone()));
        self.note(Note::Opened);
        loop {
            match self.mailbox.next_job(port.next_poll()) {
                Some(Job::Send(controls, letter)) => {
                    port.control(&controls)?;
                    if let Some(letter) = letter {
                        let began = Instant::now();
                        port.present(&letter.frame, &letter.changed)?;
                        log::debug!(
                            "{}: sent {} areas in {:.1?}",
                            self.assignment.spec,
                            letter.changed.len(),
                            began.elapsed()
                        );
                        if self.mailbox.give_back(letter) {
                            self.note(Note::Free);
                        }
                        self.confirm();
                    }
                }
                Some(Job::Obey(Order::Press(input))) => {
                    port.press(input).into_iter().for_each(|event| self.note(Note::Device(event)))
                }
                Some(Job::Obey(Order::Reopen(spec))) => return Ok(Parting::Reopen(spec)),
                Some(Job::Obey(Order::Finish(error))) => {
                    return Ok(Parting::Done(error.or_else(|| (!self.connected).then(missed_last_frame))));
                }
                Some(Job::Obey(Order::Stop)) => return Ok(Parting::Done(None)),
                None => {}
            }
            self.poll(port)?;
        }
    }

    fn poll(&self, port: &mut Port) -> Result<(), Error> {
        port.poll()?.into_iter().for_each(|event| self.note(Note::Device(event)));
        Ok(())
    }

    /// A display counts as connected only once it has taken a frame, so one that opens and then stalls, over and
    /// over, does not fill the log.
    fn confirm(&mut self) {
        if !std::mem::replace(&mut self.connected, true) {
            self.told.clear();
            self.assignment.tell(News::Connected);
        }
    }

    fn note(&self, note: Note) {
        // The painter ends first when its frames are done.
        let _ = self.painter.send(note);
    }
}

fn missed_last_frame() -> Error {
    Error::io("the last frame did not reach the display")
}
