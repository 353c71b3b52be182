//! A single parameter: its place in θ, and the values that it may take.

/// The position of a parameter in the vector θ that chains and emissions receive.
pub type Slot = usize;

/// The values that a parameter may take.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// Any number.
    Real,
    /// Above 0.
    Positive,
    /// Above 0, and the likelihood is unbounded as it falls: a fit treats a value near 0 as a collapsed regime.
    Variance,
    /// 0 or more.
    NonNegative,
    /// From the first number to the second.
    Between(f64, f64),
    /// Strictly between −1 and 1.
    Stable,
    /// The degrees of freedom of a Student t with a variance: above 2. A fit stops at 500.
    DegreesOfFreedom,
}

impl Domain {
    pub(super) fn contains(self, value: f64) -> bool {
        let is_within_bounds = match self {
            Self::Real => true,
            Self::Positive | Self::Variance => value > 0.0,
            Self::NonNegative => value >= 0.0,
            Self::Between(low, high) => (low..=high).contains(&value),
            Self::Stable => value.abs() < 1.0,
            Self::DegreesOfFreedom => value > 2.0,
        };
        is_within_bounds && value.is_finite()
    }

    /// The words that complete "it must be …".
    pub(super) fn in_words(self) -> String {
        match self {
            Self::Real => "a finite number".into(),
            Self::Positive | Self::Variance => "above 0".into(),
            Self::NonNegative => "0 or more".into(),
            Self::Between(low, high) => format!("from {low} to {high}"),
            Self::Stable => "strictly between -1 and 1".into(),
            Self::DegreesOfFreedom => "above 2".into(),
        }
    }

    pub(super) fn has_valid_bounds(self) -> bool {
        match self {
            Self::Between(low, high) => low < high && (high - low).is_finite(),
            _ => true,
        }
    }
}
