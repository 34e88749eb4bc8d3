//! Reads the files that `load` names, between name resolution and evaluation.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::data::DataFile;
use super::world::World;
use crate::source::{Loader, MAX_DATA_BYTES, Span};

impl World {
    /// Reads each file once. `loads` has the paths as they are written, with their places.
    pub fn read_data_files(&mut self, loads: &[(Arc<str>, Span)], loader: &dyn Loader) {
        let (mut known, mut total_bytes) = (FxHashMap::default(), 0);
        for (written, span) in loads {
            let (name, path) = self.sources.file(span.file).locate(written);
            let file = known.entry(loader.identity(&path)).or_insert_with(|| {
                self.sources.add_data_file(path.clone());
                let limit = MAX_DATA_BYTES >> 20;
                let too_much = || format!("the data files pass their limit of {limit} MiB in all");
                let room = MAX_DATA_BYTES.checked_sub(total_bytes).ok_or_else(too_much);
                let bytes = room.and_then(|room| loader.read_bytes(&path, room + 1));
                total_bytes += bytes.as_ref().map_or(0, |bytes| bytes.len() as u64);
                let bytes = if total_bytes > MAX_DATA_BYTES { Err(too_much()) } else { bytes };
                Arc::new(DataFile { name, path, bytes })
            });
            self.data_files.insert(*span, file.clone());
        }
    }
}
