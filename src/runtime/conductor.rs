//! The loop at the head of a run: it follows saved files, notices a resume, and brings the run to an end.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant, SystemTime};

use sidelight_core::{Error, Scene};

use super::builder::Shared;
use super::crew::News;
use super::lineup::Lineup;
use super::monitor::{Command, DisplayId};
use super::roster::{Roster, SceneKey};
use super::sleep::SleepDetector;
use super::tracked::Tracked;
use super::{Display, Runtime};
use crate::watch::{Touch, Watcher};
use crate::{Failure, Report};

/// How often to look for a resume, and for changes to files that raised no event.
const HEARTBEAT: Duration = Duration::from_secs(1);
/// How long displays get to close. The program promises to exit within five seconds.
const CLOSING_TIME: Duration = Duration::from_secs(4);

#[derive(Debug)]
pub(super) enum Message {
    Stop,
    Resume,
    Touched(Touch),
    News(DisplayId, News),
    Command(Command),
}

/// Dropping it ends the run in good order.
pub(super) struct Conductor {
    shared: Arc<Shared>,
    lineup: Lineup,
    inbox: Receiver<Message>,
    roster: Roster,
    config: Tracked<Vec<Display>>,
    scenes: BTreeMap<SceneKey, Tracked<Scene>>,
    watcher: Option<Watcher>,
}

impl Conductor {
    /// Checks the specs, loads the files and starts the displays.
    pub(super) fn new(Runtime { shared, lineup, handle, inbox }: Runtime) -> Result<Self, Failure> {
        let is_counted = shared.batch || shared.frames.is_some();
        let open_ended = !is_counted && (lineup.config.is_some() || shared.monitor.is_some());
        let shared = Arc::new(shared);
        let mut roster = Roster::new(Arc::clone(&shared), handle.clone(), open_ended);
        for display in &lineup.displays {
            shared.registry.profile(&display.spec, None)?;
            roster.add(lineup.complete(display.clone()));
        }
        let config = Tracked::new(lineup.config.clone());
        let has_files =
            lineup.config.is_some() || lineup.scene.is_some() || roster.scene_keys().any(|key| key.0.is_some());
        let notifier = handle.clone();
        let watcher =
            (has_files && !shared.batch).then(|| Watcher::new(move |touch| notifier.send(Message::Touched(touch))));
        let mut conductor = Self { shared, lineup, inbox, roster, config, scenes: BTreeMap::new(), watcher };
        let began = SystemTime::now();
        conductor.load();
        if let Some(problem) = conductor.problems().map(|(_, problem)| problem.clone()).reduce(Failure::and) {
            return Err(problem);
        }
        if conductor.roster.is_over() {
            return Err(Error::usage("there is no display to drive").with_help("name at least one").into());
        }
        conductor.apply(began)?;
        Ok(conductor)
    }

    pub(super) fn conduct(mut self) -> Result<(), Failure> {
        let (mut sleep, mut heartbeat) = (SleepDetector::new(), Instant::now() + HEARTBEAT);
        while !self.roster.is_over() {
            let wait = self.deadline(heartbeat).saturating_duration_since(Instant::now());
            let messages: Vec<Message> =
                self.inbox.recv_timeout(wait).into_iter().chain(self.inbox.try_iter()).collect();
            let (mut stop, mut resume, mut rearranged) = (false, sleep.has_slept(), false);
            let mut outcome = Ok(());
            for message in messages {
                rearranged |= matches!(message, Message::Command(_) | Message::News(_, News::Ended(_)));
                match message {
                    Message::Stop => stop = true,
                    Message::Resume => resume = true,
                    Message::Touched(touch) => self.watcher.iter_mut().for_each(|watcher| watcher.notice(&touch)),
                    Message::News(id, news) => outcome = outcome.and(self.roster.hear(id, news)),
                    Message::Command(command) => {
                        self.roster.obey(command, (self.lineup.scene.clone(), self.lineup.trust))
                    }
                }
            }
            if stop || outcome.is_err() {
                return Ok(outcome?);
            }
            if resume {
                self.shared.report(&Report::Resumed);
                self.shared.hub.resumed();
                self.roster.resume();
            }
            if Instant::now() >= heartbeat {
                heartbeat = Instant::now() + HEARTBEAT;
                self.patrol();
            }
            self.follow_files(rearranged)?;
        }
        Ok(())
    }

    fn deadline(&self, heartbeat: Instant) -> Instant {
        let watcher = self.watcher.as_ref();
        let scenes = self.scenes.values().map(|scene| scene.deadline(watcher));
        let others = [self.config.deadline(watcher), watcher.and_then(Watcher::deadline)];
        scenes.chain(others).flatten().fold(heartbeat, Instant::min)
    }

