//! `devices`.

use sidelight_core::device::{CommandInfo, Kind, OptionInfo, Spec};

use super::output;
use crate::Failure;
use crate::registry::Registry;

pub(super) fn devices(registry: &Registry) -> Result<(), Failure> {
    let mut text: String = registry.kinds().map(describe).collect();
    text += &format!("Every display also takes:\n{}\n", options(Spec::COMMON));
    // Last, where it stays on the screen.
    text += &found(registry);
    Ok(output::result(text)?)
}

fn describe(kind: &dyn Kind) -> String {
    let mut text = output::table("", &[[kind.name().to_owned(), kind.about().to_owned()]]);
    if !kind.options().is_empty() {
        text += &format!("  options:\n{}", options(kind.options()));
    }
    if !kind.commands().is_empty() {
        text += &format!("  commands for `send`:\n{}", commands(kind.commands()));
    }
    text + "\n"
}

fn options(options: &[OptionInfo]) -> String {
    let row = |option: &OptionInfo| [format!("{}={}", option.name, option.default), option.about.to_owned()];
    output::table("    ", &options.iter().map(row).collect::<Vec<_>>())
}

pub(super) fn commands(commands: &[CommandInfo]) -> String {
    let row = |command: &CommandInfo| [format!("{} {}", command.name, command.args), command.about.to_owned()];
    output::table("    ", &commands.iter().map(row).collect::<Vec<_>>())
}

/// The devices that are plugged in, each with its spec.
pub(super) fn found(registry: &Registry) -> String {
    let (mut rows, mut problems) = (Vec::new(), Vec::new());
    for kind in registry.kinds() {
        match kind.discover() {
            Ok(found) => rows.extend(found.into_iter().map(|device| [device.spec, device.description])),
            Err(error) if problems.contains(&error) => {}
            Err(error) => {
                log::warn!("cannot look for `{}` devices: {error}", kind.name());
                problems.push(error);
            }
        }
    }
    if rows.is_empty() {
        return "No device was found. One with no USB id of its own is named by its port: KIND:/dev/ttyUSB0\n".into();
    }
    format!("Devices found:\n{}", output::table("    ", &rows))
}
