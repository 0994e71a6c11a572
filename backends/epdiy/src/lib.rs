//! Driver and emulator for epdiy-usbDisplay e-paper panels.
