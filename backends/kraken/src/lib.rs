//! Driver and emulator for the LCD of NZXT Kraken coolers.
