//! The order of decisions: the nodes of recent conflicts come first (VSIDS).

use std::collections::BinaryHeap;

const DECAY: f64 = 0.95;
const LARGEST: f64 = 1e100;

pub struct Activity {
    scores: Vec<f64>,
    reward: f64,
    /// Nodes with the bits of their scores, which sort as the scores do. An entry is out of date
    /// unless `queued` has the same bits.
    queue: BinaryHeap<(u64, usize)>,
    queued: Vec<Option<u64>>,
}

impl Activity {
    pub fn new(nodes: usize) -> Self {
        let queue = (0..nodes).map(|node| (0, node)).collect();
        Self { scores: vec![0.0; nodes], reward: 1.0, queue, queued: vec![Some(0); nodes] }
    }

    /// Rewards the nodes of a conflict. They move up when they are next queued.
    pub fn reward(&mut self, nodes: &[usize]) {
        nodes.iter().for_each(|&node| self.scores[node] += self.reward);
        self.reward /= DECAY;
        if self.reward > LARGEST || self.queue.len() > 8 * self.scores.len() {
            self.scores.iter_mut().for_each(|score| *score /= self.reward);
            self.reward = 1.0;
            self.queue.clear();
            self.queued.fill(None);
            (0..self.scores.len()).for_each(|node| self.enqueue(node));
        }
    }

    pub fn enqueue(&mut self, node: usize) {
        let bits = self.scores[node].to_bits();
        if self.queued[node].replace(bits) != Some(bits) {
            self.queue.push((bits, node));
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        let mut entries = std::iter::from_fn(|| self.queue.pop());
        let (_, node) = entries.find(|&(bits, node)| self.queued[node] == Some(bits))?;
        self.queued[node] = None;
        Some(node)
    }
}
