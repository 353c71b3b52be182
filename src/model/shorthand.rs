//! Writing out what a description abbreviates: a series such as `logdiff(gdp)`, and the term `seasons`.
//!
//! Either may be the name of a column instead, so this is done only when the data are known.

use super::builder::{ModelBuilder, Names};
use crate::data::computed::{Computed, split_call};
use crate::data::{Period, same_name};
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;

const SEASONS: &str = "seasons";

impl ModelBuilder {
    /// The description in which each series that is written as `logdiff(gdp)` is `gdp`, with that transform of its own.
    pub(crate) fn with_series_written_out(mut self, is_column: &dyn Fn(&str) -> bool) -> Result<Self> {
        let mut names: Vec<&mut String> = match &mut self.y {
            Some(Names::One(name)) => vec![name],
            Some(Names::Several(names)) => names.iter_mut().collect(),
            None => self.equation.iter_mut().map(|equation| &mut equation.y).collect(),
        };
        let count = names.len();
        let mut transforms = Vec::new();
        for name in names.iter_mut().filter(|name| !is_column(name)) {
            if let Some(Computed::Transformed { transform, input }) = Computed::of(name) {
                let series = input.to_string();
                transforms.push((series.clone(), transform));
                **name = series;
            }
        }
        ensure!(
            transforms.len() < count || self.transform.is_none(),
            ErrorDetails::model("a series can have only one transform")
                .with_option("transform")
                .with_remedy("write it either in the series' name or as the model's")
        );
        Ok(match transforms.as_slice() {
            &[(_, transform)] if count == 1 => self.transform(transform),
            _ => Self { transforms: self.transforms.into_iter().chain(transforms).collect(), ..self },
        })
    }

    /// The description with a dummy for each season in the place of `seasons` or `seasons(n)`. Beside a constant, the first
    /// season gets none. `period` gives that of the data's dates.
    pub(crate) fn with_seasons_written_out(
        mut self,
        is_column: &dyn Fn(&str) -> bool,
        period: &dyn Fn() -> Result<Option<Period>>,
    ) -> Result<Self> {
        let write_out = |terms: &mut Vec<String>, has_constant: bool| -> Result<()> {
            for term in std::mem::take(terms) {
                match if is_column(&term) { None } else { seasonal_dummies(&term, period)? } {
                    Some(dummies) => terms.extend(dummies.into_iter().skip(usize::from(has_constant))),
                    None => terms.push(term),
                }
            }
            Ok(())
        };
        let has_constant = self.constant != Some(false);
        write_out(&mut self.x, has_constant)?;
        for equation in &mut self.equation {
            write_out(&mut equation.x, equation.constant.unwrap_or(has_constant))?;
        }
        if let Some(switching) = &mut self.switching {
            write_out(switching, has_constant)?;
        }
        for chain in std::iter::once(&mut self.p).chain(&mut self.q) {
            write_out(&mut chain.x, true)?;
            if let Some(switching) = &mut chain.switching {
                write_out(switching, has_constant)?;
            }
        }
        Ok(self)
    }
}

/// `None` for any other term than `seasons` and `seasons(n)`.
fn seasonal_dummies(term: &str, period: &dyn Fn() -> Result<Option<Period>>) -> Result<Option<Vec<String>>> {
    if let Some((SEASONS, count)) = split_call(term)
        && let Ok(count @ 2..) = count.parse::<usize>()
    {
        limits::check("seasons", count, limits::PARAMETERS, "use fewer")?;
        return Ok(Some((1..=count).map(|number| format!("season({number}/{count})")).collect()));
    }
    if !same_name(term, SEASONS) {
        return Ok(None);
    }
    match period()? {
        Some(Period::Quarter) => Ok(Some((1..=4).map(|number| format!("quarter({number})")).collect())),
        Some(Period::Month) => Ok(Some((1..=12).map(|number| format!("month({number})")).collect())),
        _ => Err(ErrorDetails::data("`seasons` needs quarterly or monthly dates")
            .with_column(SEASONS)
            .with_remedy("for a cycle of n rows, write `seasons(n)`")
            .into_error()),
    }
}
