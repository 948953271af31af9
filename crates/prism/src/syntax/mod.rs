//! From text to syntax trees.

pub(crate) mod ast;
mod cursor;
mod expression;
mod lexer;
mod model;
mod path;
mod property;
mod statements;
mod system;

pub(crate) use cursor::Parser;
