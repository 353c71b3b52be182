//! Copies of the recursions for the most common numbers of regimes.
//!
//! With a few states a row takes a few multiplications, and loops of unknown length would cost more than
//! those. So each recursion has two constant parameters, with which the compiler unrolls its loops and keeps its
//! vectors in registers:
//! - `K` is the number of regimes, or [`ANY_REGIMES`] if that is read at run time.
//! - `NO_LAGS` is true if the states are known to be the `K` regimes.
//!
//! A third, `IS_PLAIN`, is true if the chain is constant, and the loop over rows calls no part and keeps no details.
//!
//! The constants change no result. To follow the mathematics, read them as `ANY_REGIMES` and `false`.

/// The value of `K` in the copy that serves every model.
pub(super) const ANY_REGIMES: usize = 0;

/// `specialised!(states, function::<D, W>(arguments))` calls `function::<D, W, K, NO_LAGS>(arguments)`, with the
/// constants that suit `states`.
///
/// Wide weights and second derivatives spend their time on arithmetic and not on loops. For them the `const`
/// condition keeps the special copies from being compiled at all. A search spends its time on `f64`, which gets the most.
macro_rules! specialised {
    ($states:expr, $function:ident::<$scalar:ty, $weight:ty>($($argument:expr),*)) => {{
        use $crate::filter::specialise::ANY_REGIMES;
        if const { <$weight>::IS_WIDE || <$scalar>::NDERIV > 1 } {
            $function::<$scalar, $weight, ANY_REGIMES, false>($($argument),*)
        } else if const { <$scalar>::NDERIV == 1 } {
            match ($states.regimes, $states.lags) {
                (2, 0) => $function::<$scalar, $weight, 2, true>($($argument),*),
                (3, 0) => $function::<$scalar, $weight, 3, true>($($argument),*),
                (2, _) => $function::<$scalar, $weight, 2, false>($($argument),*),
                _ => $function::<$scalar, $weight, ANY_REGIMES, false>($($argument),*),
            }
        } else {
            match ($states.regimes, $states.lags) {
                (2, 0) => $function::<$scalar, $weight, 2, true>($($argument),*),
                (3, 0) => $function::<$scalar, $weight, 3, true>($($argument),*),
                (4, 0) => $function::<$scalar, $weight, 4, true>($($argument),*),
                (5, 0) => $function::<$scalar, $weight, 5, true>($($argument),*),
                (6, 0) => $function::<$scalar, $weight, 6, true>($($argument),*),
                (8, 0) => $function::<$scalar, $weight, 8, true>($($argument),*),
                (2, _) => $function::<$scalar, $weight, 2, false>($($argument),*),
                (3, _) => $function::<$scalar, $weight, 3, false>($($argument),*),
                _ => $function::<$scalar, $weight, ANY_REGIMES, false>($($argument),*),
            }
        }
    }};
}
pub(super) use specialised;
