//! The one parallel map. Results come in the order of their indices, so they do not depend on the threads.
//!
//! rayon is called in a single function, behind `dyn`, so that its generic code is compiled once.

use crate::error::Result;
use crate::scope::Scope;
use rayon::prelude::*;
use std::sync::{Mutex, PoisonError};

/// The work is cut into at least this many pieces where it can be, since tasks differ widely in their cost.
const LEAST_PIECES: usize = 256;

/// Runs `task` for every index below `count`, on rayon's current pool.
fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    let task_scope = Scope { listener: None, ..Scope::current() };
    let run = |index: usize| task_scope.clone().enter(|| task(index));
    if count <= 1 {
        return (0..count).for_each(run);
    }
    // While this thread waits, rayon may give it some other caller's work, which must not see our scope.
    Scope::default().enter(|| (0..count).into_par_iter().with_max_len(count / LEAST_PIECES + 1).for_each(run));
}

/// `task(0)`, `task(1)`, … up to `count`.
pub(crate) fn map<T: Send>(count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let cells: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each_index(count, &|index| {
        let result = task(index);
        *cells[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    cells.into_iter().filter_map(|cell| cell.into_inner().unwrap_or_else(PoisonError::into_inner)).collect()
}

/// The same for tasks that can fail. The error is that of the lowest index.
pub(crate) fn try_map<T: Send>(count: usize, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
    map(count, task).into_iter().collect()
}

/// Changes every item in place.
pub(crate) fn update_each<T: Send>(items: &mut [T], update: impl Fn(&mut T) + Sync) {
    let cells: Vec<Mutex<&mut T>> = items.iter_mut().map(Mutex::new).collect();
    for_each_index(cells.len(), &|index| update(&mut cells[index].lock().unwrap_or_else(PoisonError::into_inner)));
}
