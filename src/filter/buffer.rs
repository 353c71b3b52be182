//! Large vectors that one pass hands on to the next.
//!
//! The allocator gives large blocks back to the operating system, and to get their pages again can cost more than the pass that
//! fills them. So each thread keeps its latest few.

use std::any::Any;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};

/// A smaller vector than this costs little to make (4 KiB).
const LEAST_KEPT_BYTES: usize = 4 << 10;
/// A thread keeps no more than this (48 MiB), in no more than this many vectors.
const MOST_KEPT_BYTES: usize = 48 << 20;
const MOST_KEPT_VECTORS: usize = 6;

struct Spare {
    bytes: usize,
    vector: Box<dyn Any>,
}

thread_local! {
    /// Oldest first.
    static SPARES: RefCell<VecDeque<Spare>> = const { RefCell::new(VecDeque::new()) };
}

/// A vector that is kept for another pass when it is dropped.
#[derive(Debug, Clone)]
pub(super) struct Buffer<T> {
    vector: Vec<T>,
    /// [`keep`], which `Drop` cannot name without the bound `T: 'static` on every type that holds a buffer.
    keep: fn(Vec<T>),
}

impl<T: Copy + 'static> Buffer<T> {
    /// A vector of this length. Its cells hold `filler` or anything that an earlier pass left.
    pub fn of_length(length: usize, filler: T) -> Self {
        let mut vector = Self::spare_for(length).unwrap_or_default();
        vector.reserve_exact(length.saturating_sub(vector.len()));
        vector.resize(length, filler);
        Self { vector, keep }
    }

    /// An empty vector with room for this many cells.
    pub fn with_capacity(capacity: usize) -> Self {
        let mut vector = Self::spare_for(capacity).unwrap_or_default();
        vector.clear();
        vector.reserve_exact(capacity);
        Self { vector, keep }
    }

    /// The smallest spare vector that has room.
    fn spare_for(length: usize) -> Option<Vec<T>> {
        let bytes = length * size_of::<T>();
        if bytes < LEAST_KEPT_BYTES {
            return None;
        }
        let spare = SPARES.with_borrow_mut(|spares| {
            let suitable =
                (0..spares.len()).filter(|&index| spares[index].vector.is::<Vec<T>>() && spares[index].bytes >= bytes);
            let smallest = suitable.min_by_key(|&index| spares[index].bytes)?;
            spares.remove(smallest)
        })?;
        spare.vector.downcast().ok().map(|vector| *vector)
    }
}

fn keep<T: 'static>(vector: Vec<T>) {
    let bytes = vector.capacity() * size_of::<T>();
    if bytes < LEAST_KEPT_BYTES {
        return;
    }
    // A thread that is ending has no list any more, and the vector is simply freed.
    let _ = SPARES.try_with(|spares| {
        let mut spares = spares.borrow_mut();
        spares.push_back(Spare { bytes, vector: Box::new(vector) });
        while spares.len() > MOST_KEPT_VECTORS
            || spares.iter().map(|spare| spare.bytes).sum::<usize>() > MOST_KEPT_BYTES
        {
            spares.pop_front();
        }
    });
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        (self.keep)(std::mem::take(&mut self.vector));
    }
}

impl<T> Deref for Buffer<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.vector
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.vector
    }
}
