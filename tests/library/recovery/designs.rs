//! For each family, true parameters and a sample size at which the data identify every parameter.
//!
//! An estimate is about normal only if the truth lies several standard errors inside the parameter's domain, and the
//! likelihood is nearly quadratic over that distance. The families' usual parameters do not all meet that.

use crate::families::*;
use regimes::{Data, Model, ModelBuilder};

/// The samples that are drawn from each family.
pub const SAMPLES: usize = 4;
/// The seeds that are set aside for each sample.
const MOST_SEQUENCES: usize = 1_000;

/// A model with its true parameters, and how it is sampled and fitted.
pub struct Design {
    pub name: &'static str,
    pub model: Model,
    pub truth: Vec<f64>,
    /// The samples that get the default search. To save time, the fits of the others start at the truth.
    pub searched_samples: usize,
    family_index: usize,
    settings: Settings,
}

impl Design {
    pub fn of_family(family_index: usize) -> Self {
        let (name, mut file) = family(family_index);
        let settings = settings(name);
        if let Some(nodes) = settings.nodes {
            // The table of the score-driven chain is the last in each file.
            file += &format!("\nnodes = {nodes}");
        }
        let (unrestricted, mut values) = model_and_truth(family_index);
        let position = |parameter: &str| {
            let position = unrestricted.names().iter().position(|name| name == parameter);
            position.unwrap_or_else(|| panic!("{name} has no {parameter}"))
        };
        for &(parameter, value) in settings.truth {
            values[position(parameter)] = value;
        }

        let mut builder = ModelBuilder::from_toml(&file).unwrap();
        for &group in settings.tied {
            builder = builder.tie(group.iter().copied());
        }
        for &parameter in settings.fixed {
            builder = builder.fix(parameter, values[position(parameter)]);
        }
        let model = builder.build().unwrap();
        let truth = model.names().iter().map(|parameter| values[position(parameter)]).collect();
        Self { name, model, truth, searched_samples: settings.searched_samples, family_index, settings }
    }

    /// Draws a sample. No two samples, families or sequences share a seed, so all the estimates are independent.
    pub fn sample(&self, sample: usize) -> Data {
        let Settings { rows, sequences, has_zero_presample, .. } = self.settings;
        let first_seed = (sample * FAMILIES + self.family_index) * MOST_SEQUENCES;
        let drawn: Vec<Data> = (first_seed..first_seed + sequences)
            .map(|seed| draw_data(&self.model, &self.truth, rows, seed as u64))
            .collect();
        let presample: &[f64] = if has_zero_presample { &[0.0] } else { &[] };
        let mut joined = Data::new();
        for name in drawn[0].names() {
            let mut values = Vec::new();
            for sequence in &drawn {
                values.extend_from_slice(presample);
                values.extend_from_slice(sequence.column(name).unwrap());
            }
            joined = joined.with_column(name, values).unwrap();
        }
        joined.with_sequences(&vec![presample.len() + rows; sequences]).unwrap()
    }
}

struct Settings {
    /// The rows of each sequence.
    rows: usize,
    sequences: usize,
    /// Whether a row of zeros is put first. The IRS likelihood takes the stationary component to be 0 on the first row,
    /// whereas a simulation has it 0 on the row before.
    has_zero_presample: bool,
    searched_samples: usize,
    /// The parameters whose true values are not the family's usual ones.
    truth: &'static [(&'static str, f64)],
    /// Groups of parameters that are equal.
    tied: &'static [&'static [&'static str]],
    /// The parameters that are fixed at their true values.
    fixed: &'static [&'static str],
    /// The quadrature nodes of a scaled score. Data are drawn with the same number, so a few make a valid model too.
    nodes: Option<usize>,
}

const USUAL: Settings = Settings {
    rows: 3_000,
    sequences: 1,
    has_zero_presample: false,
    searched_samples: SAMPLES,
    truth: &[],
    tied: &[],
    fixed: &[],
    nodes: None,
};

/// For models that are slow to fit.
const SEARCHED_ONCE: Settings = Settings { searched_samples: 1, ..USUAL };

