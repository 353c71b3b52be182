//! Moving through rows one at a time: simulation, and the groundwork of forecasts and online filtering.

// Each file depends only on those above it.
mod options;
mod sources;

mod cursor;

mod path;

mod resample;
mod simulation;

pub(crate) use cursor::Cursor;
pub use options::SimulationOptions;
pub(crate) use path::Path;
pub use simulation::Simulation;
pub(crate) use sources::Sources;