    fn follow_files(&mut self, rearranged: bool) -> Result<(), Error> {
        let saved = self.watcher.as_mut().map(Watcher::take_saved).unwrap_or_default();
        if rearranged || !saved.is_empty() {
            self.config.notice(&saved);
            self.scenes.values_mut().for_each(|scene| scene.notice(&saved));
            let began = SystemTime::now();
            self.load();
            self.apply(began)?;
        }
        let watcher = self.watcher.as_ref();
        let mut rejections: Vec<Report> = self.config.take_rejection(watcher).into_iter().collect();
        rejections.extend(self.scenes.values_mut().filter_map(|scene| scene.take_rejection(watcher)));
        rejections.dedup();
        if !rejections.is_empty() {
            rejections.iter().for_each(|rejection| self.shared.report(rejection));
            self.publish_problems(true);
        }
        Ok(())
    }

    /// Loads whatever is new or has been saved.
    fn load(&mut self) {
        let (shared, watcher) = (&self.shared, &mut self.watcher);
        if let Some(path) = self.lineup.config.as_ref().filter(|_| self.config.is_due(watcher.as_ref())) {
            let report = self.config.load(watcher, || (self.lineup.read_config(path, &shared.registry), Vec::new()));
            report.iter().for_each(|report| shared.report(report));
            self.roster.configure(self.config.good().map_or(&[], Vec::as_slice));
        }
        let wanted: BTreeSet<SceneKey> = self.roster.scene_keys().collect();
        self.scenes.retain(|key, _| wanted.contains(key));
        for (path, trust) in wanted {
            let scene = self.scenes.entry((path.clone(), trust)).or_insert_with(|| Tracked::new(path.clone()));
            if scene.is_due(watcher.as_ref()) {
                let report = scene.load(watcher, || shared.attempt(path.as_deref(), trust));
                report.iter().for_each(|report| shared.report(report));
                scene.good().filter(|_| scene.problem().is_none()).inspect(|scene| shared.warn(scene.warnings()));
            }
        }
    }

    /// Puts what has been loaded since `began` on the displays, and only then spends time on watching it.
    fn apply(&mut self, began: SystemTime) -> Result<(), Error> {
        self.roster.reconcile(|key| self.scenes.get(key).and_then(|scene| Some((scene.good()?, scene.revision()))))?;
        self.publish_problems(false);
        self.watch(began);
        Ok(())
    }

    fn patrol(&mut self) {
        let mut has_other_files = false;
        for scene in self.scenes.values_mut() {
            has_other_files |= scene.set_live_files(scene.good().map(Scene::live_files).unwrap_or_default());
        }
        if has_other_files {
            self.watch(SystemTime::now() - 2 * HEARTBEAT);
        }
        self.watcher.iter_mut().for_each(Watcher::patrol);
    }

    fn watch(&mut self, read_at: SystemTime) {
        let files: BTreeSet<&Path> = self.scenes.values().flat_map(Tracked::files).chain(self.config.files()).collect();
        self.watcher.iter_mut().for_each(|watcher| watcher.watch(&files, read_at));
    }

    fn problems(&self) -> impl Iterator<Item = (&Path, &Failure)> {
        let scenes = self.scenes.iter().map(|((path, _), scene)| (path, scene.problem()));
        let all = [(&self.lineup.config, self.config.problem())].into_iter().chain(scenes);
        all.filter_map(|(path, problem)| Some((path.as_deref().unwrap_or(Path::new("")), problem?)))
    }

    /// Shows the preview which files are broken. A problem goes at once, but comes only with its report.
    fn publish_problems(&self, with_new: bool) {
        let Some(monitor) = &self.shared.monitor else { return };
        monitor.update(|state| {
            if with_new {
                state.problems = self.problems().map(|(path, problem)| (path.to_owned(), problem.clone())).collect();
            }
            state.problems.retain(|(shown, _)| self.problems().any(|(path, _)| path == shown));
        });
    }
}

impl Drop for Conductor {
    fn drop(&mut self) {
        let deadline = Instant::now() + CLOSING_TIME;
        self.roster.dismiss_all();
        self.shared.hub.shutdown();
        while self.roster.leaving().next().is_some() {
            match self.inbox.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(Message::News(id, news)) => drop(self.roster.hear(id, news)),
                Ok(_) => {}
                Err(_) => break,
            }
        }
        for spec in self.roster.leaving() {
            log::warn!("{spec}: did not close in time, and was left as it is");
        }
        if let Some(monitor) = &self.shared.monitor {
            monitor.update(|state| state.ended = true);
        }
    }
}
