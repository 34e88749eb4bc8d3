//! Signals that are recorded in case their clause breaks. A log is read only once.

use std::collections::BTreeMap;

use super::{Panel, WatchedRun, show};
use crate::simulate::{Site, Terminal};

/// Any further signal is drawn only from the step at which its clause breaks.
const MOST_RECORDED: usize = 200;
/// Of the signals that a broken clause reads, this many are added.
const MOST_ADDED: usize = 4;

pub struct Reserve {
    /// By wire.
    pub panels: BTreeMap<usize, Panel>,
}

impl Reserve {
    pub fn new(shown: &[Panel], run: &mut WatchedRun) -> Self {
        let mut readers: BTreeMap<usize, (Terminal, Vec<Site>)> = BTreeMap::new();
        for site in run.watch.sites() {
            for terminal in run.circuit.terminals_read(site) {
                let wire = run.circuit.wire_of(terminal);
                if readers.contains_key(&wire)
                    || readers.len() < MOST_RECORDED && !shows(shown, wire)
                {
                    let sites = &mut readers.entry(wire).or_insert((terminal, Vec::new())).1;
                    sites.extend((sites.last() != Some(&site)).then_some(site));
                }
            }
        }
        let panels = readers.into_iter().filter_map(|(wire, (terminal, sites))| {
            Some((wire, show::alone(terminal, run)?.bounded(&sites, run)))
        });
        Self { panels: panels.collect() }
    }

    /// Puts the signals of a broken condition above the panels that are shown, the latest first.
    pub fn release(mut self, site: Site, shown: &mut Vec<Panel>, run: &mut WatchedRun) {
        let (circuit, mut added) = (run.circuit, Vec::new());
        for terminal in Vec::from_iter(circuit.terminals_read(site)).into_iter().rev() {
            let wire = circuit.wire_of(terminal);
            if added.len() < MOST_ADDED && !shows(shown, wire) && !shows(&added, wire) {
                let late = || Some(show::alone(terminal, run)?.bounded(&[site], run));
                let panel = self.panels.remove(&wire).or_else(late);
                added.extend(panel.map(|it| Panel { title: circuit.name_of(terminal), ..it }));
            }
        }
        shown.splice(..0, added);
    }
}

fn shows(panels: &[Panel], wire: usize) -> bool {
    let shapes = panels.iter().flat_map(|it| &it.curves).flat_map(|it| &it.dividend.shape);
    { shapes }.any(|shape| shape.has_wire(wire))
}
