//! Seeded streams of random numbers.

use rand::{RngExt, SeedableRng};

pub(crate) type Stream = rand_pcg::Pcg64Mcg;

/// The seed of the `index`-th piece of work under `seed`. It depends on nothing else, such as the thread.
pub(crate) fn derive(seed: u64, index: u64) -> u64 {
    // The finaliser of SplitMix64, a bijection in which every input bit moves every output bit.
    let mix = |z: u64| {
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    };
    mix(mix(seed.wrapping_add(0x9e37_79b9_7f4a_7c15)).wrapping_add(index))
}

pub(crate) fn stream(seed: u64, index: usize) -> Stream {
    Stream::seed_from_u64(derive(seed, index as u64))
}

pub(crate) fn uniform(stream: &mut Stream) -> f64 {
    stream.random()
}

pub(crate) fn below(stream: &mut Stream, count: usize) -> usize {
    stream.random_range(0..count.max(1) as u64) as usize
}

pub(crate) fn normal(stream: &mut Stream) -> f64 {
    stream.sample(rand_distr::StandardNormal)
}

/// A draw from the gamma distribution of scale 1; NaN if the shape is not positive.
pub(crate) fn gamma(stream: &mut Stream, shape: f64) -> f64 {
    rand_distr::Gamma::new(shape, 1.0).map_or(f64::NAN, |gamma| stream.sample(gamma))
}

/// An index, drawn in proportion to the weights.
pub(crate) fn categorical(stream: &mut Stream, weights: &[f64]) -> usize {
    let mut left = uniform(stream) * weights.iter().sum::<f64>();
    let found = weights.iter().position(|weight| (left -= weight, left < 0.0).1);
    found.or_else(|| weights.iter().rposition(|&weight| weight > 0.0)).unwrap_or(0)
}

pub(crate) fn shuffle<T>(stream: &mut Stream, items: &mut [T]) {
    for i in 1..items.len() {
        items.swap(i, below(stream, i + 1));
    }
}
