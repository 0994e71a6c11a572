//! Driver and emulator for the Velleman K8101 graphic LCD.
