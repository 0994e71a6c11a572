use std::path::PathBuf;

use sidelight_core::device::{Kind, Spec};

use super::Size;

/// One display for a [`Runtime`](super::Runtime) to drive, and what to show on it.
///
/// ```
/// let display = sidelight::Display::new("terminal,fps=5".parse()?).scene("desk.ron").trust(true);
/// # Ok::<(), sidelight::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Display {
    pub(crate) spec: Spec,
    pub(crate) scene: Option<PathBuf>,
    pub(super) trust: bool,
    pub(super) emulated: bool,
}

impl Display {
    /// The display that a spec names. It shows the spec's `scene`, or else the runtime's.
    pub fn new(spec: Spec) -> Self {
        let scene = spec.get("scene").map(PathBuf::from);
        Self { spec: spec.with_option("scene", None), scene, trust: false, emulated: false }
    }

    /// Gives the display a scene of its own.
    pub fn scene(mut self, path: impl Into<PathBuf>) -> Self {
        self.scene = Some(path.into());
        self
    }

    /// Lets its scene run commands and use the network. Without this, a scene that wants to is refused.
    pub fn trust(mut self, trust: bool) -> Self {
        self.trust = trust;
        self
    }

    /// Drives the kind's emulator, or nothing if it has none, and leaves the spec's target alone.
    pub fn emulated(mut self, emulated: bool) -> Self {
        self.emulated = emulated;
        self
    }
}

/// Gives a display that has no size of its own the scene's, unless its spec sets one.
pub(crate) fn fit(spec: &Spec, kind: &dyn Kind, scene: Option<Size>) -> Spec {
    let is_open = |side: &str| {
        spec.get(side).is_none() && kind.options().iter().any(|option| option.name == side && option.default.is_empty())
    };
    let Some(Size { width, height }) = scene.filter(|_| is_open("width") && is_open("height")) else {
        return spec.clone();
    };
    let on_its_side = matches!(spec.get("rotate"), Some("90" | "270"));
    let (width, height) = if on_its_side { (height, width) } else { (width, height) };
    spec.clone().with_option("width", Some(&width.to_string())).with_option("height", Some(&height.to_string()))
}
