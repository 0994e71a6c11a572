//! The project's own files, and the binary run on them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Picture, Process, Sandbox};

pub(crate) fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

pub(crate) fn read(name: &str) -> String {
    fs::read_to_string(path(name)).unwrap()
}

/// The names of a folder's files of one extension, without it, in order.
pub(crate) fn stems(folder: &str, extension: &str) -> Vec<String> {
    let names = fs::read_dir(path(folder)).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut stems: Vec<_> = names.filter_map(|name| name.strip_suffix(extension).map(str::to_owned)).collect();
    stems.sort();
    stems
}

/// A sandbox that has the project's `scenes` and `docs` in it.
pub(crate) fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["scenes", "docs"] {
        sandbox.link(folder, path(folder));
    }
    sandbox
}

/// Runs a command that must succeed and have nothing to say.
#[track_caller]
pub(crate) fn run_silently(command: Command) {
    let line = format!("{:?}", command.get_args().collect::<Vec<_>>());
    let outcome = Process::spawn(command).wait().succeeds();
    assert!(outcome.stdout.is_empty() && outcome.stderr.is_empty(), "{line}:\n{}{}", outcome.stdout, outcome.stderr);
}

/// Compares a picture with its namesake in `docs/images`, or with `SIDELIGHT_BLESS` set replaces that.
#[track_caller]
pub(crate) fn compare(drawn: &Path, name: &str) {
    let reference = path(&format!("docs/images/{name}.png"));
    if Picture::open(&reference) == Some(Picture::open(drawn).unwrap()) {
        return;
    }
    if std::env::var_os("SIDELIGHT_BLESS").is_some() {
        fs::copy(drawn, reference).unwrap();
        return;
    }
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(reference.file_name().unwrap());
    fs::copy(drawn, &kept).unwrap();
    panic!("{} is now drawn as {}; if that is right, set SIDELIGHT_BLESS=1", reference.display(), kept.display());
}
