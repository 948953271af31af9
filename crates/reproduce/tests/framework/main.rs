//! Tests of the verdict rules, the command and the plots.

mod command;
mod rules;
