//! Writing out what a description abbreviates: a series such as `logdiff(gdp)`, and the term `seasons`.
//!
//! Either may be the name of a column instead, so this is done only when the data are known.

use super::assembled::Model;
use super::builder::{ModelBuilder, Names};
use crate::data::computed::{Computed, split_call};
use crate::data::{Design, Period, TermRole, level_name, same_name};
use crate::error::{ErrorDetails, Result, ensure};
use crate::limits;

const SEASONS: &str = "seasons";

impl ModelBuilder {
    /// Assembles the model before its data are known. A series such as `logdiff(gdp)` and the term `seasons(n)` are written out, as
    /// they will be unless the data have columns of those names.
    ///
    /// # Errors
    /// As [`ModelBuilder::build`], if no data could make the description valid.
    pub fn build_without_data(&self) -> Result<Model> {
        let written_out = |period: Option<Period>| {
            let is_left = |name: &str| period.is_none() && same_name(name, SEASONS);
            self.clone().with_series_written_out(&is_left)?.with_seasons_written_out(&is_left, &|| Ok(period))?.build()
        };
        written_out(None).or_else(|error| {
            let with_dates = |_| written_out(Some(Period::Quarter)).or_else(|_| written_out(Some(Period::Month)));
            self.build().or_else(with_dates).map_err(|_| error)
        })
    }

    /// The description in which each series that is written as `logdiff(gdp)` is `gdp`, with that transform of its own. Since `gdp`
    /// then stands for the transformed series, a term that reads the column itself becomes `level(gdp)`.
    pub(crate) fn with_series_written_out(mut self, is_column: &dyn Fn(&str) -> bool) -> Result<Self> {
        let written = self.responses();
        for (index, name) in written.iter().enumerate() {
            // A computed series that has a transform of its own is what `diff(logdiff(cpi))` has been written out as.
            let is_written_out = is_column(name) || self.transforms.keys().any(|key| same_name(key, name));
            let Some(Computed::Transformed { transform, input }) = Computed::of(name).filter(|_| !is_written_out)
            else {
                continue;
            };
            *self.series_names()[index] = input.into();
            if self.transform_of(input) == Some(transform) {
                continue;
            }
            ensure!(
                self.transform.is_none() || written.iter().any(|name| is_column(name) || Computed::of(name).is_none()),
                ErrorDetails::model("a series can have only one transform")
                    .with_option("transform")
                    .with_remedy("write it either in the series' name or as the model's")
            );
            self.read_level_of(input);
            let is_alone = written.len() == 1 && Computed::of(input).is_none();
            self = if is_alone { self.transform(transform) } else { self.transform_series(input, transform) };
        }
        Ok(self)
    }

    fn series_names(&mut self) -> Vec<&mut String> {
        match &mut self.y {
            Some(Names::One(name)) => vec![name],
            Some(Names::Several(names)) => names.iter_mut().collect(),
            None => self.equation.iter_mut().map(|equation| &mut equation.y).collect(),
        }
    }

    /// Makes every term that reads a series read its level instead.
    fn read_level_of(&mut self, series: &str) {
        let of_equations = self.equation.iter_mut().flat_map(|equation| &mut equation.x);
        let of_chains = std::iter::once(&mut self.p).chain(&mut self.q).flat_map(|chain| &mut chain.x);
        for text in self.x.iter_mut().chain(of_equations).chain(of_chains) {
            let mut design = Design::default();
            if let Ok(term) = design.parse(text, TermRole::Regressor)
                && same_name(&design.sources[term.source], series)
            {
                design.sources[term.source] = level_name(series);
                let column = design.add(term);
                *text = design.name(column);
            }
        }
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
