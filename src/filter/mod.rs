//! Hamilton's filter, Kim's smoother, and what is built directly on them.

mod backward;
mod decode;
mod erased;
mod forward;
mod passes;
mod weight;

pub(crate) use decode::{draw_paths, most_likely_path};
pub(crate) use erased::{AnyDensities, Parts};
pub(crate) use forward::{Filter, FilterFailure, Plan, Start};
pub(crate) use passes::{SmoothedRow, gradient, loglik, posterior};
pub(crate) use weight::{Weight, Wide};

/// A filter that can be fed one row at a time, whatever the rows hold.
pub(crate) type Stepper<D> = Filter<D, Wide<D>>;

/// Runs a pass on plain probabilities, and again on [`Wide`] ones if some came near to underflow.
macro_rules! widening {
    ($scalar:ty, $pass:ident($($argument:expr),*)) => {
        match $pass::<$scalar, $scalar>($($argument),*) {
            Err($crate::filter::FilterFailure::Underflow) => $pass::<$scalar, $crate::filter::Wide<$scalar>>($($argument),*),
            result => result,
        }
    };
}
use widening;

/// Calls a kernel with the number of regimes, and whether the states are the regimes, as constants where
/// that pays. 0 stands for any number.
macro_rules! specialised {
    ($states:expr, $kernel:ident::<$scalar:ty, $weight:ty>($($argument:expr),*)) => {
        if const { <$weight>::IS_WIDE || <$scalar>::NDERIV > 1 } {
            $kernel::<$scalar, $weight, 0, false>($($argument),*)
        } else {
            match ($states.regimes, $states.lags) {
                (2, 0) => $kernel::<$scalar, $weight, 2, true>($($argument),*),
                (3, 0) => $kernel::<$scalar, $weight, 3, true>($($argument),*),
                (2, _) => $kernel::<$scalar, $weight, 2, false>($($argument),*),
                _ => $kernel::<$scalar, $weight, 0, false>($($argument),*),
            }
        }
    };
}
use specialised;
