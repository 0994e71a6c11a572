//! Driver and emulator for Turing and XuanFang USB screens.
