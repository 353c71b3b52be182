//! Data on which several models begin at the same row.

use crate::data::{Data, Sample};
use crate::error::Result;
use crate::model::Core;

/// The transformed data, without the leading values of the series that only some of the models could explain.
///
/// The models share their series, transform and presample, and there is at least one. They may still begin at different
/// rows, since only some read a covariate, or a lag of a regressor, that starts late. One that the data do not suit is
/// passed over: its fit will tell why.
pub(super) fn with_common_start(models: &[&Core], data: &Data) -> Result<Data> {
    let mut data = models[0].transformed(data)?;
    let sequences = data.sequences();
    // For each sequence, the first row of each model's likelihood.
    let mut first_rows = vec![Vec::new(); sequences.len()];
    for model in models {
        let Ok(sample) = model.sample_data(&data).and_then(|(data, _)| Sample::build(model.design(), &data)) else {
            continue;
        };
        let rows = sample.observed_data_rows();
        for (sequence, firsts) in sequences.iter().zip(&mut first_rows) {
            let first = rows.partition_point(|&row| row < sequence.start);
            if first < rows.len() && rows[first] < sequence.end {
                firsts.push(rows[first]);
            }
        }
    }
    let presample = models[0].design().presample;
    for name in models[0].responses() {
        let mut values = data.column(&name)?.to_vec();
        for (sequence, firsts) in sequences.iter().zip(&first_rows) {
            if let Some(&latest) = firsts.iter().max()
                && firsts.iter().any(|&first| first < latest)
            {
                values[sequence.start..latest.saturating_sub(presample).max(sequence.start)].fill(f64::NAN);
            }
        }
        let transform = data.transform_of(&name);
        data = data.replacing_column(&name, values)?.marked(&name, transform);
    }
    Ok(data)
}
