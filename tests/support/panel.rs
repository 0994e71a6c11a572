use sidelight::device::Glass;
use sidelight_k8101::Emulator;
use sidelight_link::{Pty, Rig};

use super::eventually;

/// A scene that is light but for a dark strip of this width, four pixels high, at the top left.
pub(crate) fn mark(width: u32) -> String {
    format!(r#"Scene(background: "white", widgets: [Rect(size: ({width}, 4), fill: "black")])"#)
}

/// An emulated K8101 on the far end of a pseudo-terminal. Dropping it unplugs it.
pub(crate) struct Panel {
    pub(crate) rig: Rig<Emulator>,
    pub(crate) pty: Pty,
}

impl Panel {
    pub(crate) fn new() -> Self {
        let rig = Rig::new(Emulator::default());
        Self { pty: Pty::serve(&rig).unwrap(), rig }
    }

    pub(crate) fn spec(&self) -> String {
        format!("k8101:{}", self.pty.path())
    }

    /// The dark pixels, in reading order.
    pub(crate) fn dark(&self) -> Vec<(u32, u32)> {
        let picture = self.rig.picture();
        let dark = (0..).zip(picture.bytes()).filter(|(_, tone)| **tone == 0);
        dark.map(|(index, _)| (index % picture.width(), index / picture.width())).collect()
    }

    /// Whether the glass is exactly the picture of [`mark`].
    pub(crate) fn has_mark(&self, width: u32) -> bool {
        self.dark().into_iter().eq((0..4).flat_map(|y| (0..width).map(move |x| (x, y))))
    }

    /// Waits for the picture of [`mark`].
    #[track_caller]
    pub(crate) fn shows(&self, width: u32) {
        assert!(eventually(|| self.has_mark(width)), "wanted a mark of {width}, got {} dark pixels", self.dark().len());
    }

    /// The bytes that have arrived since the last call.
    pub(crate) fn take_bytes(&self) -> u64 {
        self.rig.clone().take_traffic().bytes
    }

    pub(crate) fn press(&self, input: &str) {
        self.rig.clone().press(input);
    }
}
