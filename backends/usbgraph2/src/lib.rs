//! Driver and emulator for LCDHype USBGraph2 displays.
