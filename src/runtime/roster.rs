//! The displays of a run, and their comings and goings.

use std::path::PathBuf;
use std::sync::Arc;

use sidelight_core::device::Spec;
use sidelight_core::{Error, ErrorKind, Scene};

use super::builder::Shared;
use super::crew::{Crew, News};
use super::monitor::{Command, DisplayId, Status};
use super::painter::Note;
use super::{Display, Handle};
use crate::{Report, failure};

/// A scene file, or `None` for the built-in one, and whether it is trusted.
pub(super) type SceneKey = (Option<PathBuf>, bool);

enum Stage {
    /// Waiting for a scene that loads, or for the display that it replaces to close.
    Pending,
    /// With the scene and revision that it shows.
    Running(Box<Crew>, SceneKey, u64),
    Ended,
}

struct Member {
    id: DisplayId,
    display: Display,
    configured: bool,
    stage: Stage,
    has_news: bool,
    /// Whether another program has held the device ever since the first try.
    refused: bool,
}

impl Member {
    fn key(&self) -> SceneKey {
        (self.display.scene.clone(), self.display.trust)
    }

    fn crew(&self) -> Option<&Crew> {
        if let Stage::Running(crew, ..) = &self.stage { Some(crew) } else { None }
    }
}

pub(super) struct Roster {
    shared: Arc<Shared>,
    conductor: Handle,
    members: Vec<Member>,
    /// Displays that have been told to stop, and are not yet closed.
    leaving: Vec<(DisplayId, Spec)>,
    next_id: DisplayId,
    /// Whether the run goes on with no display, as one can still be added.
    open_ended: bool,
    failures: usize,
}

impl Roster {
    pub(super) fn new(shared: Arc<Shared>, conductor: Handle, open_ended: bool) -> Self {
        Self { shared, conductor, members: Vec::new(), leaving: Vec::new(), next_id: 0, open_ended, failures: 0 }
    }

    pub(super) fn add(&mut self, display: Display) {
        let member = self.enrol(display, false);
        self.members.push(member);
    }

    fn enrol(&mut self, display: Display, configured: bool) -> Member {
        self.next_id += 1;
        Member { id: self.next_id, display, configured, stage: Stage::Pending, has_news: false, refused: false }
    }

    fn dismiss(&mut self, member: Member) {
        if member.crew().is_some() {
            self.leaving.push((member.id, member.display.spec));
        }
    }

    pub(super) fn dismiss_all(&mut self) {
        std::mem::take(&mut self.members).into_iter().for_each(|member| self.dismiss(member));
    }

    /// The displays that have yet to close.
    pub(super) fn leaving(&self) -> impl Iterator<Item = &Spec> {
        self.leaving.iter().map(|(_, spec)| spec)
    }

    /// Follows a new configuration. A display whose spec is unchanged stays open, unless it has lost its trust.
    pub(super) fn configure(&mut self, displays: &[Display]) {
        let mut former: Vec<Member> = self.members.extract_if(.., |member| member.configured).collect();
        for display in displays {
            let stays = |old: &Member| old.display.spec == display.spec && (display.trust || !old.display.trust);
            let member = match former.iter().position(stays) {
                Some(index) => Member { display: display.clone(), ..former.remove(index) },
                None => self.enrol(display.clone(), true),
            };
            self.members.push(member);
        }
        former.into_iter().for_each(|member| self.dismiss(member));
    }

    pub(super) fn scene_keys(&self) -> impl Iterator<Item = SceneKey> {
        self.members.iter().map(Member::key)
    }

    /// Starts the displays that can start, and gives the others their newest scene.
    pub(super) fn reconcile<'a>(
        &mut self,
        scene_of: impl Fn(&SceneKey) -> Option<(&'a Scene, u64)>,
    ) -> Result<(), Error> {
        for index in 0..self.members.len() {
            let member = &mut self.members[index];
            let key = member.key();
            let Some((scene, revision)) = scene_of(&key) else { continue };
            match &mut member.stage {
                Stage::Running(crew, shown, seen) if (&*shown, *seen) != (&key, revision) => {
                    crew.show(&member.display, scene);
                    (*shown, *seen) = (key, revision);
                }
                Stage::Pending if self.leaving.iter().all(|(_, old)| !may_be_one(old, &member.display.spec)) => {
                    match Crew::launch(member.id, &member.display, scene, &self.shared, &self.conductor) {
                        Ok(crew) => member.stage = Stage::Running(Box::new(crew), key, revision),
                        Err(error) => self.end(index, Err(error))?,
                    }
                }
                _ => {}
            }
        }
        if let Some(monitor) = &self.shared.monitor {
            monitor.update(|state| {
                let listed = |member: &Member| {
                    let mut view = state.displays.iter().find(|view| view.id == member.id)?.clone();
                    view.scene_path.clone_from(&member.display.scene);
                    Some(view)
                };
                state.displays = self.members.iter().filter_map(listed).collect();
            });
        }
        Ok(())
    }

