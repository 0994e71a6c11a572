//! What differs between systems.

#[cfg(not(unix))]
pub(crate) use other::*;
#[cfg(unix)]
pub(crate) use unix::*;

#[cfg(unix)]
mod unix {
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::MetadataExt;
    use std::time::Duration;

    use nix::errno::Errno;
    use nix::fcntl::{FcntlArg, FlockArg, OFlag, fcntl, flock};
    use nix::poll::{PollFd, PollFlags, poll};
    use serialport::{ErrorKind, SerialPort, SerialPortBuilder};

    pub(crate) type Native = serialport::TTYPort;

    pub(crate) fn open(builder: SerialPortBuilder) -> serialport::Result<Native> {
        let mut port = builder.exclusive(false).open_native()?;
        // Unlike TIOCEXCL, this lock binds root too, and ends with its process.
        flock(port.as_raw_fd(), FlockArg::LockExclusiveNonblock)
            .map_err(|_| serialport::Error::new(ErrorKind::NoDevice, "locked"))?;
        // A pseudo-terminal has no DTR, and would stay exclusive after we were killed.
        if port.write_data_terminal_ready(true).is_ok() {
            port.set_exclusive(true)?;
        }
        // A large blocking write to a stalled port ignores every timeout.
        fcntl(port.as_raw_fd(), FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        Ok(port)
    }

    /// Writes what fits, or else waits up to `wait` for room and gives 0.
    pub(crate) fn write_some(port: &mut Native, bytes: &[u8], wait: Duration) -> io::Result<usize> {
        match nix::unistd::write(port.as_raw_fd(), bytes) {
            Err(Errno::EAGAIN | Errno::EINTR) => {
                // Whatever ends the wait, the next write reports it.
                let _ = poll(&mut [PollFd::new(port.as_raw_fd(), PollFlags::POLLOUT)], wait.as_millis() as i32);
                Ok(0)
            }
            result => Ok(result?),
        }
    }

    /// A child between fork and exec shares the descriptor, and would hold the lock past our close.
    pub(crate) fn unlock(port: &Native) {
        let _ = flock(port.as_raw_fd(), FlockArg::Unlock);
    }

    /// Whether another program has claimed a port.
    #[cfg(feature = "usb")]
    pub(crate) fn is_locked(path: &str) -> bool {
        use std::os::unix::fs::OpenOptionsExt;
        let flags = OFlag::O_NOCTTY | OFlag::O_NONBLOCK;
        match std::fs::File::options().read(true).custom_flags(flags.bits()).open(path) {
            Ok(file) => matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)),
            Err(error) => error.kind() == io::ErrorKind::ResourceBusy,
        }
    }

    /// The group that owns a port, unless it is one that nobody should join.
    pub(crate) fn owning_group(path: &str) -> Option<String> {
        let id = std::fs::metadata(path).ok()?.gid().to_string();
        let groups = std::fs::read_to_string("/etc/group").ok()?;
        let name = groups.lines().find(|line| line.split(':').nth(2) == Some(&id))?.split(':').next()?;
        (!["root", "tty", "wheel"].contains(&name)).then(|| name.to_owned())
    }
}

#[cfg(not(unix))]
mod other {
    use std::io::{self, Write};
    use std::time::Duration;

    use serialport::{SerialPort, SerialPortBuilder};

    pub(crate) type Native = serialport::COMPort;

    pub(crate) fn open(builder: SerialPortBuilder) -> serialport::Result<Native> {
        builder.dtr_on_open(true).open_native()
    }

    pub(crate) fn write_some(port: &mut Native, bytes: &[u8], wait: Duration) -> io::Result<usize> {
        port.set_timeout(wait)?;
        port.write(bytes).or_else(|error| if error.kind() == io::ErrorKind::TimedOut { Ok(0) } else { Err(error) })
    }

    pub(crate) fn unlock(_port: &Native) {}

    #[cfg(feature = "usb")]
    pub(crate) fn is_locked(_path: &str) -> bool {
        false
    }

    pub(crate) fn owning_group(_path: &str) -> Option<String> {
        None
    }
}
