//! The one frame that passes between a display's painter and its worker.
//!
//! While the worker has the frame the painter draws nothing, and only asks to be woken. So a slow link costs no
//! painting, no backlog can form, and the next frame's changed areas are all that differ from the last one sent.

use std::mem::{discriminant, take};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Instant;

use sidelight_core::device::{Control, Spec};
use sidelight_core::embedded_graphics::prelude::Dimensions;
use sidelight_core::embedded_graphics::primitives::Rectangle;
use sidelight_core::{Error, Frame, Profile};

use super::lock;

/// A frame and the areas in which it differs from the one before.
pub(super) struct Letter {
    pub(super) frame: Frame,
    pub(super) changed: Vec<Rectangle>,
}

/// What the worker is to do next.
pub(super) enum Job {
    /// Apply the controls, then show the frame.
    Send(Vec<Control>, Option<Letter>),
    Obey(Order),
}

pub(super) enum Order {
    /// Work an input of the emulator.
    Press(String),
    /// Open the display anew, by this spec.
    Reopen(Spec),
    /// Close the display: all its frames have been handed over. The error is the run's, if it has one.
    Finish(Option<Error>),
    /// Close the display now.
    Stop,
}

/// Whether the painter may draw.
pub(super) enum Claim {
    /// No; it will be woken when it may.
    Refused,
    Granted,
    /// Yes, and the display has just been opened with this profile.
    Fresh(Profile),
}

#[derive(Default)]
enum Slot {
    /// The display is closed, or the worker has the frame.
    #[default]
    Away,
    Opened(Profile),
    /// Nothing has been sent since the display was opened.
    Blank,
    Sent(Letter),
    Posted(Letter),
}

#[derive(Default)]
struct State {
    slot: Slot,
    painter_waits: bool,
    controls: Vec<Control>,
    press: Option<String>,
    reopen: Option<Spec>,
    finish: Option<Order>,
    stop: bool,
}

#[derive(Default)]
pub(super) struct Mailbox {
    state: Mutex<State>,
    work: Condvar,
}

impl Mailbox {
    pub(super) fn claim(&self) -> Claim {
        let mut state = lock(&self.state);
        match &state.slot {
            Slot::Opened(profile) => {
                let claim = Claim::Fresh(profile.clone());
                state.slot = Slot::Blank;
                claim
            }
            Slot::Blank | Slot::Sent(_) => Claim::Granted,
            Slot::Away | Slot::Posted(_) => {
                state.painter_waits = true;
                Claim::Refused
            }
        }
    }

    /// Hands over what was drawn after a claim, and tells whether there was anything to send. If the display has
    /// been lost meanwhile the frame is dropped, as a whole one follows the next opening.
    pub(super) fn post(&self, frame: &Frame, changed: &[Rectangle]) -> bool {
        let mut state = lock(&self.state);
        state.slot = match take(&mut state.slot) {
            Slot::Blank => Slot::Posted(Letter { frame: frame.clone(), changed: vec![frame.bounding_box()] }),
            Slot::Sent(mut letter) if !changed.is_empty() => {
                letter.frame.copy_from(frame, changed);
                changed.clone_into(&mut letter.changed);
                Slot::Posted(letter)
            }
            other => {
                state.slot = other;
                return false;
            }
        };
        drop(state);
        self.work.notify_one();
        true
    }

    /// Leaves controls for the worker. Each replaces one of its sort that is still waiting.
    pub(super) fn control(&self, controls: Vec<Control>) {
        if !controls.is_empty() {
            let mut state = lock(&self.state);
            state.controls.retain(|old| controls.iter().all(|new| discriminant(new) != discriminant(old)));
            state.controls.extend(controls);
            self.work.notify_one();
        }
    }

    pub(super) fn order(&self, order: Order) {
        let mut state = lock(&self.state);
        match order {
            Order::Press(input) => state.press = Some(input),
            Order::Reopen(spec) => state.reopen = Some(spec),
            Order::Finish(_) => state.finish = Some(order),
            Order::Stop => state.stop = true,
        }
        self.work.notify_one();
    }

    /// Says that the display is open with this profile, or with `None` that it is closed.
    pub(super) fn reset(&self, profile: Option<Profile>) {
        let mut state = lock(&self.state);
        state.slot = profile.map_or(Slot::Away, Slot::Opened);
        state.controls.clear();
    }

    /// Returns the frame after sending it, and tells whether the painter is waiting for it.
    pub(super) fn give_back(&self, letter: Letter) -> bool {
        let mut state = lock(&self.state);
        state.slot = Slot::Sent(letter);
        take(&mut state.painter_waits)
    }

    /// Waits for the next job; `None` at the deadline.
    pub(super) fn next_job(&self, deadline: Option<Instant>) -> Option<Job> {
        let mut state = lock(&self.state);
        loop {
            if let Some(job) = state.take_job() {
                return Some(job);
            }
            state = match deadline {
                None => self.work.wait(state).unwrap_or_else(PoisonError::into_inner),
                Some(deadline) => {
                    let left = deadline.checked_duration_since(Instant::now())?;
                    self.work.wait_timeout(state, left).unwrap_or_else(PoisonError::into_inner).0
                }
            };
        }
    }
}

impl State {
    fn take_job(&mut self) -> Option<Job> {
        if self.stop {
            return Some(Job::Obey(Order::Stop));
        }
        if let Some(spec) = self.reopen.take_if(|_| self.finish.is_none()) {
            return Some(Job::Obey(Order::Reopen(spec)));
        }
        if let Some(input) = self.press.take() {
            return Some(Job::Obey(Order::Press(input)));
        }
        match take(&mut self.slot) {
            Slot::Posted(letter) => return Some(Job::Send(take(&mut self.controls), Some(letter))),
            other => self.slot = other,
        }
        if !self.controls.is_empty() {
            return Some(Job::Send(take(&mut self.controls), None));
        }
        self.finish.take().map(Job::Obey)
    }
}
