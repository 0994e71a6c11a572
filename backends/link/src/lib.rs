//! Serial, USB and HID links for Sidelight's backends.
