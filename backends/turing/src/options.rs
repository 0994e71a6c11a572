use std::time::Duration;

use sidelight_core::Error;
use sidelight_core::device::{OptionInfo, Spec};

use crate::model::{Model, Revision};

/// These screens run hot when bright.
const USUAL_BRIGHTNESS: u8 = 20;

pub(crate) const OPTIONS: &[OptionInfo] = &[
    OptionInfo::new("revision", "", "`a` (Turing, UsbMonitor) or `b` (XuanFang); else the USB serial number tells"),
    OptionInfo::new(
        "model",
        "",
        "`turing-3.5`, `usbmonitor-3.5`, `usbmonitor-5`, `usbmonitor-7`, `a01`, `a02`, `a11` or `a12`; else it is asked",
    ),
    OptionInfo::new("bitmap_delay_ms", "50", "revision B's pause after each rectangle"),
    OptionInfo::new("leds", "000000", "the colour of a flagship's backplate, as RRGGBB"),
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub(crate) revision: Option<Revision>,
    pub(crate) model: Option<Model>,
    pub(crate) bitmap_delay: Duration,
    pub(crate) leds: [u8; 3],
    pub(crate) brightness: u8,
}

impl Options {
    pub(crate) fn read(spec: &Spec) -> Result<Self, Error> {
        let revision = spec.choice("revision", &[("a", Revision::A), ("b", Revision::B)])?;
        let model = spec.choice("model", &Model::NAMES)?;
        if let Some((model, revision)) = model.zip(revision).filter(|(model, revision)| model.revision() != *revision) {
            return Err(Error::usage(format!("the `{}` is not a revision {revision:?} screen", model.name()))
                .with_help("leave out `revision`: the model tells it"));
        }
        Ok(Self {
            revision: revision.or(model.map(Model::revision)),
            model,
            bitmap_delay: Duration::from_millis(spec.number("bitmap_delay_ms", 0..=1000)?.unwrap_or(50)),
            leds: spec.get("leds").map_or(Ok([0; 3]), color)?,
            brightness: spec.number("brightness", 0..=100)?.unwrap_or(USUAL_BRIGHTNESS),
        })
    }

    /// The model to emulate or to draw for, when there is no screen to ask.
    pub(crate) fn assumed_model(&self) -> Model {
        self.model.unwrap_or(if self.revision == Some(Revision::B) { Model::A12 } else { Model::Turing35 })
    }
}

/// Reads `RRGGBB`, with or without `#`.
pub(crate) fn color(written: &str) -> Result<[u8; 3], Error> {
    let digits = written.strip_prefix('#').unwrap_or(written);
    match u32::from_str_radix(digits, 16).map(u32::to_be_bytes) {
        Ok([_, color @ ..]) if digits.len() == 6 && !digits.starts_with('+') => Ok(color),
        _ => Err(Error::usage(format!("`{written}` is not a colour for the `leds`"))
            .with_help("write six hexadecimal digits, such as `ff8000`")),
    }
}
