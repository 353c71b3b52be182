//! Reads the matrices of a state-space model from its description, and declares their parameters.

use super::switching::Switching;
use crate::emission::spec::Description;
use crate::emission::state_space::{Cells, Use, Written};
use crate::emission::state_space_spec::{Cell, Matrix, NamedDomain, StateSpaceModel};
use crate::error::{ErrorDetails, Result, ensure, with_error_details};
use crate::limits;
use crate::params::{Domain, Formula, Layout, Role};

pub(super) fn declare_written(
    description: &Description<'_>,
    section: &StateSpaceModel,
    layout: &mut Layout,
    switching: &mut Switching,
) -> Result<Written> {
    let states = section.states.clone().unwrap_or_default();
    ensure!(
        !states.is_empty() && section.loading.is_some(),
        ErrorDetails::model(
            "written matrices need at least `states`, the names of the state's elements, and `loading`"
        )
        .with_option("states")
        .with_remedy("for a built-in model, give its `kind`: lam, drifting or factor")
    );
    limits::check("elements of the state", states.len(), limits::LAGS, "use fewer")?;
    for (place, name) in states.iter().enumerate() {
        ensure!(
            !states[..place].contains(name),
            ErrorDetails::model(format!("two states are named `{name}`")).with_option("states")
        );
    }
    let responses: Vec<_> = description.equations.iter().map(|equation| layout.response(&equation.y)).collect();

    let (mut names, mut parameters) = (Vec::new(), Vec::new());
    for (name, &named_domain) in section.parameters.iter().flatten() {
        let is_plain =
            name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || "_.:".contains(c));
        ensure!(
            is_plain,
            ErrorDetails::model(format!("`{name}` cannot name a parameter"))
                .with_parameter(name)
                .with_remedy("begin with a letter, and go on with letters, digits, `_`, `.` or `:`")
        );
        let groups: &[&str] = if named_domain == NamedDomain::Variance { &["variance"] } else { &[] };
        let domain = domain_of(named_domain);
        parameters.push((switching.declare(layout, name, groups, domain)?, domain));
        names.push(name.clone());
    }
    let chain = layout.chains[0].clone();
    names.extend((0..chain.regimes).map(|regime| format!("s[{regime}]")));

    let (size, series, reader) = (states.len(), responses.len(), Reader { names: &names });
    let mut initial = None;
    if section.initial_mean.is_some() || section.initial_covariance.is_some() {
        let mean = reader.vector("initial_mean", section.initial_mean.as_deref(), size)?;
        initial = Some((mean, reader.symmetric("initial_covariance", section.initial_covariance.as_ref(), size)?));
    }
    let model = Written {
        transition: reader.matrix("transition", section.transition.as_ref(), size, size)?,
        drift: reader.vector("drift", section.drift.as_deref(), size)?,
        shocks: reader.symmetric("shocks", section.shocks.as_ref(), size)?,
        loading: reader.matrix("loading", section.loading.as_ref(), series, size)?,
        offset: reader.vector("offset", section.offset.as_deref(), series)?,
        noise: reader.symmetric("noise", section.noise.as_ref(), series)?,
        initial,
        responses,
        chain,
        parameters,
        states,
    };
    for (index, name) in names[..model.parameters.len()].iter().enumerate() {
        ensure!(
            model.all_cells().any(|formula| formula.reads(index)),
            ErrorDetails::model(format!("no cell has the parameter `{name}`")).with_parameter(name)
        );
    }
    ensure!(
        !model.shocks.is_empty() || !model.noise.is_empty(),
        ErrorDetails::model("the model has neither `shocks` nor `noise`, so its series have no density")
            .with_option("shocks")
    );
    for (key, cells) in model.covariances() {
        let has_parameters =
            cells.iter().any(|(.., formula)| (0..model.parameters.len()).any(|index| formula.reads(index)));
        ensure!(
            has_parameters || (0..layout.regimes()).all(|regime| model.is_covariance(cells, &[], regime)),
            ErrorDetails::model(format!("`{key}` is no covariance matrix, since it is not positive semi-definite"))
                .with_option(key)
        );
    }
    ensure!(
        model.has_start(layout.names.len(), layout.regimes()),
        ErrorDetails::model("the state is not stationary, so it has no stationary distribution to start from")
            .with_option("transition")
            .with_remedy("give `initial_mean` and `initial_covariance`")
    );
    order_regimes(&model, section.reads_regime(), layout);
    Ok(model)
}

