use std::time::Duration;

use sidelight_core::Error;
use sidelight_core::device::Context;

use crate::Link;

/// How often a long wait looks whether the program is stopping.
const SLICE: Duration = Duration::from_millis(200);
/// How much longer a reply is then waited for.
const GRACE: Duration = Duration::from_millis(700);

/// The wait for one reply. It ends on time even if the device babbles, and early if the program is stopping.
#[derive(Debug)]
pub struct Wait<'a> {
    context: &'a Context,
    deadline: Duration,
    reads: u32,
}

impl<'a> Wait<'a> {
    /// Starts a wait of `timeout` on the link's clock.
    pub fn new(link: &dyn Link, timeout: Duration, context: &'a Context) -> Self {
        Self { context, deadline: link.now().saturating_add(timeout), reads: 0 }
    }

    /// Reads as [`Link::read`] does, and gives 0 once the wait is over.
    pub fn read(&mut self, link: &mut dyn Link, buffer: &mut [u8]) -> Result<usize, Error> {
        // A host that was held up past the deadline still takes what has arrived meanwhile.
        const MOST_LATE_READS: u32 = 256;
        while self.reads < MOST_LATE_READS {
            let now = link.now();
            if self.context.is_stopping() {
                self.deadline = self.deadline.min(now.saturating_add(GRACE));
            }
            let left = self.deadline.saturating_sub(now);
            self.reads += u32::from(left.is_zero());
            match link.read(buffer, left.min(SLICE))? {
                0 if !left.is_zero() => {}
                count => return Ok(count),
            }
        }
        Ok(0)
    }

    /// The next byte, or `None` once the wait is over.
    pub fn byte(&mut self, link: &mut dyn Link) -> Result<Option<u8>, Error> {
        let mut byte = [0];
        Ok((self.read(link, &mut byte)? > 0).then_some(byte[0]))
    }
}
