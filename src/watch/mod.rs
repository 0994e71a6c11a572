//! Notices when files have been saved, however that was done.
//!
//! Events only say when to look, and content decides. A file is looked at as soon as its writer closes it or
//! renames it into place, so there is no fixed delay.

mod content;
mod folders;
mod trail;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use content::Stamp;
pub(crate) use folders::Touch;
use folders::{Act, Folders};
use trail::Trail;

/// How long a file that is open for writing, or has just vanished, is left alone. Only Linux tells of the close.
const PATIENCE: Duration = Duration::from_millis(if cfg!(target_os = "linux") { 500 } else { 60 });
/// Long enough for the event that follows to arrive, if a write is under way.
const MOMENT: Duration = Duration::from_millis(5);

/// A file that has come to rest after an event.
pub(crate) struct Saved {
    pub(crate) path: PathBuf,
    /// Whether its content differs from the last time.
    pub(crate) changed: bool,
}

struct Watched {
    trail: Trail,
    stamp: Option<Stamp>,
    digest: Option<u64>,
    settles_at: Option<Instant>,
}

pub(crate) struct Watcher {
    folders: Folders,
    files: BTreeMap<PathBuf, Watched>,
}

impl Watcher {
    /// Whatever `deliver` is given must come back through [`notice`](Self::notice).
    pub(crate) fn new(deliver: impl Fn(Touch) + Send + 'static) -> Self {
        Self { folders: Folders::new(deliver), files: BTreeMap::new() }
    }

    /// Also watches these files, which need not exist, and gives those that are new.
    pub(crate) fn add<'a>(&mut self, paths: impl IntoIterator<Item = &'a Path>) -> BTreeSet<&'a Path> {
        let new: BTreeSet<&Path> = paths.into_iter().filter(|path| !self.files.contains_key(*path)).collect();
        for &path in &new {
            let file = Watched { trail: Trail::default(), stamp: None, digest: None, settles_at: None };
            self.files.insert(path.to_owned(), file);
        }
        if !new.is_empty() {
            self.rearm();
        }
        for (path, file) in self.files.iter_mut().filter(|(path, _)| new.contains(path.as_path())) {
            (file.stamp, file.digest) = (Stamp::of(path), content::digest(path));
        }
        new
    }

    /// Whether a file that is not watched may have changed since `read_at`, when the caller began to read it.
    pub(crate) fn may_have_missed(&self, path: &Path, read_at: SystemTime) -> bool {
        !self.files.contains_key(path) && Stamp::of(path).is_some_and(|stamp| stamp.is_since(read_at))
    }

    /// Watches just these files. A new one that may have changed since `read_at` counts as saved.
    pub(crate) fn watch(&mut self, paths: &BTreeSet<&Path>, read_at: SystemTime) {
        let before = self.files.len();
        self.files.retain(|path, _| paths.contains(path.as_path()));
        if self.files.len() < before {
            self.rearm();
        }
        for path in self.add(paths.iter().copied()) {
            if let Some(file) = self.files.get_mut(path).filter(|file| file.stamp.is_some_and(|s| s.is_since(read_at)))
            {
                (file.digest, file.settles_at) = (None, Some(Instant::now() + MOMENT));
            }
        }
    }

    pub(crate) fn notice(&mut self, Touch { path: touched, act }: &Touch) {
        let now = Instant::now();
        let is_link = touched.is_symlink();
        let rearranged = *act == Act::Other || is_link || touched.is_dir();
        let mut concerned = Vec::new();
        for (path, file) in self.files.iter().filter(|(_, file)| file.trail.paths().contains(touched.as_path())) {
            if *act != Act::Metadata || file.settles_at.is_none() {
                concerned.push(path.clone());
            }
        }
        if rearranged {
            if *act != Act::Metadata {
                self.folders.forget(touched);
            }
            self.rearm();
        }
        for (path, file) in self.files.iter_mut().filter(|(path, _)| concerned.contains(path)) {
            let wait = match act {
                _ if !path.exists() => PATIENCE,
                Act::Writing if !is_link => PATIENCE,
                Act::Written => Duration::ZERO,
                _ => MOMENT,
            };
            file.settles_at = Some(now + wait);
        }
    }

    /// Looks for changes that raise no event: on a network mount, or when a folder higher up is swapped.
    pub(crate) fn patrol(&mut self) {
        for (path, file) in &mut self.files {
            if file.settles_at.is_none() && Stamp::of(path) != file.stamp {
                file.settles_at = Some(Instant::now() + MOMENT);
            }
        }
    }

    /// When [`take_saved`](Self::take_saved) next has something.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.files.values().filter_map(|file| file.settles_at).min()
    }

    /// Whether a file seems to be in the middle of a save.
    pub(crate) fn is_settling(&self, path: &Path) -> bool {
        self.files.get(path).is_some_and(|file| file.settles_at.is_some())
    }

    pub(crate) fn take_saved(&mut self) -> Vec<Saved> {
        let now = Instant::now();
        if self.deadline().is_none_or(|deadline| deadline > now) {
            return Vec::new();
        }
        self.rearm();
        let mut saved = Vec::new();
        for (path, file) in &mut self.files {
            if file.settles_at.take_if(|at| *at <= now).is_some() {
                file.stamp = Stamp::of(path);
                let digest = content::digest(path);
                saved
                    .push(Saved { path: path.clone(), changed: std::mem::replace(&mut file.digest, digest) != digest });
            }
        }
        saved
    }

    /// Follows every path afresh, again and again while folders appear faster than they can be watched.
    fn rearm(&mut self) {
        const MOST_ROUNDS: usize = 8;
        for round in 0..MOST_ROUNDS {
            let mut moved = false;
            for (path, file) in &mut self.files {
                let trail = Trail::follow(path);
                moved |= trail != file.trail;
                file.trail = trail;
            }
            if round > 0 && !moved {
                return;
            }
            let trails = || self.files.values().map(|file| &file.trail);
            let paths = trails().flat_map(Trail::paths).map(Path::to_owned).collect();
            self.folders.watch(&trails().flat_map(Trail::folders).collect(), paths);
        }
    }
}
