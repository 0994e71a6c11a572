//! Signals: the first asks the command to stop in good order, and a second ends the process.

use sidelight_core::Error;

/// Calls `stop` at SIGINT, SIGTERM or SIGHUP, and `resume` when the process is continued after being stopped.
#[cfg(unix)]
pub(super) fn handle(stop: impl FnOnce() + Send + 'static, resume: impl Fn() + Send + 'static) -> Result<(), Error> {
    use std::time::Duration;

    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::exit;

    use crate::runtime::spawn;

    /// Past the runtime's own closing time, and within the five seconds that are promised.
    const LAST_CHANCE: Duration = Duration::from_millis(4600);
    let hangup = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGCONT].into_iter().chain(hangup))?;
    let mut stop = Some(stop);
    let listen = move || {
        for signal in signals.forever() {
            if signal == SIGCONT {
                resume();
            } else if let Some(stop) = stop.take() {
                let _ = spawn("last chance", move || {
                    std::thread::sleep(LAST_CHANCE);
                    exit(128 + signal);
                });
                // Its own thread, so that a second signal is heard even if this blocks.
                if spawn("stop", stop).is_err() {
                    exit(128 + signal);
                }
            // A closing terminal hangs up twice, through the shell and through the kernel.
            } else if signal != SIGHUP {
                exit(128 + signal);
            }
        }
    };
    spawn("signals", listen).map(drop)
}

/// Whether the parent, such as `nohup`, has asked for a signal to be ignored.
#[cfg(unix)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with a null new action the call only writes the old one to it.
    unsafe {
        let mut old: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut old) == 0 && old.sa_sigaction == libc::SIG_IGN
    }
}

/// Here an interrupt ends the process at once.
#[cfg(not(unix))]
pub(super) fn handle(_stop: impl FnOnce() + Send + 'static, _resume: impl Fn() + Send + 'static) -> Result<(), Error> {
    Ok(())
}
