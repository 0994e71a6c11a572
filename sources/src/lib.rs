//! Sensors and data sources for Sidelight.
