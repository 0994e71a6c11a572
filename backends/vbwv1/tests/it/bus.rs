#![cfg(target_os = "linux")]

use sidelight_core::device::{Context, Glass};
use sidelight_core::{ErrorKind, Frame};
use sidelight_link::conformance::{RandomFrames, difference};
use sidelight_link::{Channel, Pty, Response, Rig};
use sidelight_vbwv1::{Driver, Emulator};

use crate::{board, present, spec};

/// Boards that all hear one line.
struct Bus(Vec<Rig<Emulator>>);

impl sidelight_link::Emulator for Bus {
    fn receive(&mut self, _: Channel, bytes: &[u8], response: &mut Response) {
        self.0.iter().for_each(|board| response.reply(&board.feed(bytes)));
    }

    fn picture(&self) -> Frame {
        self.0[0].picture()
    }
}

#[test]
fn boards_on_one_port_take_turns() {
    let options =
        [1, 2, 6].map(|address| format!("address={address},width=64,height=32,max_packet=100,ack_timeout_ms=20000"));
    let boards = options.each_ref().map(|options| Rig::new(board(options)));
    let pty = Pty::serve(&Rig::new(Bus(boards.to_vec()))).unwrap();
    let open = |options: &str| Driver::open(&spec(options).with_target(pty.path()), &Context::new());
    let mut drivers = options.each_ref().map(|options| open(options).unwrap());
    for clash in ["address=2", "address=0", "address=9,baud=9600"] {
        assert_eq!(open(clash).err().unwrap().kind(), ErrorKind::Busy);
    }
    std::thread::scope(|scope| {
        for (seed, (driver, mut board)) in (1..).zip(drivers.iter_mut().zip(boards)) {
            scope.spawn(move || {
                let mut frames = RandomFrames::new(&sidelight_core::device::Backend::profile(driver), seed);
                for _ in 0..10 {
                    frames.advance();
                    present(driver, frames.frame()).unwrap();
                    assert_eq!(difference(&board.picture(), frames.frame()), None);
                }
                assert_eq!(board.take_traffic().rejected, [""; 0]);
            });
        }
    });
    drop(drivers);
    open(&options[1]).unwrap();
}
