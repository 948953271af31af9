//! The engines against closed forms, against each other's bits, and on bad input.

mod bad_input;
mod compiled;
mod deterministic;
mod inventory;
mod means;
mod models;
mod plans;
mod reproducibility;
