//! From text to syntax trees.

pub(crate) mod ast;
mod cursor;
mod expression;
mod lexer;
mod model;
mod property;

pub(crate) use cursor::Parser;
