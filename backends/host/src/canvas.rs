//! The options that say what a display without a panel should look like.

use sidelight_core::device::{OptionInfo, Spec};
use sidelight_core::{Error, Format, Profile};

// The runtime fills in the scene's size where these two have no default.
pub(crate) const WIDTH: OptionInfo = OptionInfo::new("width", "", "pixels; the scene's own width, else 320");
pub(crate) const HEIGHT: OptionInfo = OptionInfo::new("height", "", "pixels; the scene's own height, else 240");
pub(crate) const FORMAT: OptionInfo =
    OptionInfo::new("format", "rgb888", "the colours: `rgb888`, `rgb565`, `grey256`, `grey16`, `grey4` or `mono`");
pub(crate) const ROUND: OptionInfo = OptionInfo::new("round", "false", "tells the scene that the glass is a circle");

/// The colours that the `format` option can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Colors {
    Rgb888,
    Rgb565,
    Grey(u16),
}

impl Colors {
    pub(crate) fn of(spec: &Spec) -> Result<Self, Error> {
        let choices = [
            ("rgb888", Self::Rgb888),
            ("rgb565", Self::Rgb565),
            ("grey256", Self::Grey(256)),
            ("grey16", Self::Grey(16)),
            ("grey4", Self::Grey(4)),
            ("mono", Self::Grey(2)),
        ];
        Ok(spec.choice(FORMAT.name, &choices)?.unwrap_or(Self::Rgb888))
    }
}

pub(crate) fn profile(spec: &Spec) -> Result<Profile, Error> {
    let side = |option: OptionInfo| spec.number(option.name, 1..=Profile::MAX_SIDE);
    let format = match Colors::of(spec)? {
        Colors::Rgb888 => Format::Rgb888,
        Colors::Rgb565 => Format::Rgb565,
        Colors::Grey(levels) => Format::grey(levels),
    };
    let mut profile = Profile::new(side(WIDTH)?.unwrap_or(320), side(HEIGHT)?.unwrap_or(240), format);
    profile.round = spec.flag(ROUND.name)?.unwrap_or(false);
    Ok(profile)
}
