//! The memory of a recursion before each block of rows, for the backward pass.

use std::sync::Arc;

/// A chunk is closed once it has this many numbers.
const CHUNK_LENGTH: usize = 1 << 14;

/// A stack. A long sequence has a copy of it for each stretch, so the copies share all but their latest entries.
#[derive(Debug, Clone)]
pub(super) struct Checkpoints<D> {
    closed: Vec<Arc<[D]>>,
    latest: Vec<D>,
}

impl<D: Copy> Checkpoints<D> {
    pub fn new() -> Self {
        Self { closed: Vec::new(), latest: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.closed.is_empty() && self.latest.is_empty()
    }

    pub fn push(&mut self, memory: &[D]) {
        if self.latest.len() >= CHUNK_LENGTH {
            self.closed.push(std::mem::take(&mut self.latest).into());
        }
        self.latest.extend_from_slice(memory);
    }

    /// Moves the latest entry, if there is one, to `memory`.
    pub fn pop(&mut self, memory: &mut [D]) {
        if self.latest.is_empty()
            && let Some(chunk) = self.closed.pop()
        {
            self.latest.extend_from_slice(&chunk);
        }
        let start = self.latest.len().saturating_sub(memory.len());
        for (variance, saved) in memory.iter_mut().zip(self.latest.drain(start..)) {
            *variance = saved;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{CHUNK_LENGTH, Checkpoints};

    #[test]
    fn entries_come_back_last_first_across_chunks() {
        let entries: Vec<[usize; 3]> = (0..CHUNK_LENGTH).map(|number| [number, number + 1, 7]).collect();
        let mut checkpoints = Checkpoints::new();
        for entry in &entries {
            checkpoints.push(entry);
        }
        let mut memory = [0; 3];
        for entry in entries.iter().rev() {
            assert!(!checkpoints.is_empty());
            checkpoints.pop(&mut memory);
            assert_eq!(&memory, entry);
        }
        assert!(checkpoints.is_empty());
    }
}
