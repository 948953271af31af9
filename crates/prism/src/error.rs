//! The result of reading a model or a property.

pub(crate) type Result<T> = std::result::Result<T, crate::Error>;
