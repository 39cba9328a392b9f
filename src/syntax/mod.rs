//! From bytes to a syntax tree with spans, and the diagnostics that point into it.

pub(crate) mod ast;
pub(crate) mod diagnostic;
mod lexer;
pub(crate) mod outline;
mod parser;
pub(crate) mod quoting;
pub(crate) mod source;

pub(crate) use parser::parse;
