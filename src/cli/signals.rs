//! Signals: the first asks the command to stop in good order, and a second ends the process.

use sidelight_core::Error;

/// Calls `stop` at SIGINT, SIGTERM or SIGHUP, and `resume` when the process is continued after being stopped.
#[cfg(unix)]
pub(super) fn handle(stop: impl FnOnce() + Send + 'static, resume: impl Fn() + Send + 'static) -> Result<(), Error> {
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;

    use crate::runtime::spawn;

    /// Past the runtime's own closing time, and within the five seconds that are promised.
    const LAST_CHANCE: Duration = Duration::from_millis(4600);
    /// `timeout` signals its child and then its whole group, which is one request.
    const ECHO: Duration = Duration::from_millis(20);
    let hangup = (!is_ignored(SIGHUP)).then_some(SIGHUP);
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGCONT].into_iter().chain(hangup))?;
    let (mut stop, mut first) = (Some(stop), None);
    let listen = move || {
        while let Some(mut signal) = signals.forever().next() {
            // systemd and `timeout` follow their SIGTERM with a SIGCONT, and the two can arrive in either order.
            if signal == SIGCONT {
                std::thread::sleep(ECHO);
                signal = signals.pending().find(|&other| other != SIGCONT).unwrap_or(SIGCONT);
            }
            if signal == SIGCONT {
                if stop.is_some() {
                    resume();
                }
            } else if let Some(stop) = stop.take() {
                first = Some((signal, Instant::now()));
                let _ = spawn("last chance", move || {
                    std::thread::sleep(LAST_CHANCE);
                    abandon(signal);
                });
                // Its own thread, so that a second signal is heard even if this blocks.
                if spawn("stop", stop).is_err() {
                    abandon(signal);
                }
            // A closing terminal hangs up twice, through the shell and through the kernel.
            } else if signal != SIGHUP && first.is_none_or(|(first, at)| first != signal || at.elapsed() > ECHO) {
                abandon(signal);
            }
        }
    };
    spawn("signals", listen).map(drop)
}

/// Ends the process without closing any display.
#[cfg(unix)]
fn abandon(signal: libc::c_int) -> ! {
    sidelight_host::Terminal::restore_all();
    signal_hook::low_level::exit(128 + signal)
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
