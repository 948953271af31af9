//! Simulation methods.
