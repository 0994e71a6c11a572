//! Driver and emulator for the Datacraft VBWV1 display board.
