//! Which signal a heading names.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::simulate::circuit::{Circuit, Terminal};
use crate::syntax::normalize;

#[derive(Clone)]
pub struct Heading {
    pub text: String,
    /// The text without its unit.
    pub name: String,
    pub unit: Option<String>,
}

/// One `--column`.
#[derive(Clone)]
pub struct Mapping {
    /// A signal, a vector, or `time`.
    pub signal: String,
    /// Perhaps with a unit after it.
    pub heading: String,
}

/// The signals that are looked for.
pub struct Names {
    terminals: FxHashMap<String, Terminal>,
    /// By its lower case, each name that no other shares that with.
    spellings: FxHashMap<String, Option<String>>,
    /// The names that have indices, as [`Indexed::pattern`].
    patterns: FxHashSet<String>,
    /// The indices of each vector and each array of parts.
    extents: FxHashMap<String, BTreeSet<u64>>,
    /// The headings that `--column` names.
    mapped: Vec<Heading>,
}

/// What the headings of a row name.
#[derive(Default)]
pub struct Named {
    /// The position of a heading, and its signal.
    pub signals: Vec<(usize, Terminal)>,
    /// The first of these that has its name in another case.
    pub in_other_case: Option<(usize, Terminal)>,
    /// The first of these that has an index 0.
    pub from_zero: Option<(usize, Terminal)>,
    /// Arrays that have an index 0, but not one column for each entry. They are not in `signals`.
    pub ambiguous: Vec<Ambiguous>,
}

pub struct Ambiguous {
    /// As in [`Indexed::arrays`].
    pub array: String,
    pub positions: Vec<usize>,
    pub length: usize,
}

/// A name apart from its indices.
pub struct Indexed {
    /// `plant[].x[]`.
    pattern: String,
    indices: Vec<u64>,
}

impl Heading {
    pub fn new(cell: &str) -> Self {
        let text = cell.trim().trim_start_matches(['#', '\u{FEFF}']);
        // ROS marks its `%time`, which is in nanoseconds, as MATLAB does a comment.
        let text = if text == "%time" { text } else { text.trim_start_matches('%') };
        let text = text.trim().trim_matches(['"', '\'']).to_owned();
        let (name, unit) = split_unit(&text).unwrap_or((&text, ""));
        let (name, unit) = (name.to_owned(), Some(unit.to_owned()).filter(|it| !it.is_empty()));
        Self { text, name, unit }
    }

    /// The index of `q[2]`, `q(2)`, `q_2`, `q.02`, `q/2` or `q2`, for the vector `q`.
    pub fn entry_of(&self, vector: &str) -> Option<u64> {
        let rest = self.name.strip_prefix(vector)?.trim_end_matches([']', ')']);
        rest.strip_prefix(['[', '(', '_', '.', '/']).unwrap_or(rest).parse().ok()
    }
}

impl Names {
    pub fn new(circuit: &Circuit, wanted: &[Terminal], mappings: &[Mapping]) -> Self {
        // Of several terminals with one name, the outermost stays.
        let terminals = FxHashMap::from_iter(
            wanted.iter().rev().map(|&terminal| (circuit.name_of(terminal), terminal)),
        );
        let (spellings, patterns, extents) = Default::default();
        let mapped = mappings.iter().map(|it| Heading::new(&it.heading)).collect();
        let mut names = Self { terminals, spellings, patterns, extents, mapped };
        for name in names.terminals.keys() {
            let spelling = names.spellings.entry(name.to_lowercase());
            spelling.and_modify(|only| *only = None).or_insert(Some(name.clone()));
            if let Some(indexed) = Indexed::new(name) {
                for (array, &index) in indexed.arrays().zip(&indexed.indices) {
                    names.extents.entry(array).or_default().insert(index);
                }
                names.patterns.insert(indexed.pattern.to_lowercase());
            }
        }
        names
    }

    pub fn recognises(&self, heading: &Heading) -> bool {
        let name = self.spelt(heading);
        let is_mapped = |it: &Heading| {
            !it.name.is_empty() && (it.name == heading.name || heading.entry_of(&it.name).is_some())
        };
        self.terminals.contains_key(&name)
            || self.in_other_case(&name).is_some()
            || self.indexed(&name).is_some()
            || self.mapped.iter().any(is_mapped)
    }

