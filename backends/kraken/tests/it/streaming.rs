use std::time::Duration;

use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use sidelight_core::ErrorKind;
use sidelight_core::device::{Backend, Context, Exit, Glass, Kind};
use sidelight_kraken::Kraken;
use sidelight_link::conformance::Suite;

use crate::Bench;

#[test]
fn later_models_need_the_experimental_option() {
    let error = Kraken.open(&"kraken:emulated,model=2023".parse().unwrap(), &Context::new()).err().unwrap();
    assert!(error.kind() == ErrorKind::Usage && error.to_string().contains("experimental=true"));
}

#[test]
fn conforms_under_every_option() {
    for (seed, (frames, options)) in (1..).zip([
        (10, "model=2023"),
        (4, "model=2024-plus"),
        (2, "model=2023-elite,zero_packet=true"),
        (3, "model=2023-elite,q565=true"),
        (6, "model=2024-elite"),
    ]) {
        Suite::new(&Kraken).seed(seed).frames(frames).check(&format!("kraken,experimental=true,{options}")).unwrap();
    }
}

/// The transfers of a first frame whose first pixel is orange.
fn orange_dot(bench: &mut Bench) -> Vec<Vec<u8>> {
    Pixel(Point::zero(), Rgb888::new(0xFF, 0x80, 0x00)).draw(&mut bench.frame).unwrap();
    bench.sent.take();
    bench.present().unwrap();
    bench.sent.take()
}

#[test]
fn a_2023_gets_its_first_frame_twice_with_the_high_byte_first() {
    let mut bench = Bench::new("model=2023");
    let sent = orange_dot(&mut bench);
    assert_eq!((sent.len(), &sent[2][..2]), (8, &[0xFC, 0x00][..]));
    assert_eq!(bench.next(), ["3601000106", "12fa01e8abcdef98765432100600000000c20100", "115200 bytes", "3602"]);
    bench.driver.close(Exit::Off).unwrap();
    assert!(bench.taken().is_empty());
}

#[test]
fn a_2023_elite_gets_blue_first_and_a_keep_alive() {
    let mut bench = Bench::new("model=2023-elite,zero_packet=true");
    let sent = orange_dot(&mut bench);
    assert_eq!((sent[2].len(), &sent[2][..3], sent[3].len()), (1_228_800, &[0x00, 0x80, 0xFF][..], 0));
    for _ in 0..50 {
        bench.rig.wait(Duration::from_secs(1));
        bench.driver.poll().unwrap();
    }
    assert_eq!(bench.taken().iter().filter(|transfer| *transfer == "1228800 bytes").count(), 2);
    assert!(bench.rig.picture() == bench.frame);
}

#[test]
fn q565_uses_literals_runs_recalls_and_small_steps() {
    let mut bench = Bench::new("model=2024-elite");
    assert_eq!(bench.taken(), ["1001", "3001", "3603", "380102", "380104"]);
    bench.frame.bytes_mut()[2..10].copy_from_slice(&[0x00, 0xFC, 0x01, 0xFC, 0x1F, 0x08, 0x00, 0xFC]);
    let stream = &orange_dot(&mut bench)[2];
    let start = b"q565\x80\x02\x80\x02\xfe\x00\xfc\xc0\x6b\xfe\x1f\x08\x3c\xfe\x00\x00\xfd";
    assert_eq!((&stream[..start.len()], stream.last()), (&start[..], Some(&0xFF)));
}

#[test]
fn q565_steps_wrap_at_both_ends_of_a_channel() {
    let mut bench = Bench::new("model=2024-elite");
    let pixels = [0xFFFF_u16, 0xFFFE, 0xFFFF, 0x0000, 0xF7DE, 0xFFFF].map(u16::to_le_bytes);
    bench.frame.bytes_mut()[..12].copy_from_slice(pixels.as_flattened());
    bench.present().unwrap();
    assert!(bench.rig.picture() == bench.frame);
}
