// Switching Poisson counts: a new emission, defined outside the library.

use regimes::extend::{Column, Densities, Domain, Emission, Guess, Layout, Rows, Setting, Slot, ln_gamma};
use regimes::{Data, Model, Scalar, Transitions};

struct Poisson {
    counts: Column,
    rates: Vec<Slot>,
}

/// The emission at given parameters: a rate for each state of the filter.
#[derive(Clone)]
struct Rates<D>(Column, Vec<D>);

impl Emission for Poisson {
    fn prepare<D: Scalar>(&self, theta: &[D], setting: &Setting<'_>) -> impl Densities<D> {
        let states = setting.states();
        Rates(self.counts, (0..states.count()).map(|state| theta[self.rates[states.regime(state)]]).collect())
    }

    fn start(&self, guess: &mut Guess<'_>, theta: &mut [f64]) {
        for (regime, &slot) in self.rates.iter().enumerate() {
            theta[slot] = guess.mean(self.counts, regime);
        }
    }
}

impl<D: Scalar> Densities<D> for Rates<D> {
    fn log_densities(&mut self, rows: Rows<'_>, out: &mut [D]) {
        for (out, &rate) in out.chunks_mut(rows.count()).zip(&self.1) {
            for (out, &count) in out.iter_mut().zip(rows.column(self.0)) {
                *out = rate.ln() * count - rate - ln_gamma(count + 1.0);
            }
        }
    }
}

fn main() -> regimes::Result<()> {
    let mut layout = Layout::new(2)?;
    let chain = Transitions::constant().declare(&mut layout)?;
    let emission = Poisson { counts: layout.response("defaults"), rates: layout.switching("rate", Domain::Positive) };
    let model = Model::new(layout, chain, emission)?;

    // Invented counts, one digit a month.
    let months = "1020131102457386594120110213012568475631021120130112";
    let counts: Vec<f64> = months.bytes().map(|digit| f64::from(digit - b'0')).collect();
    let fit = model.fit(&Data::new().with_column("defaults", counts)?)?;
    let crisis = fit.smoothed().intervals(1, 0.95)?;
    println!(
        "{fit}\nMonth 11 is in the high regime with probability {:.2} to {:.2}.",
        crisis[10].lower, crisis[10].upper
    );
    Ok(())
}