    pub fn read(&self, headings: &[Heading]) -> Named {
        let mut names = Vec::from_iter(headings.iter().map(|it| self.spelt(it)));
        let indexed = Vec::from_iter(names.iter().map(|name| self.indexed(name)));
        let mut arrays: BTreeMap<String, (BTreeSet<u64>, Vec<usize>)> = BTreeMap::new();
        for (position, own) in indexed.iter().enumerate() {
            for (array, &index) in own.iter().flat_map(|it| it.arrays().zip(&it.indices)) {
                let (indices, positions) = arrays.entry(array).or_default();
                indices.insert(index);
                positions.push(position);
            }
        }
        arrays.retain(|array, (indices, _)| {
            indices.contains(&0) && !self.extents[array].contains(&0)
        });
        let mut named = Named::default();
        for (name, own) in names.iter_mut().zip(&indexed) {
            own.iter().for_each(|own| *name = own.shifted(|array| arrays.contains_key(array)));
        }
        for (array, (indices, positions)) in &arrays {
            let extent = &self.extents[array];
            if !indices.iter().map(|it| it.saturating_add(1)).eq(extent.iter().copied()) {
                positions.iter().for_each(|&position| names[position].clear());
                let (array, positions) = (array.clone(), positions.clone());
                named.ambiguous.push(Ambiguous { array, positions, length: extent.len() });
            }
        }
        // A name in another case counts where the row lacks the right one.
        let exact = FxHashSet::from_iter(names.iter().filter_map(|it| self.terminals.get(it)));
        for (position, name) in names.iter().enumerate() {
            let own = self.terminals.get(name).map(|&it| (position, it));
            let other = self.in_other_case(name).filter(|it| !exact.contains(it));
            let other = other.map(|it| (position, it));
            let is_zero = indexed[position].as_ref().is_some_and(|it| it.indices.contains(&0));
            named.signals.extend(own.or(other));
            named.in_other_case = named.in_other_case.or(other);
            named.from_zero =
                named.from_zero.or(own.or(other).filter(|_| is_zero && !arrays.is_empty()));
        }
        named
    }

    /// The name as ctrc would write it. Other tools write `v[1]` as `v(1)`, `v_1`, `v.1` or `v/1`.
    fn spelt(&self, heading: &Heading) -> String {
        let name = normalize(&heading.name).replace('(', "[").replace(')', "]");
        let numbered =
            name.rsplit_once(['_', '.', '/']).filter(|_| !self.terminals.contains_key(&name));
        let entry = numbered.map(|(vector, index)| format!("{vector}[{index}]"));
        entry.filter(|entry| self.indexed(entry).is_some()).unwrap_or(name)
    }

    /// `t` is the time, even where there is a signal `T`.
    fn in_other_case(&self, name: &str) -> Option<Terminal> {
        let spelling = self.spellings.get(&name.to_lowercase())?.as_ref()?;
        (name != "t").then(|| self.terminals[spelling])
    }

    /// `None` unless the name is that of a wanted signal but for its indices.
    fn indexed(&self, name: &str) -> Option<Indexed> {
        Indexed::new(name).filter(|it| self.patterns.contains(&it.pattern.to_lowercase()))
    }
}

impl Indexed {
    pub fn new(name: &str) -> Option<Self> {
        let mut pieces = name.split('[');
        let (mut pattern, mut indices) = (pieces.next()?.to_owned(), Vec::new());
        for piece in pieces {
            let (index, rest) = piece.split_once(']')?;
            indices.push(index.parse().ok()?);
            pattern.extend(["[]", rest]);
        }
        (!indices.is_empty()).then_some(Self { pattern, indices })
    }

    /// What each index is an index of, in lower case: `plant` and `plant[].x`.
    pub fn arrays(&self) -> impl Iterator<Item = String> {
        self.pattern.match_indices("[]").map(|(at, _)| self.pattern[..at].to_lowercase())
    }

    /// The name, with one added to the indices of some arrays.
    fn shifted(&self, counts_from_zero: impl Fn(&str) -> bool) -> String {
        let indices = self.arrays().zip(&self.indices).map(|(array, index)| {
            format!("[{}]", index.saturating_add(counts_from_zero(&array).into()))
        });
        let pieces = self.pattern.split("[]").zip(indices.chain([String::new()]));
        pieces.map(|(piece, index)| format!("{piece}{index}")).collect()
    }
}

/// `v[1] [km/h]` or `v[1] (km/h)`, as its name and its unit.
fn split_unit(text: &str) -> Option<(&str, &str)> {
    let (open, close) = [('[', ']'), ('(', ')')].into_iter().find(|pair| text.ends_with(pair.1))?;
    let mut depth = 0;
    let (at, _) = text.char_indices().rev().find(|&(_, c)| {
        depth += i32::from(c == close) - i32::from(c == open);
        depth == 0
    })?;
    let (name, unit) = (&text[..at], text[at + 1..text.len() - 1].trim());
    let is_index = unit.parse::<u64>().is_ok() && !name.ends_with(char::is_whitespace);
    (!is_index).then_some((name.trim_end(), unit))
}
