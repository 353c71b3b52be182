//! Four states of Hamilton's filter side by side.
//!
//! A Kalman step's loops are short and sparse, and do not vectorise. But every state takes the same steps on different numbers. So
//! the steps run on *batches*, which hold one number for each of four states.

use super::system::{Entry, RegressorEntry, System, TermEntry};
use crate::scalar::Scalar;
use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

pub(super) const LANES: usize = 4;

#[derive(Debug, Clone, Copy)]
pub(super) struct Batch<D>(pub [D; LANES]);

impl<D: Scalar> Batch<D> {
    /// The same number in every lane.
    #[inline(always)]
    pub fn of(value: f64) -> Self {
        Self([D::from(value); LANES])
    }

    #[inline(always)]
    pub fn map(mut self, function: impl Fn(D) -> D) -> Self {
        for lane in &mut self.0 {
            *lane = function(*lane);
        }
        self
    }
}

macro_rules! lanewise {
    ($trait:ident $method:ident $(, $assign:ident $assign_method:ident)?) => {
        impl<D: Scalar> $trait for Batch<D> {
            type Output = Self;
            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for lane in 0..LANES {
                    self.0[lane] = self.0[lane].$method(other.0[lane]);
                }
                self
            }
        }

        $(impl<D: Scalar> $assign for Batch<D> {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                *self = (*self).$method(other);
            }
        })?
    };
}
lanewise!(Add add, AddAssign add_assign);
lanewise!(Sub sub, SubAssign sub_assign);
lanewise!(Mul mul);

impl<D: Scalar> System<Batch<D>> {
    /// Four systems of one size as one. It has every cell that any of them has, and no initial moments. Its `loading` ends with
    /// a cell for each of its `term_loadings`, to be set on each row.
    pub(super) fn side_by_side(systems: [&System<D>; LANES]) -> Self {
        let vector = |of: fn(&System<D>) -> &[D]| {
            (0..of(systems[0]).len()).map(|i| Batch(from_fn(|lane| of(systems[lane])[i]))).collect()
        };
        let mut regressors = Vec::new();
        for (lane, system) in systems.iter().enumerate() {
            for &RegressorEntry { series, column, coefficient } in &system.regressors {
                let is_it = |entry: &RegressorEntry<Batch<D>>| (entry.series, entry.column) == (series, column);
                let new = RegressorEntry { series, column, coefficient: Batch::of(0.0) };
                find_or_push(&mut regressors, is_it, new).coefficient.0[lane] += coefficient;
            }
        }
        let mut term_loadings = Vec::new();
        for (lane, system) in systems.iter().enumerate() {
            for &TermEntry { series, j, column, weight } in &system.term_loadings {
                let is_it = |entry: &TermEntry<Batch<D>>| (entry.series, entry.j, entry.column) == (series, j, column);
                let new = TermEntry { series, j, column, weight: Batch::of(0.0) };
                find_or_push(&mut term_loadings, is_it, new).weight.0[lane] += weight;
            }
        }
        let mut loading = merged(systems.map(|system| &system.loading));
        loading.extend(term_loadings.iter().map(|entry| Entry { i: entry.series, j: entry.j, value: entry.weight }));
        Self {
            size: systems[0].size,
            series: systems[0].series,
            transition: merged(systems.map(|system| &system.transition)),
            drift: vector(|system| &system.drift),
            shocks: merged(systems.map(|system| &system.shocks)),
            loading,
            term_loadings,
            offset: vector(|system| &system.offset),
            regressors,
            noise: merged(systems.map(|system| &system.noise)),
            initial: Vec::new(),
            has_own_start: false,
            is_valid: true,
        }
    }

    /// A system with the same cells, all of them 0, to hold adjoints.
    pub(super) fn zeroed(&self) -> Self {
        let mut zeros = self.clone();
        for entries in [&mut zeros.transition, &mut zeros.shocks, &mut zeros.loading, &mut zeros.noise] {
            for entry in entries {
                entry.value = Batch::of(0.0);
            }
        }
        for entry in &mut zeros.regressors {
            entry.coefficient = Batch::of(0.0);
        }
        zeros.drift.fill(Batch::of(0.0));
        zeros.offset.fill(Batch::of(0.0));
        zeros
    }

    /// Calls `visit` with each amount in a system, and with one lane's number in the same cell here.
    pub(super) fn pair_with<E: Copy>(&self, lane: usize, system: &System<E>, mut visit: impl FnMut(E, D)) {
        let matrices = [
            (&system.transition, &self.transition),
            (&system.shocks, &self.shocks),
            (&system.loading, &self.loading),
            (&system.noise, &self.noise),
        ];
        for (entries, batches) in matrices {
            for entry in entries {
                if let Some(batch) = batches.iter().find(|batch| (batch.i, batch.j) == (entry.i, entry.j)) {
                    visit(entry.value, batch.value.0[lane]);
                }
            }
        }
        for entry in &system.regressors {
            if let Some(batch) =
                self.regressors.iter().find(|batch| (batch.series, batch.column) == (entry.series, entry.column))
            {
                visit(entry.coefficient, batch.coefficient.0[lane]);
            }
        }
        for (&value, batch) in system.drift.iter().chain(&system.offset).zip(self.drift.iter().chain(&self.offset)) {
            visit(value, batch.0[lane]);
        }
    }
}

fn merged<D: Scalar>(by_lane: [&Vec<Entry<D>>; LANES]) -> Vec<Entry<Batch<D>>> {
    let mut merged = Vec::new();
    for (lane, entries) in by_lane.into_iter().enumerate() {
        for &Entry { i, j, value } in entries {
            let is_it = |entry: &Entry<Batch<D>>| (entry.i, entry.j) == (i, j);
            find_or_push(&mut merged, is_it, Entry { i, j, value: Batch::of(0.0) }).value.0[lane] += value;
        }
    }
    merged
}

fn find_or_push<T>(list: &mut Vec<T>, is_it: impl Fn(&T) -> bool, new: T) -> &mut T {
    let index = list.iter().position(is_it).unwrap_or(list.len());
    if index == list.len() {
        list.push(new);
    }
    &mut list[index]
}
