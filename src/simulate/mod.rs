//! Moving through rows one at a time: simulation, and the groundwork of forecasts and online filtering.

mod cursor;
mod path;
mod series;

pub(crate) use cursor::Cursor;
pub(crate) use path::{Path, Sources};
pub use series::{Simulation, SimulationOptions};