/// By a level, or else a spread, or else whatever switches. Chain p is left alone if the cells themselves tell its regimes apart.
fn order_regimes(model: &Written, reads_regime: bool, layout: &mut Layout) {
    let mut indices: Vec<usize> = (0..model.parameters.len()).collect();
    indices.sort_by_key(|&index| match model.use_of(index) {
        Use::Offset(_) | Use::Drift => 0,
        Use::Spread(_) => 1,
        _ => 2,
    });
    for index in indices {
        let parameter = &model.parameters[index].0;
        let is_level = model.use_of(index) == Use::Offset(0) && model.responses.len() == 1;
        layout.set_role(&parameter.slots, if is_level { Role::Level } else { Role::Other });
        if !reads_regime || parameter.chain_index != Some(0) {
            layout.rank_by(parameter, &[]);
        }
    }
}

fn domain_of(named: NamedDomain) -> Domain {
    match named {
        NamedDomain::Real => Domain::Real,
        NamedDomain::Positive => Domain::Positive,
        NamedDomain::Variance => Domain::Variance,
        NamedDomain::NonNegative => Domain::NonNegative,
        NamedDomain::Stable => Domain::Stable,
        NamedDomain::Probability => Domain::Between(0.0, 1.0),
    }
}

/// Reads cells that may have these names in them. What is left out is 0.
struct Reader<'a> {
    names: &'a [String],
}

impl Reader<'_> {
    fn matrix(&self, key: &str, matrix: Option<&Matrix>, rows: usize, columns: usize) -> Result<Cells> {
        let Some(matrix) = matrix else { return Ok(Vec::new()) };
        ensure!(
            matrix.len() == rows && matrix.iter().all(|row| row.len() == columns),
            ErrorDetails::model(format!("`{key}` must be {rows} by {columns}, as a list of rows")).with_option(key)
        );
        let mut cells = Vec::new();
        for (i, row) in matrix.iter().enumerate() {
            for (j, cell) in row.iter().enumerate() {
                cells.push((i, j, self.formula(key, cell)?));
            }
        }
        cells.retain(|(.., formula)| !formula.is_zero());
        Ok(cells)
    }

    fn vector(&self, key: &str, vector: Option<&[Cell]>, length: usize) -> Result<Cells> {
        ensure!(
            vector.is_none_or(|cells| cells.len() == length),
            ErrorDetails::model(format!("`{key}` must have the length {length}")).with_option(key)
        );
        let column: Option<Matrix> = vector.map(|cells| cells.iter().map(|cell| vec![cell.clone()]).collect());
        self.matrix(key, column.as_ref(), length, 1)
    }

    fn symmetric(&self, key: &str, matrix: Option<&Matrix>, size: usize) -> Result<Cells> {
        let mut cells = self.matrix(key, matrix, size, size)?;
        for (i, j, formula) in &cells {
            ensure!(
                cells.iter().any(|mirror| (mirror.1, mirror.0, &mirror.2) == (*i, *j, formula)),
                ErrorDetails::model(format!(
                    "`{key}` is a covariance matrix, but row {}, column {} differs from its mirror image",
                    i + 1,
                    j + 1
                ))
                .with_option(key)
            );
        }
        cells.retain(|(i, j, _)| j <= i);
        Ok(cells)
    }

    fn formula(&self, key: &str, cell: &Cell) -> Result<Formula> {
        let refusal = |cause: String| ErrorDetails::model(format!("in `{key}`, {cause}")).with_option(key).into_error();
        match cell {
            Cell::Number(value) if value.is_finite() => Ok(Formula::number(*value)),
            Cell::Number(value) => Err(refusal(format!("a cell is {value}"))),
            Cell::Expression(text) => {
                with_error_details(|| Formula::parse(text, self.names)).map_err(|error| refusal(error.to_string()))
            }
        }
    }
}
