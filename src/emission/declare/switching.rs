//! Which chain each parameter follows.

use crate::data::same_name;
use crate::error::{ErrorDetails, Result, ensure, quoted};
use crate::params::{Domain, Layout, RegimeParameter};

/// The user's lists of what switches, one for each chain.
pub(super) struct Switching {
    entries: Vec<Entry>,
    /// Every name that has been looked up, and so could have been listed.
    valid_names: Vec<String>,
}

/// A name in one of the lists.
struct Entry {
    name: String,
    chain_index: usize,
    /// Whether some parameter goes by this name.
    is_used: bool,
}

impl Switching {
    pub fn new(lists: &[Vec<String>]) -> Result<Self> {
        let mut entries: Vec<Entry> = Vec::new();
        for (chain_index, list) in lists.iter().enumerate() {
            for name in list {
                let follows_other_chain =
                    entries.iter().any(|entry| same_name(&entry.name, name) && entry.chain_index != chain_index);
                ensure!(
                    !follows_other_chain,
                    ErrorDetails::model(format!("`{name}` cannot follow both chains"))
                        .with_parameter(name)
                        .with_remedy("list it under one")
                );
                entries.push(Entry { name: name.clone(), chain_index, is_used: false });
            }
        }
        Ok(Self { entries, valid_names: Vec::new() })
    }

    /// The index of the chain that a parameter follows; `None` if it is common. The parameter goes by all these names,
    /// and the first that is listed decides, so the most particular comes first.
    pub fn chain_of(&mut self, names: &[&str]) -> Option<usize> {
        let mut chain_index = None;
        for &name in names {
            if !self.valid_names.iter().any(|valid| valid == name) {
                self.valid_names.push(name.into());
            }
            for entry in &mut self.entries {
                if same_name(&entry.name, name) {
                    entry.is_used = true;
                    chain_index = chain_index.or(Some(entry.chain_index));
                }
            }
        }
        chain_index
    }

    /// Declares the parameter `name`, which also goes by the names of its `groups`.
    pub fn declare(
        &mut self,
        layout: &mut Layout,
        name: &str,
        groups: &[&str],
        domain: Domain,
    ) -> Result<RegimeParameter> {
        layout.check_parameter_limit(1)?;
        let chain_index = self.chain_of(&[&[name], groups].concat());
        Ok(layout.regime_parameter(name, domain, chain_index))
    }

    /// Refuses an entry that named no parameter.
    pub fn check_all_used(self) -> Result<()> {
        for Entry { name, is_used, .. } in &self.entries {
            ensure!(
                *is_used,
                ErrorDetails::model(format!(
                    "`{name}` cannot switch: this model has only {}",
                    quoted(&self.valid_names)
                ))
                .with_parameter(name)
                .with_remedy("list what differs by regime under `switching`")
            );
        }
        Ok(())
    }
}
