use sidelight_core::device::UsbId;
use sidelight_link::Attached;

fn device(serial: &str, location: &str) -> Attached {
    let mut device = Attached::new(UsbId::new(1, 2), location);
    device.serial = Some(serial.into());
    device
}

#[test]
fn the_serial_option_picks_by_number_or_by_port_path() {
    let all = [device("SAME", "1-1"), device("SAME", "1-2.3"), device("OWN", "2-1"), device("a,b", "2-2")];
    let pick = |devices: &[Attached], spec: &str| match Attached::pick(devices.to_vec(), &spec.parse().unwrap()) {
        Ok(device) => device.location,
        Err(error) => error.to_string(),
    };
    assert_eq!(pick(&all[..1], "toy"), "1-1");
    assert_eq!(pick(&all, "toy,serial=OWN"), "2-1");
    assert!(pick(&[], "toy").contains("no `toy` display was found"));
    assert!(pick(&all, "toy,serial=SAME").contains("`serial=1-1` or `serial=1-2.3` or `serial=OWN` or `serial=2-2`"));
    assert!(pick(&all, "toy,serial=9").contains("port path `9`"));
    for device in &all {
        assert_eq!(pick(&all, &device.found("toy", "Toy", &all).spec), device.location);
    }
}