/// Where a family's design departs from the usual one, and why.
#[rustfmt::skip]
fn settings(family_name: &str) -> Settings {
    match family_name {
        // One sequence holds one break and one first regime, however long it is. These need many sequences.
        "break" => Settings { rows: 20, sequences: 150, ..SEARCHED_ONCE },
        "estimated start" => Settings { rows: 10, sequences: 300, truth: &[("start[0]", 0.3)], ..USUAL },

        // Without persistence, only the shape of the mixture tells the regimes apart. It needs two modes.
        "independent" => Settings { truth: &[("p[0->0]", 0.65), ("sigma2[0]", 1.2), ("sigma2[1]", 0.6)], ..USUAL },

        // With means under two standard deviations apart, a middle regime can take the place of its neighbours.
        "three-regime-ar" => Settings { truth: &[("const[0]", -3.0), ("const[2]", 3.0)], ..SEARCHED_ONCE },
        
        // The usual design, but a slow search.
        "hamilton" | "covariate-ar" | "state-dependent" | "covariates, three regimes" | "second order" => SEARCHED_ONCE,

        // A chain that moves the variance alone shows only if its regimes last, and differ much.
        "components" => Settings {
            truth: &[("const[0]", -3.0), ("const[2]", 3.5), ("q[0->0]", 0.97), ("q[1->0]", 0.05), ("sigma2[0]", 0.2)],
            ..SEARCHED_ONCE
        },
        "components-covariate" => Settings {
            truth: &[
                ("const[0]", -3.0), ("const[2]", 3.5), ("sigma2[0]", 0.1),
                ("q[0->0].const", 3.0), ("q[0->0].abs(y).L1", -0.3), ("q[1->0].const", -2.5),
            ],
            ..SEARCHED_ONCE
        },
        "cai" => Settings { truth: &[("p[0->0]", 0.97), ("p[1->0]", 0.03), ("omega[1]", 4.0)], ..USUAL },
        "swarch" => Settings { truth: &[("p[0->0]", 0.97), ("p[1->0]", 0.03), ("scale[1]", 10.0)], ..USUAL },
        "SWARCH with a mean" => Settings { truth: &[("scale[1]", 0.5), ("alpha.L1", 0.3)], ..USUAL },

        // The likelihood is nearly flat in ν above 10, and a variance is hard to estimate with ν near 4.
        "student" => Settings { rows: 12_000, truth: &[("nu[0]", 5.0), ("nu[1]", 7.0)], ..USUAL },

        // A GARCH's β is identified only through α, and is told from ω only if the variance moves much.
        "haas" => Settings { rows: 8_000, truth: &[("alpha.L1[0]", 0.2), ("beta.L1[0]", 0.6)], ..USUAL },
        "haas-student" => Settings {
            rows: 15_000,
            truth: &[("alpha.L1[0]", 0.2), ("beta.L1[0]", 0.6), ("nu[0]", 5.0), ("nu[1]", 6.0)],
            ..SEARCHED_ONCE
        },
        "leverage" => Settings {
            rows: 12_000,
            truth: &[
                ("p[0->0]", 0.98), ("p[1->0]", 0.02), ("omega[0]", 0.1), ("omega[1]", 0.5), ("nu", 6.0),
                ("alpha.L1[0]", 0.15), ("gamma.L1[0]", 0.2), ("beta.L1[0]", 0.4),
                ("alpha.L1[1]", 0.2), ("gamma.L1[1]", 0.25), ("beta.L1[1]", 0.5),
            ],
            ..SEARCHED_ONCE
        },
        // With α₂ a little below α₁, the two lag polynomials nearly share a root, and β₁ cannot be told from β₂.
        "GARCH(2,2)" => Settings {
            rows: 16_000,
            truth: &[
                ("p[0->0].const", 4.0), ("p[1->0].const", -4.0), ("omega[0]", 0.005), ("omega[1]", 1.0),
                ("alpha.L1[0]", 0.1), ("alpha.L2[0]", 0.3), ("beta.L1[0]", 0.25), ("beta.L2[0]", 0.25),
                ("alpha.L1[1]", 0.08), ("alpha.L2[1]", 0.35), ("beta.L1[1]", 0.22), ("beta.L2[1]", 0.28),
            ],
            ..SEARCHED_ONCE
        },
        // Gray's recursion feeds the variance between the regimes' means into both regimes, which blurs them unless
        // they last.
        "gray" => Settings {
            truth: &[
                ("p[0->0]", 0.97), ("p[1->0]", 0.03), ("const[0]", -1.5), ("const[1]", 1.5),
                ("omega[0]", 0.2), ("alpha.L1[0]", 0.2), ("beta.L1[0]", 0.35),
                ("omega[1]", 0.5), ("alpha.L1[1]", 0.3), ("beta.L1[1]", 0.4),
            ],
            ..SEARCHED_ONCE
        },

        // Kim's filter approximates the likelihood, and merges the paths that differ only before the previous row. Its
        // estimates are biased if a regime shows only several rows later. A transitory shock v moves the next change by
        // (φ₁ + θ₁ − 1)·v, which is over ten standard deviations here. The AR and MA roots are far from cancelling.
        "irs" => Settings {
            rows: 600,
            has_zero_presample: true,
            truth: &[
                ("shock_mean", 7.0), ("sigma2", 0.5), ("p[1->0]", 0.25),
                ("ar.L1", -0.5), ("ar.L2", -0.4), ("ma.L1", 0.4), ("ma.L2", -0.3),
            ],
            ..SEARCHED_ONCE
        },

        // A recursion's b and ω are not identified at a = 0, so a must be many standard errors above it. That takes a
        // strong and persistent recursion, regimes that are plain to see, and frequent moves between them.
        "score" => Settings { truth: TWO_RECURSIONS, nodes: Some(12), ..SEARCHED_ONCE },
        "score-floor" => Settings { truth: TWO_RECURSIONS_AND_VARIANCES, nodes: Some(12), ..SEARCHED_ONCE },
        // Near φ = 0 the lagged regime's information is as small as Tikhonov's λ, and the likelihood is far from quadratic in φ.
        "score, mean form" => Settings { rows: 2_000, truth: TWO_RECURSIONS_AND_A_LAG, nodes: Some(12), ..SEARCHED_ONCE },
        "score, unit scaling" => Settings { truth: TWO_UNSCALED_RECURSIONS, ..SEARCHED_ONCE },
        // These two are the slowest to fit. On samples this short, their recursions must share one a and one b.
        "score-three" => Settings {
            rows: 1_500,
            truth: &[
                ("const[0]", -3.0), ("const[2]", 3.5), ("sigma2", 0.4), ("p[0->0].a", 0.6), ("p[0->0].b", 0.9),
                ("p[0->0].omega", 0.05), ("p[0->1].omega", 0.02), ("p[1->0].omega", -0.02),
                ("p[1->1].omega", 0.04), ("p[2->0].omega", -0.05), ("p[2->1].omega", -0.03),
            ],
            tied: &[
                &["p[0->0].a", "p[0->1].a", "p[1->0].a", "p[1->1].a", "p[2->0].a", "p[2->1].a"],
                &["p[0->0].b", "p[0->1].b", "p[1->0].b", "p[1->1].b", "p[2->0].b", "p[2->1].b"],
            ],
            nodes: Some(12),
            searched_samples: 0,
            ..USUAL
        },
        "components-score" => Settings {
            rows: 1_000,
            truth: &[
                ("const[0]", -5.0), ("const[2]", 6.0), ("sigma2[0]", 0.01), ("sigma2[1]", 1.0),
                ("q[0->0].omega", 0.05), ("q[1->0].omega", -0.05), ("q[0->0].a", 0.6), ("q[0->0].b", 0.9),
            ],
            tied: &[&["q[0->0].a", "q[1->0].a"], &["q[0->0].b", "q[1->0].b"]],
            // The family "components" estimates these, at a small part of the cost.
            fixed: &[
                "p[0->0]", "p[0->1]", "p[1->0]", "p[1->1]", "p[2->0]", "p[2->1]", "ar.L1[0]", "ar.L1[1]", "ar.L1[2]",
            ],
            nodes: Some(12),
            searched_samples: 0,
            ..USUAL
        },

        // A regime's shape shows only if the regimes lie apart.
        "ged" => Settings { truth: &[("const[0]", -3.0), ("const[1]", 3.0)], ..SEARCHED_ONCE },
        "skew-student" | "var-student" => Settings { rows: 6_000, ..SEARCHED_ONCE },
        "gamma" | "mixed" | "negative-binomial" | "var-mean" | "duration" => SEARCHED_ONCE,
        "egarch" => Settings {
            rows: 8_000,
            truth: &[("alpha.L1[0]", 0.3), ("alpha.L1[1]", 0.4), ("gamma.L1[1]", -0.15), ("omega[0]", -0.9), ("beta.L1[0]", 0.7)],
            ..SEARCHED_ONCE
        },
        "tgarch-skew-ged" => Settings {
            rows: 8_000,
            truth: &[("alpha.L1[0]", 0.15), ("gamma.L1[0]", 0.3), ("beta.L1[0]", 0.5), ("gamma.L1[1]", 0.3)],
            searched_samples: 0,
            ..USUAL
        },
        "gjr-skew-student" => Settings {
            rows: 15_000,
            truth: &[("alpha.L1[0]", 0.15), ("gamma.L1[0]", 0.2), ("beta.L1[0]", 0.45), ("gamma.L1[1]", 0.25), ("nu[0]", 6.0), ("nu[1]", 6.0)],
            searched_samples: 0,
            ..USUAL
        },
        // B's four cells are hard to tell apart on a sample this short.
        "score-full" => Settings {
            truth: TWO_RECURSIONS,
            fixed: &["p[0->0].b", "p[1->0].b", "p[0->0].b.p[1->0]", "p[1->0].b.p[0->0]"],
            nodes: Some(12),
            searched_samples: 0,
            ..USUAL
        },
        // Kim's filter is nearly exact where the regimes are plain to see.
        "arma" | "lam" => Settings { rows: 1_500, truth: &[("const[0]", -4.0), ("const[1]", 4.0)], ..SEARCHED_ONCE },
        "drifting" => Settings {
            truth: &[("p[0->0]", 0.97), ("p[1->0]", 0.03), ("const.sigma2", 0.02), ("sigma2[1]", 4.0)],
            ..SEARCHED_ONCE
        },
        "factor" => Settings {
            rows: 1_500,
            truth: &[("factor:const[0]", -4.0), ("factor:const[1]", 3.0), ("z:loading", 0.8), ("x:loading", -0.7)],
            ..SEARCHED_ONCE
        },
        _ => USUAL,
    }
}

