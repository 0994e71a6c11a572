//! The expected bytes follow holger-klabunde.de/lcdhype/readme.txt. No recording of a display exists.

use embedded_graphics::pixelcolor::{Rgb888, RgbColor};
use sidelight_core::ErrorKind;
use sidelight_core::device::{Backend, Context, Exit, Glass, Kind};
use sidelight_link::conformance::Transfers;
use sidelight_link::{Channel, Rig};
use sidelight_usbgraph2::{Command, Driver, Emulator, UsbGraph2};

/// What a command line sends, or its error.
fn send(line: &[&str]) -> String {
    let (record, args) = (Transfers::new(), line[1..].iter().map(|word| word.to_string()).collect::<Vec<_>>());
    match UsbGraph2.send(&"usbgraph2:emulated".parse().unwrap(), line[0], &args, &record.context()) {
        Ok(_) => record.take_hex().join(" | "),
        Err(error) => {
            assert!(error.kind() == ErrorKind::Usage && record.take().is_empty());
            error.to_string()
        }
    }
}

fn rig(spec: &str) -> Rig<Emulator> {
    Rig::new(Emulator::new(&spec.parse().unwrap()).unwrap())
}

#[test]
fn send_writes_one_command_and_nothing_else() {
    let cases: [(&[&str], &str); 15] = [
        (&["clear"], "b0"),
        (&["cursor", "3", "2"], "b1 03 02"),
        (&["home"], "b2"),
        (&["contrast", "50"], "b3 80"),
        (&["brightness", "100"], "b4 ff"),
        (&["light", "7"], "b4 07"),
        (&["define-char", "31", "01020304", "05 06", "07", "0x08"], "b5 1f 01 02 03 04 05 06 07 08"),
        (&["byte", "16", "5", "80"], "b7 10 05 80"),
        (&["clear-text"], "b8"),
        (&["clear-graphics"], "b9"),
        (&["row", "8", "2", "fff0"], "ba 08 02 02 ff f0"),
        (&["block", "0", "0", "1", "ffff"], "bb 00 00 01 02 ff ff"),
        (&["outputs", "1", "0xa5"], "be 01 a5"),
        (&["text", "a", "b"], "61 20 62"),
        (&["char", "31"], "1f"),
    ];
    cases.iter().for_each(|(line, bytes)| assert_eq!(send(line), *bytes));
}

#[test]
fn wrong_commands_send_nothing() {
    let cases: [(&[&str], &str); 8] = [
        (&["cursor", "0", "1"], "from 1 to 30"),
        (&["text", "°"], "has no '°'"),
        (&["define-char", "0", "00"], "eight bytes"),
        (&["byte", "3", "0", "ff"], "whole byte"),
        (&["row", "232", "0", "ffff"], "within 240 x 64"),
        (&["row", "0", "0", "f"], "pairs of hexadecimal"),
        (&["row", "0", "0", ""], "needs HEX"),
        (&["block", "0", "0", "2", "ffffff"], "whole rows"),
    ];
    cases.iter().for_each(|(line, phrase)| assert!(send(line).contains(phrase), "{}", send(line)));
    assert!(Command::Text(&[0xB0]).encode().is_err() && Command::Bitmap((0, 0), 0, &[]).encode().is_err());
    let unnamed = UsbGraph2.open(&"usbgraph2".parse().unwrap(), &Context::new()).err().unwrap();
    assert!(unnamed.to_string().contains("usbgraph2:/dev/ttyUSB0"));
}

#[test]
fn only_a_configured_backlight_is_touched() {
    for (spec, bytes) in [("usbgraph2", "b0 b0"), ("usbgraph2,brightness=20,contrast=0", "b0 b4 33 b3 00 b0 b4 00")] {
        let (record, context) = (Transfers::new(), Context::new());
        let link = rig(spec).link(Channel::Serial, &record.context());
        Driver::with_link(link, &spec.parse().unwrap(), &context).unwrap().close(Exit::Off).unwrap();
        assert_eq!(record.take_hex().join(" "), bytes);
    }
}

#[test]
fn text_is_a_layer_of_its_own() {
    let rig = rig("usbgraph2");
    rig.feed(&[0xB5, 2, 0x80, 0, 0, 0, 0, 0, 0, 0, 0xB1, 2, 2, 2, 0xB7, 8, 8, 0, 0xB3, 9, 0xB4, 8, 0xBE, 1, 7]);
    assert_eq!(rig.picture().color(8, 8), Rgb888::BLACK);
    assert_eq!(rig.with(|it| (it.contrast(), it.backlight(), it.outputs())), (Some(9), Some(8), Some((1, 7))));
    rig.feed(&[0xB8]);
    assert_eq!(rig.picture().color(8, 8), Rgb888::WHITE);
}

#[test]
fn the_emulator_rejects_what_is_unsafe() {
    let cases: [(&[u8], &str); 5] = [
        (&[0xB6], "not a command"),
        (&[0xB7, 4, 0, 1], "inside a byte"),
        (&[0xB7, 0, 0, 0x40], "bits 6 and 7"),
        (&[0xBA, 0, 0, 0], "empty"),
        (&[0xBB, 0, 63, 1, 2, 0, 0], "leave the glass"),
    ];
    for (bytes, phrase) in cases {
        let mut rig = rig("usbgraph2,pixels_per_byte=6");
        rig.feed(bytes);
        assert!(rig.take_traffic().rejected.concat().contains(phrase), "{phrase}");
    }
}
