//! The library, tested through its public interface.

mod allocations;
mod cancelled_passes;
mod calendar;
mod chains;
mod common;
mod descriptions;
mod em;
mod families;
mod fit_at;
mod forecasts;
mod gibbs;
mod hard_data;
mod independence;
mod inference;
mod limits;
mod messages;
mod monitored_inference;
mod monitoring;
mod new_distribution;
mod own_parts;
mod paths;
mod properties;
mod published;
#[cfg(feature = "read")]
mod reader;
mod recovery;
mod reference;
mod reports;
mod robustness;
mod saved;
mod serialising;
mod state_space;
mod uncertainty;
mod volatility;
