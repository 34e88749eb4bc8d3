//! The size of a run, and where its time went.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use serde::Serialize;

use crate::check::Checked;
use crate::diagnostic::aligned;
use crate::lp::LpCounts;

#[derive(Serialize)]
pub struct Stats {
    parts: usize,
    obligations: usize,
    lps: Lps,
    #[serde(serialize_with = "in_seconds", rename = "seconds")]
    phases: Vec<(&'static str, Duration)>,
}

#[derive(Serialize)]
struct Lps {
    cbc: usize,
    float: usize,
    exact: usize,
    reused: usize,
}

impl Stats {
    pub fn new(files: &[Checked], counts: &LpCounts) -> Self {
        let outcomes = || files.iter().flat_map(|file| &file.outcomes);
        let mut phases = vec![("compile", files.iter().map(|file| file.compile_time).sum())];
        for &(name, time) in outcomes().flat_map(|outcome| &outcome.work.phases) {
            match phases.iter_mut().find(|phase| phase.0 == name) {
                Some(phase) => phase.1 += time,
                None => phases.push((name, time)),
            }
        }
        let read = |count: &AtomicUsize| count.load(Ordering::Relaxed);
        Self {
            parts: outcomes().map(|outcome| outcome.network.parts.len()).sum(),
            obligations: outcomes().map(|outcome| outcome.work.obligations).sum(),
            lps: Lps {
                cbc: read(&counts.cbc),
                float: read(&counts.float),
                exact: read(&counts.simplex),
                reused: read(&counts.reused),
            },
            phases,
        }
    }

    pub fn table(&self) -> String {
        let counts = [
            ("parts", self.parts),
            ("obligations", self.obligations),
            ("LPs by CBC", self.lps.cbc),
            ("LPs by the float simplex", self.lps.float),
            ("LPs by the exact solver", self.lps.exact),
            ("LPs answered from another", self.lps.reused),
        ];
        let counts = counts.iter().map(|(name, count)| vec![name.to_string(), count.to_string()]);
        let times = self.phases.iter().map(|(name, time)| {
            vec![format!("time: {name}"), format!("{:.1} ms", time.as_secs_f64() * 1e3)]
        });
        aligned(&Vec::from_iter(counts.chain(times))) + "\n"
    }
}

fn in_seconds<S: serde::Serializer>(
    phases: &[(&str, Duration)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(phases.iter().map(|(name, time)| (name, time.as_secs_f64())))
}
