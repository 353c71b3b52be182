//! Which chain each parameter follows.

use crate::data::same_name;
use crate::error::{Result, ensure, quoted};
use crate::params::{Domain, Layout, RegimeParameter};

/// The user's lists of what switches, one for each chain, and which of their entries have been used.
pub(super) struct Switching {
    entries: Vec<(String, usize, bool)>,
    known: Vec<String>,
}

impl Switching {
    pub fn new(lists: &[Vec<String>]) -> Result<Self> {
        let mut entries: Vec<(String, usize, bool)> = Vec::new();
        for (factor, entry) in
            lists.iter().enumerate().flat_map(|(factor, list)| list.iter().map(move |entry| (factor, entry)))
        {
            let is_shared = entries.iter().any(|known| same_name(&known.0, entry) && known.1 != factor);
            ensure!(!is_shared, Model, "`{entry}` cannot follow both chains; list it under one");
            entries.push((entry.clone(), factor, false));
        }
        Ok(Self { entries, known: Vec::new() })
    }

    /// The chain of a parameter that goes by these names, the most particular first.
    pub fn chain<S: AsRef<str>>(&mut self, names: &[S]) -> Option<usize> {
        let mut chain = None;
        for name in names.iter().map(AsRef::as_ref) {
            if !self.known.iter().any(|known| known == name) {
                self.known.push(name.into());
            }
            for (_, factor, is_used) in self.entries.iter_mut().filter(|entry| same_name(&entry.0, name)) {
                *is_used = true;
                chain.get_or_insert(*factor);
            }
        }
        chain
    }

    /// Declares `name`, which also goes by the names of its `groups`.
    pub fn family(
        &mut self,
        layout: &mut Layout,
        name: &str,
        groups: &[&str],
        domain: Domain,
    ) -> Result<RegimeParameter> {
        layout.check_room(1)?;
        Ok(layout.family(name, domain, self.chain(&[&[name], groups].concat())))
    }

    /// Refuses an entry that named nothing.
    pub fn finish(self) -> Result<()> {
        for (entry, _, is_used) in &self.entries {
            ensure!(*is_used, Model, "`{entry}` cannot switch: this model has only {}", quoted(&self.known));
        }
        Ok(())
    }
}
