//! What a spec says about a cooler.

use sidelight_core::Error;
use sidelight_core::device::{OptionInfo, Spec};

use crate::{Model, Payload};

pub(crate) const OPTIONS: &[OptionInfo] = &[
    OptionInfo::new("experimental", "false", "allows the 2023 and 2024 models, whose protocol is less certain"),
    OptionInfo::new("model", "", "`z3`, `2023`, `2023-elite`, `2024-elite` or `2024-plus`; else by USB id, or `z3`"),
    OptionInfo::new("q565", "false", "sends a 2023 Elite compressed 16-bit frames in place of 24-bit ones"),
    OptionInfo::new("zero_packet", "false", "ends each 24-bit frame with an empty packet, if the picture drifts"),
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub model: Option<Model>,
    pub zero_packet: bool,
    experimental: bool,
    q565: bool,
}

impl Options {
    pub(crate) fn read(spec: &Spec) -> Result<Self, Error> {
        let flag = |name| spec.flag(name).map(Option::unwrap_or_default);
        let model = spec.choice("model", &Model::WORDS)?;
        Ok(Self { model, zero_packet: flag("zero_packet")?, experimental: flag("experimental")?, q565: flag("q565")? })
    }

    pub(crate) fn payload(self, model: Model) -> Payload {
        if self.q565 && model == Model::Elite2023 { Payload::Q565 } else { model.payload() }
    }

    pub(crate) fn allow(self, model: Model) -> Result<(), Error> {
        if model == Model::Z3 || self.experimental {
            return Ok(());
        }
        Err(Error::usage(format!("support for the {} is experimental", model.name()))
            .with_help("add `experimental=true` to the spec; sustained uploads have crashed some 2024 Elites"))
    }
}
