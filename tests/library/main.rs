//! The library, tested through its public interface.

mod common;
mod reference;
