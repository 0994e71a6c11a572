//! The cooler's readings as Linux's `nzxt-kraken3` driver publishes them.

use std::path::{Path, PathBuf};

/// The driver's folder for one cooler.
#[derive(Debug)]
pub(crate) struct Hwmon(PathBuf);

impl Hwmon {
    /// Looks under the HID interface of the USB device at a port path.
    pub(crate) fn find(sysfs: &Path, location: &str) -> Option<Self> {
        let children = |folder: PathBuf| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let hid_devices = children(sysfs.join(format!("bus/usb/devices/{location}:1.1")));
        hid_devices
            .flat_map(|device| children(device.join("hwmon")))
            .find(|it| it.join("temp1_input").exists())
            .map(Self)
    }

    /// The liquid's temperature in °C, then the pump's and the fan's rpm. `None` if the driver has no readings.
    pub(crate) fn read(&self) -> Option<[Option<f64>; 3]> {
        let number = |name: &str| std::fs::read_to_string(self.0.join(name)).ok()?.trim().parse::<f64>().ok();
        Some([Some(number("temp1_input")? / 1000.0), number("fan1_input"), number("fan2_input")])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_coolers_folder_is_read() {
        let sysfs = tempfile::tempdir().unwrap();
        let folder = sysfs.path().join("bus/usb/devices/1-4:1.1/0003:1E71:3008.0002/hwmon/hwmon7");
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("temp1_input"), "31400\n").unwrap();
        std::fs::write(folder.join("fan1_input"), "2100\n").unwrap();
        assert!(Hwmon::find(sysfs.path(), "1-5").is_none());
        let hwmon = Hwmon::find(sysfs.path(), "1-4").unwrap();
        assert_eq!(hwmon.read(), Some([Some(31.4), Some(2100.0), None]));
        std::fs::remove_dir_all(folder).unwrap();
        assert_eq!(hwmon.read(), None);
    }
}
