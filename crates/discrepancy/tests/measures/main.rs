//! Every measure against its definition, a closed form or SciPy.

mod condition;
mod errors;
mod l2;
mod lambda;
mod nets;
mod star;
mod support;
