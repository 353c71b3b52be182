//! Products of the elements of a vector, each written as the list of its factors' indices.

/// The highest degree.
pub(super) const MOST_FACTORS: usize = 4;

/// n choose k.
pub(super) fn binomial(n: usize, k: usize) -> usize {
    (0..k).fold(1, |product: usize, index| product.saturating_mul(n.saturating_sub(index)) / (index + 1))
}

/// The number of products of `degree` factors from a vector of this size, which is at least 1.
pub(super) fn count(size: usize, degree: usize) -> usize {
    binomial(size + degree - 1, degree)
}

/// A product's place among those of its degree, by the combinatorial number system. Its factors may be in any order.
pub(super) fn index(factors: &[usize]) -> usize {
    let mut sorted = [0; MOST_FACTORS];
    let sorted = &mut sorted[..factors.len()];
    sorted.copy_from_slice(factors);
    sorted.sort_unstable();
    sorted.iter().enumerate().map(|(place, factor)| binomial(factor + place, place + 1)).sum()
}

/// All the products, in that order. Each has its factors in rising order.
pub(super) fn all(size: usize, degree: usize) -> Vec<Vec<usize>> {
    if degree == 0 {
        return vec![Vec::new()];
    }
    let mut products = Vec::new();
    for largest in 0..size {
        for mut product in all(largest + 1, degree - 1) {
            product.push(largest);
            products.push(product);
        }
    }
    products
}
