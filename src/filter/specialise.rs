//! Copies of the recursions for the most common numbers of regimes and states.
//!
//! With a few states a row takes a few multiplications, and loops of unknown length would cost more than those. So each recursion
//! has constant parameters, with which the compiler unrolls its loops and keeps its vectors in registers:
//! - `K` is the number of regimes, or [`ANY`] if that is read at run time.
//! - `S` is the number of states, or `ANY`. If it is known, so is `K`, and the chain is of order 1.
//! - `IS_PLAIN` is true if the chain is constant, and the loop over rows calls no part and keeps no details.
//!
//! The constants change no result. To follow the mathematics, read them as `ANY`, `ANY` and `false`.

/// The value of `K` and of `S` in the copy that serves every model.
pub(super) const ANY: usize = 0;

/// `specialised!(states, function::<D, W>(arguments))` calls `function::<D, W, K, S>(arguments)`, with the constants that suit
/// `states`.
///
/// A search spends its time on `f64`, which gets the most copies. Wide weights and second derivatives spend theirs on arithmetic and
/// not on loops. For them the `const` condition keeps any special copy from being compiled.
macro_rules! specialised {
    ($states:expr, $function:ident::<$scalar:ty, $weight:ty> $arguments:tt) => {{
        use $crate::filter::specialise::{ANY, first_that_suits};
        if const { <$weight>::IS_WIDE || <$scalar>::NDERIV > 1 } {
            $function::<$scalar, $weight, ANY, ANY> $arguments
        } else if const { <$scalar>::NDERIV == 1 } {
            first_that_suits!($states, $function::<$scalar, $weight> $arguments, (2, 2), (3, 3), (2, ANY))
        } else {
            first_that_suits!(
                $states, $function::<$scalar, $weight> $arguments,
                (2, 2), (3, 3), (4, 4), (5, 5), (6, 6), (8, 8), (2, 4), (2, 8), (2, 16), (2, 32), (2, 64), (2, ANY), (3, ANY)
            )
        }
    }};
}
pub(super) use specialised;

macro_rules! first_that_suits {
    ($states:expr, $function:ident::<$scalar:ty, $weight:ty> $arguments:tt, $(($regimes:tt, $count:tt)),*) => {{
        let (states, count) = ($states, $states.count());
        $(if states.regimes == $regimes && ($count == ANY || (count == $count && states.order == 1 && !states.has_ages())) {
            $function::<$scalar, $weight, $regimes, $count> $arguments
        } else)* {
            $function::<$scalar, $weight, ANY, ANY> $arguments
        }
    }};
}
pub(super) use first_that_suits;
