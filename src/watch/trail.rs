//! The folder entries on which a path depends.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

/// As many links as Linux follows before it calls a path a loop.
const MOST_LINKS: usize = 40;

/// Every symbolic link on the way to a file, and the file itself or the first step towards it that is missing.
/// All are named by real folders, as change events are.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Trail {
    links: Vec<PathBuf>,
    end: PathBuf,
}

impl Trail {
    pub(super) fn follow(path: &Path) -> Self {
        let mut trail = Self::default();
        let mut rest = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        loop {
            let mut steps = rest.components();
            let Some(step) = steps.next() else { return trail };
            let mut after = steps.as_path().to_owned();
            match step {
                Component::CurDir => {}
                Component::ParentDir => drop(trail.end.pop()),
                Component::Prefix(_) | Component::RootDir => trail.end.push(step),
                Component::Normal(name) => {
                    trail.end.push(name);
                    match fs::read_link(&trail.end) {
                        Ok(target) if trail.links.len() < MOST_LINKS => {
                            trail.links.push(trail.end.clone());
                            trail.end.pop();
                            after = target.join(after);
                        }
                        _ if trail.end.is_dir() => {}
                        _ => return trail,
                    }
                }
            }
            rest = after;
        }
    }

    /// The folders to watch.
    pub(super) fn folders(&self) -> impl Iterator<Item = &Path> {
        self.entries().filter_map(Path::parent)
    }

    /// The paths whose events matter: the entries and their folders.
    pub(super) fn paths(&self) -> BTreeSet<&Path> {
        self.entries().chain(self.folders()).collect()
    }

    fn entries(&self) -> impl Iterator<Item = &Path> {
        self.links.iter().chain([&self.end]).map(PathBuf::as_path)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn passes_through_links_to_folders_and_files() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        fs::create_dir_all(root.join("store/v1")).unwrap();
        fs::write(root.join("store/real.ron"), "").unwrap();
        symlink("store/v1", root.join("current")).unwrap();
        symlink("../real.ron", root.join("store/v1/scene.ron")).unwrap();
        let trail = Trail::follow(&root.join("current/scene.ron"));
        assert_eq!(trail.links, [root.join("current"), root.join("store/v1/scene.ron")]);
        assert_eq!(trail.end, root.join("store/real.ron"));
    }

    #[test]
    fn ends_at_the_first_missing_step_and_in_a_loop() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        assert_eq!(Trail::follow(&root.join("gone/deeper/scene.ron")).end, root.join("gone"));
        symlink("loop", root.join("loop")).unwrap();
        assert_eq!(Trail::follow(&root.join("loop")).end, root.join("loop"));
    }
}
