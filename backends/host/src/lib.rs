//! Sidelight's outputs that need no device: PNG, terminal and external program.
