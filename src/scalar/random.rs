//! Seeded streams of random numbers.

use rand::{RngExt, SeedableRng};

/// A seeded stream of random numbers. The library hands one to whatever draws.
#[derive(Debug, Clone)]
pub struct Stream(rand_pcg::Pcg64Mcg);

impl Stream {
    /// A draw from the uniform distribution on \[0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// A draw from the standard normal distribution.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }

    /// A draw from the gamma distribution of scale 1; NaN if the shape is not positive.
    pub fn gamma(&mut self, shape: f64) -> f64 {
        match rand_distr::Gamma::new(shape, 1.0) {
            Ok(gamma) => self.0.sample(gamma),
            Err(_) => f64::NAN,
        }
    }

    /// A draw from the Poisson distribution; NaN if the mean is too large.
    pub(crate) fn poisson(&mut self, mean: f64) -> f64 {
        match rand_distr::Poisson::new(mean) {
            Ok(poisson) => self.0.sample(poisson),
            Err(_) if mean == 0.0 => 0.0,
            Err(_) => f64::NAN,
        }
    }

    /// One of the numbers from 0 up to `count`, which is left out.
    pub(crate) fn index_below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count.max(1) as u64) as usize
    }
}

/// The finaliser of SplitMix64, a bijection in which every input bit moves every output bit.
fn mix_bits(z: u64) -> u64 {
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// The seed of the `index`-th piece of work under `seed`. It depends on nothing else, such as the thread.
pub(crate) fn derive(seed: u64, index: u64) -> u64 {
    mix_bits(mix_bits(seed.wrapping_add(0x9e37_79b9_7f4a_7c15)).wrapping_add(index))
}

/// The stream of the `index`-th piece of work under `seed`.
pub(crate) fn stream(seed: u64, index: usize) -> Stream {
    Stream(rand_pcg::Pcg64Mcg::seed_from_u64(derive(seed, index as u64)))
}

/// An index, drawn in proportion to the weights.
pub(crate) fn categorical(stream: &mut Stream, weights: &[f64]) -> usize {
    let mut remaining = stream.uniform() * weights.iter().sum::<f64>();
    for (index, weight) in weights.iter().enumerate() {
        remaining -= weight;
        if remaining < 0.0 {
            return index;
        }
    }
    // Rounding has left a remainder, which goes to the last index that has any weight.
    weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0)
}

/// The shuffle of Fisher and Yates.
pub(crate) fn shuffle<T>(stream: &mut Stream, items: &mut [T]) {
    for index in 1..items.len() {
        items.swap(index, stream.index_below(index + 1));
    }
}
