//! Loading a scene for a run.

use std::path::Path;

use sidelight_core::{Diagnostics, Error, ErrorKind, Scene};

use super::builder::Shared;
use super::tracked::Attempt;
use crate::Failure;

const BUILT_IN: &str = include_str!("../../scenes/system.ron");

impl Shared {
    /// Loads a scene file, or with `None` the built-in dashboard.
    pub(crate) fn load(&self, path: Option<&Path>) -> Result<Scene, Diagnostics> {
        match path {
            Some(path) => self.loader().load(path),
            None => self.loader().parse("built-in dashboard", BUILT_IN),
        }
    }

    pub(super) fn attempt(&self, path: Option<&Path>, trust: bool) -> Attempt<Scene> {
        match super::contain_panic("loading the scene", || self.load(path)) {
            Ok(Ok(scene)) => {
                let files = if path.is_some() { scene.files().to_vec() } else { Vec::new() };
                (require_trust(self, &scene, trust).map(|()| scene).map_err(Failure::from), files)
            }
            Ok(Err(diagnostics)) => {
                let files = diagnostics.files().to_vec();
                (Err(diagnostics.into()), files)
            }
            Err(panic) => (Err(panic.into()), Vec::new()),
        }
    }
}

/// Refuses a scene that would run commands or use the network without leave. A recording starts no source.
pub(crate) fn require_trust(shared: &Shared, scene: &Scene, trust: bool) -> Result<(), Error> {
    let wishes = scene.permissions();
    if trust || shared.recording.is_some() || wishes.is_empty() {
        return Ok(());
    }
    let name = scene.files().first().map_or("the scene".into(), |path| path.to_string_lossy());
    let list: String = wishes.iter().map(|wish| format!("\n    {wish}")).collect();
    Err(Error::new(ErrorKind::Permission, format!("{name} is not trusted, and it wants to:{list}")).with_help(
        "if that is what you expect, pass --trust, or set `trust: true` on its display in the configuration",
    ))
}