    /// Reports a display's news. An error ends the run.
    pub(super) fn hear(&mut self, id: DisplayId, news: News) -> Result<(), Error> {
        let Some(index) = self.members.iter().position(|member| member.id == id) else {
            if let News::Ended(outcome) = news
                && let Some((_, spec)) = self.leaving.extract_if(.., |(leaver, _)| *leaver == id).next()
                && let Some(error) = outcome.err().filter(|error| error.kind() != ErrorKind::Stopped)
            {
                log::warn!("while closing {}", failure::about(spec, &error));
            }
            return Ok(());
        };
        let member = &mut self.members[index];
        let is_first = !std::mem::replace(&mut member.has_news, true);
        member.refused = is_first && matches!(&news, News::Waiting(error) if error.kind() == ErrorKind::Busy);
        let spec = member.display.spec.clone();
        match news {
            News::Connected => self.announce(id, Status::Connected, &Report::Connected { spec }),
            News::Waiting(error) if self.members.iter().all(|member| member.refused) => {
                return Err(failure::about(spec, &error));
            }
            News::Waiting(error) => self.announce(id, Status::Waiting(error.clone()), &Report::Waiting { spec, error }),
            News::Ended(outcome) => return self.end(index, outcome),
        }
        Ok(())
    }

    fn end(&mut self, index: usize, outcome: Result<(), Error>) -> Result<(), Error> {
        self.members[index].stage = Stage::Ended;
        let (id, spec) = (self.members[index].id, self.members[index].display.spec.clone());
        match outcome {
            Err(error) if self.is_over() => return Err(failure::about(spec, &error)),
            Err(error) => {
                self.failures += 1;
                self.announce(id, Status::Abandoned(error.clone()), &Report::Abandoned { spec, error });
            }
            Ok(()) if self.is_over() && self.failures > 0 => {
                return Err(Error::io(format!("{} of {} displays failed", self.failures, self.members.len())));
            }
            Ok(()) => {}
        }
        Ok(())
    }

    fn announce(&self, id: DisplayId, status: Status, report: &Report) {
        self.shared.report(report);
        if let Some(monitor) = &self.shared.monitor {
            monitor.update_view(id, |view| view.status = status);
        }
    }

    pub(super) fn is_over(&self) -> bool {
        !self.open_ended && self.members.iter().all(|member| matches!(member.stage, Stage::Ended))
    }

    pub(super) fn resume(&self) {
        self.members.iter().filter_map(Member::crew).for_each(Crew::resume);
    }

    /// Carries out a command of the preview page. `fallback` is the scene of a display added to an empty run.
    pub(super) fn obey(&mut self, command: Command, fallback: SceneKey) {
        let emulated = |spec, (scene, trust): SceneKey| Display { scene, trust, emulated: true, ..Display::new(spec) };
        let crew = |id| self.members.iter().find(|member| member.id == id).and_then(Member::crew);
        let removable = |id| self.members.iter().position(|member| member.id == id && member.display.emulated);
        match command {
            Command::Add(spec) => self.add(emulated(spec, self.members.first().map_or(fallback, Member::key))),
            Command::Replace(id, spec) => {
                let Some(index) = removable(id) else { return };
                let new = self.enrol(emulated(spec, self.members[index].key()), false);
                let old = std::mem::replace(&mut self.members[index], new);
                self.dismiss(old);
            }
            Command::Remove(id) => {
                let Some(index) = removable(id) else { return };
                let old = self.members.remove(index);
                self.dismiss(old);
            }
            Command::Pin(..) => {
                self.members.iter().filter_map(Member::crew).for_each(|crew| crew.note(Note::PinsChanged))
            }
            Command::Turn(id, turn) => crew(id).map_or((), |crew| crew.note(Note::Turn(turn))),
            Command::Press(id, input) => crew(id).map_or((), |crew| crew.press(input)),
        }
    }
}

/// Whether two specs could name the same device.
fn may_be_one(a: &Spec, b: &Spec) -> bool {
    a.kind() == b.kind() || (a.target().is_some() && a.target() == b.target())
}
