//! Printing our results beside the published ones.

use regimes::{Fit, Model, Result};

/// A parameter's name, its published estimate, and the standard error if that is published too.
pub type Published<'a> = (&'a str, f64, Option<f64>);

/// A model's free parameters at their published estimates.
pub fn published_params(model: &Model, published: &[Published<'_>]) -> Result<Vec<f64>> {
    model.params(published.iter().map(|&(name, value, _)| (name, value)))
}

/// Prints published estimates beside those of some fits, each under its title.
pub fn print_comparison(published: &[Published<'_>], fits: &[(&str, &Fit)]) -> Result<()> {
    print!("{:20}{:>20}", "", "published");
    for (title, _) in fits {
        print!("{title:>22}");
    }
    println!();
    for &(name, value, std_error) in published {
        print!("{name:20}{:>20}", with_std_error(value, std_error));
        for (_, fit) in fits {
            let estimate = fit.param(name)?;
            print!("{:>22}", with_std_error(estimate.value, estimate.std_error));
        }
        println!();
    }
    print!("{:40}", "log-likelihood");
    for (_, fit) in fits {
        print!("{:22.4}", fit.loglik());
    }
    println!();
    Ok(())
}

fn with_std_error(value: f64, std_error: Option<f64>) -> String {
    match std_error {
        Some(std_error) => format!("{value:.4} ({std_error:.4})"),
        None => format!("{value:.4} (-)"),
    }
}

/// Numbers in columns of ten characters.
pub fn columns(values: impl IntoIterator<Item = f64>, decimals: usize) -> String {
    values.into_iter().map(|value| format!("{value:10.decimals$}")).collect()
}

/// The headings of such columns.
pub fn headings<'a>(titles: impl IntoIterator<Item = &'a str>) -> String {
    titles.into_iter().map(|title| format!("{title:>10}")).collect()
}