#[rustfmt::skip]
const TWO_RECURSIONS: &[(&str, f64)] = &[
    ("p[0->0].omega", 0.05), ("p[0->0].a", 0.5), ("p[0->0].b", 0.9),
    ("p[1->0].omega", -0.08), ("p[1->0].a", 0.6), ("p[1->0].b", 0.85),
    ("const[0]", -1.5), ("const[1]", 1.5), ("sigma2", 0.4),
];

#[rustfmt::skip]
const TWO_RECURSIONS_AND_A_LAG: &[(&str, f64)] = &[
    ("p[0->0].omega", 0.05), ("p[0->0].a", 0.5), ("p[0->0].b", 0.9),
    ("p[1->0].omega", -0.08), ("p[1->0].a", 0.6), ("p[1->0].b", 0.85),
    ("const[0]", -1.5), ("const[1]", 1.5), ("sigma2", 0.4), ("ar.L1", 0.3),
];

#[rustfmt::skip]
const TWO_RECURSIONS_AND_VARIANCES: &[(&str, f64)] = &[
    ("p[0->0].omega", 0.05), ("p[0->0].a", 0.5), ("p[0->0].b", 0.9),
    ("p[1->0].omega", -0.08), ("p[1->0].a", 0.6), ("p[1->0].b", 0.85),
    ("const[0]", -1.5), ("const[1]", 1.5), ("sigma2[0]", 0.6), ("sigma2[1]", 0.3),
];

/// An unscaled score has about a third of the standard deviation of a scaled one, so its a is larger.
#[rustfmt::skip]
const TWO_UNSCALED_RECURSIONS: &[(&str, f64)] = &[
    ("p[0->0].omega", 0.05), ("p[0->0].a", 1.0), ("p[0->0].b", 0.9),
    ("p[1->0].omega", -0.08), ("p[1->0].a", 1.2), ("p[1->0].b", 0.85),
    ("sigma2", 0.5), ("nu", 5.0),
];
