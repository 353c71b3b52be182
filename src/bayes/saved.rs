//! The saved posterior: JSON with a format version. It holds the draws, and the model and the data that they came from.

use super::posterior::{Posterior, Source};
use crate::error::{Error, ErrorDetails, ErrorKind, Result, ensure};
use crate::fit::Fit;
use serde::{Deserialize, Serialize};

/// The format that this version writes.
const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    posterior_format: u64,
    /// A saved fit, which holds the model and the data.
    at_mean: Fit,
    posterior: Posterior,
}

/// The one key that every format has.
#[derive(Deserialize)]
struct Version {
    posterior_format: u64,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    ErrorDetails::new(ErrorKind::Format, format!("this is not a saved posterior, or it is damaged: {cause}"))
        .into_error()
}

impl Posterior {
    /// The posterior as JSON, with its model and its data. Serialising it leaves those out.
    ///
    /// # Errors
    /// For a model with a part of your own, which a file cannot describe; or if the posterior lacks its model.
    pub fn to_json(&self) -> Result<String> {
        let saved = Saved { posterior_format: FORMAT, at_mean: self.at_mean()?, posterior: self.clone() };
        serde_json::to_string(&saved).map_err(|error| ErrorDetails::unsupported(error.to_string()).into_error())
    }

    /// Whether a text says that it is what [`Posterior::to_json`] writes.
    pub fn is_saved_in(text: &str) -> bool {
        text.contains("\"posterior_format\":")
    }

    /// Reads what [`Posterior::to_json`] wrote, in this version or an earlier one.
    ///
    /// # Errors
    /// If the text is cut off, damaged, or of a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        let Version { posterior_format: format } = serde_json::from_str(text).map_err(damaged)?;
        ensure!(
            (1..=FORMAT).contains(&format),
            ErrorDetails::new(
                ErrorKind::Format,
                format!("the saved posterior has format {format}, but this version reads only up to {FORMAT}")
            )
            .with_remedy("upgrade regimes")
        );
        let Saved { at_mean, posterior, .. } = serde_json::from_str(text).map_err(damaged)?;
        let (engine, count) = (&at_mean.engine, at_mean.names().len());
        let has_right_shape = posterior.names == at_mean.names()
            && [&posterior.mean, &posterior.std_dev, &posterior.r_hat, &posterior.ess]
                .iter()
                .all(|list| list.len() == count)
            && posterior.draws.shape() == (posterior.chain_of_draw.len(), count)
            && posterior.probabilities.shape() == (engine.sample.reported(), engine.plan.states.regimes);
        if !has_right_shape {
            return Err(damaged("its draws do not match its model"));
        }
        for draw in posterior.draws.row_iter() {
            engine.parameters().check(&draw.iter().copied().collect::<Vec<_>>()).map_err(damaged)?;
        }
        Ok(Self { source: Source(Some(at_mean.engine)), ..posterior })
    }
}
