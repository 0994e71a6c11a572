//! `send`.

use sidelight_core::Error;

use super::{args, devices, output, signals, trace};
use crate::{Failure, Runtime};

pub(super) fn send(runtime: Runtime, args: &args::Send) -> Result<(), Failure> {
    let spec = runtime.shared.registry.parse(Some(&args.spec))?;
    let shared = trace::with_trace(runtime, args.trace.as_deref())?.shared;
    let kind = shared.registry.find(&spec)?;
    let Some(command) = &args.command else {
        let error = match kind.commands() {
            [] => Error::usage(format!("`{}` has no commands", kind.name())),
            known => Error::usage("name a command to send").with_help(format!(
                "`{}` has these:\n{}",
                kind.name(),
                devices::commands(known).trim_end()
            )),
        };
        return Err(error.into());
    };
    let context = shared.context(&spec);
    let stopper = context.clone();
    signals::handle(move || stopper.stop(), || ())?;
    let answer = kind.send(&spec, command, &args.args, &context)?;
    if !answer.is_empty() {
        output::result(format!("{}\n", sidelight_core::text::printable(answer.trim_end())))?;
    }
    Ok(())
}
