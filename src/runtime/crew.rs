//! The threads of one display, as the conductor sees them.

use std::sync::Arc;
use std::sync::mpsc::{self, Sender};

use sidelight_core::device::{Context, Control, Kind, Spec};
use sidelight_core::{Error, Scene};

use super::builder::Shared;
use super::conductor::Message;
use super::mailbox::{Mailbox, Order};
use super::monitor::{DisplayId, Viewer};
use super::painter::{Note, Painter};
use super::port::Port;
use super::worker::Worker;
use super::{Display, Handle, batch, contain_panic, fit, spawn};

/// What a display's threads tell the conductor.
#[derive(Debug)]
pub(super) enum News {
    Connected,
    Waiting(Error),
    /// The display is closed, and nothing more will be heard of it.
    Ended(Result<(), Error>),
}

/// What each thread of a display needs to know.
#[derive(Clone)]
pub(super) struct Assignment {
    pub(super) shared: Arc<Shared>,
    pub(super) spec: Spec,
    pub(super) context: Context,
    pub(super) viewer: Option<Viewer>,
    id: DisplayId,
    kind: Arc<dyn Kind>,
    emulated: bool,
    conductor: Handle,
}

impl Assignment {
    pub(super) fn open(&self) -> Result<Port, Error> {
        Port::open(&*self.kind, &self.spec, self.emulated, &self.context, self.viewer.clone())
    }

    pub(super) fn tell(&self, news: News) {
        self.conductor.send(Message::News(self.id, news));
    }

    /// Leaves out the scene's controls that the spec sets.
    pub(super) fn unless_in_spec(&self, mut controls: Vec<Control>) -> Vec<Control> {
        controls.retain(|control| match control {
            Control::Brightness(_) => self.spec.get("brightness").is_none(),
            Control::Contrast(_) => self.spec.get("contrast").is_none(),
            _ => true,
        });
        controls
    }
}

/// Dropping it stops the display; [`News::Ended`] follows.
pub(super) struct Crew {
    assignment: Assignment,
    mailbox: Arc<Mailbox>,
    painter: Sender<Note>,
}

impl Crew {
    pub(super) fn launch(
        id: DisplayId,
        display: &Display,
        scene: &Scene,
        shared: &Arc<Shared>,
        conductor: &Handle,
    ) -> Result<Self, Error> {
        let kind = Arc::clone(shared.registry.find(&display.spec)?);
        let spec = fit(&display.spec, &*kind, scene.size());
        let profile = spec.profile(&*kind)?;
        let assignment = Assignment {
            shared: Arc::clone(shared),
            context: shared.context(&display.spec),
            viewer: shared.monitor.as_ref().map(|monitor| monitor.add(id, display, scene, &profile)),
            spec,
            id,
            kind,
            emulated: display.emulated,
            conductor: conductor.clone(),
        };
        let (painter, notes) = mpsc::channel();
        let crew = Self { assignment: assignment.clone(), mailbox: Arc::default(), painter };
        let (scene, trust, mailbox) = (scene.clone(), display.trust, Arc::clone(&crew.mailbox));
        if shared.batch {
            let play = move || {
                assignment.tell(News::Ended(contain_panic("the display", || batch::play(&assignment, scene)).flatten()))
            };
            return spawn("batch", play).map(|_| crew);
        }
        let worker = Worker::new(assignment.clone(), Arc::clone(&mailbox), crew.painter.clone());
        let teller = assignment.clone();
        spawn("painter", move || {
            if let Err(panic) = Painter::run(&assignment, &mailbox, &notes, scene, profile, trust) {
                assignment.tell(News::Ended(Err(panic)));
            }
        })?;
        spawn("worker", move || teller.tell(News::Ended(worker.run())))?;
        Ok(crew)
    }

    /// Changes the scene. The display is reopened only if it takes its size from the scene, and that has changed.
    pub(super) fn show(&mut self, display: &Display, scene: &Scene) {
        self.note(Note::Scene(scene.clone(), display.trust));
        let spec = fit(&display.spec, &*self.assignment.kind, scene.size());
        if spec != self.assignment.spec && spec.profile(&*self.assignment.kind).is_ok() {
            self.assignment.spec = spec;
            self.reopen();
        }
    }

    pub(super) fn resume(&self) {
        self.note(Note::Resumed);
        self.reopen();
    }

    fn reopen(&self) {
        self.mailbox.order(Order::Reopen(self.assignment.spec.clone()));
    }

    pub(super) fn press(&self, input: String) {
        self.mailbox.order(Order::Press(input));
    }

    pub(super) fn note(&self, note: Note) {
        // The painter ends by itself when its frames are done.
        let _ = self.painter.send(note);
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.assignment.context.stop();
        self.mailbox.order(Order::Stop);
        self.note(Note::Stop);
    }
}
