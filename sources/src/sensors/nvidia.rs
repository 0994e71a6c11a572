//! NVIDIA's GPUs, through the NVML library that comes with their driver.

use nvml_wrapper::Nvml;
use nvml_wrapper::enum_wrappers::device::{Clock, TemperatureSensor};
use sidelight_core::Value;

use super::Machine;

pub(super) struct Nvidia(Box<Nvml>);

impl Nvidia {
    /// `None` unless the library is installed and its driver is running.
    pub(super) fn load(machine: &Machine) -> Option<Self> {
        let nvml = machine.may_load_drivers.then(Nvml::init)?;
        nvml.inspect_err(|error| log::debug!("NVML is not available: {error}")).ok().map(|nvml| Self(Box::new(nvml)))
    }

    /// The PCI address of each GPU as Linux writes it, such as `0000:01:00.0`; empty where it is not known.
    pub(super) fn addresses(&self) -> Vec<String> {
        let address = |index| {
            let pci = self.0.device_by_index(index).ok()?.pci_info().ok()?;
            Some(format!("{:04x}:{:02x}:{:02x}.0", pci.domain, pci.bus, pci.device))
        };
        (0..self.0.device_count().unwrap_or(0)).map(|index| address(index).unwrap_or_default()).collect()
    }

    pub(super) fn read(&self, index: u32, member: &str) -> Value {
        let Ok(gpu) = self.0.device_by_index(index) else { return Value::Missing };
        match member {
            "usage" => gpu.utilization_rates().ok().map(|busy| busy.gpu).into(),
            "temp" => gpu.temperature(TemperatureSensor::Gpu).ok().into(),
            "freq" => gpu.clock_info(Clock::Graphics).ok().into(),
            "power" => gpu.power_usage().ok().map(|milliwatts| f64::from(milliwatts) / 1000.0).into(),
            "fan" => gpu.fan_speed_rpm(0).ok().into(),
            "name" => gpu.name().ok().into(),
            "vram_used" => gpu.memory_info().ok().map(|memory| memory.used).into(),
            "vram_total" => gpu.memory_info().ok().map(|memory| memory.total).into(),
            _ => Value::Missing,
        }
    }
}
