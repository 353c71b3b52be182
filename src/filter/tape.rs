//! What a forward pass keeps for the [adjoint pass](super::adjoint).

use super::buffer::Buffer;
use crate::scalar::Scalar;

/// For each row in turn: the four vectors of its [`Step`](crate::parts::Step), its matrix, and what each part saved.
#[derive(Clone)]
pub(super) struct Tape<D> {
    pub numbers: Buffer<D>,
    pub places: Vec<RowPlaces>,
}

/// Where a row's numbers begin, and where those of each part do.
#[derive(Clone, Copy)]
pub(super) struct RowPlaces {
    pub filter: usize,
    pub chain: usize,
    pub emission: usize,
}

pub(super) struct TapedRow<'a, D> {
    /// Previous, predicted and filtered probabilities, density ratios, and the matrix, end to end.
    pub filter: &'a [D],
    pub chain: &'a [D],
    pub emission: &'a [D],
}

impl<D: Scalar> Tape<D> {
    pub fn new() -> Self {
        Self { numbers: Buffer::with_capacity(0), places: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.numbers.len() * size_of::<D>()
    }

    /// Makes room for this many rows in all, if each is as long as the latest, but for no more than `most_bytes`.
    pub fn reserve(&mut self, rows: usize, most_bytes: usize) {
        let Some(latest) = self.places.last() else { return };
        let row_length = self.numbers.len() - latest.filter;
        let rows = rows.min(most_bytes / (row_length * size_of::<D>()));
        let mut numbers = Buffer::with_capacity(rows * row_length);
        numbers.extend_from_slice(&self.numbers);
        self.numbers = numbers;
        self.places.reserve(rows.saturating_sub(self.places.len()));
    }

    pub fn clear(&mut self) {
        self.numbers.clear();
        self.places.clear();
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> TapedRow<'_, D> {
        let RowPlaces { filter, chain, emission } = self.places[row];
        let end = self.places.get(row + 1).map_or(self.numbers.len(), |next| next.filter);
        TapedRow {
            filter: &self.numbers[filter..chain],
            chain: &self.numbers[chain..emission],
            emission: &self.numbers[emission..end],
        }
    }
}
