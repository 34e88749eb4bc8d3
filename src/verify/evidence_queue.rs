//! The way to the kernel. Nothing that a search finds counts unless it goes through here.

use crate::kernel::{Conclusion, Evidence, Ledger, Lemma, RuleId, Theory};

/// Evidence is checked this many pieces at a time, side by side.
const BATCH: usize = 8192;

pub struct EvidenceQueue<'a> {
    ledger: Ledger<'a>,
    /// What the ledger has yet to see, after what it has seen if that is kept.
    evidence: Vec<Evidence>,
    admitted: usize,
    keeps_evidence: bool,
    first_lemma: usize,
    /// For each lemma, the obligation whose exact bound it states.
    lemma_origins: Vec<Option<RuleId>>,
}

impl<'a> EvidenceQueue<'a> {
    pub fn new(theory: &'a Theory, keeps_evidence: bool) -> Self {
        let (ledger, first_lemma) = (Ledger::new(theory), theory.rules().len());
        let (evidence, admitted, lemma_origins) = Default::default();
        Self { ledger, evidence, admitted, keeps_evidence, first_lemma, lemma_origins }
    }

    /// The number by which evidence will name the next lemma.
    pub fn next_lemma(&self) -> RuleId {
        RuleId((self.first_lemma + self.lemma_origins.len()) as u32)
    }

    pub fn state(&mut self, lemma: Lemma) -> RuleId {
        let number = self.next_lemma();
        self.lemma_origins.push(lemma.beside);
        self.submit(Evidence::Lemma(lemma));
        number
    }

    /// The rule that the user wrote behind a rule or a lemma, if there is one.
    pub fn written(&self, rule: RuleId) -> Option<RuleId> {
        let lemma = (rule.0 as usize).checked_sub(self.first_lemma);
        lemma.map_or(Some(rule), |lemma| self.lemma_origins[lemma])
    }

    pub fn submit(&mut self, evidence: Evidence) {
        self.evidence.push(evidence);
        if self.evidence.len() >= self.admitted + BATCH {
            self.admit();
        }
    }

    /// Has some evidence checked at once. Returns the goal of each proof or run that is valid.
    pub fn establish(&mut self, evidence: Vec<Evidence>) -> Vec<RuleId> {
        self.admit();
        self.evidence.extend(evidence);
        self.admit()
    }

    fn admit(&mut self) -> Vec<RuleId> {
        let goals = self.ledger.admit(&self.evidence[self.admitted..]);
        if !self.keeps_evidence {
            self.evidence.clear();
        }
        self.admitted = self.evidence.len();
        goals
    }

    pub fn conclude(mut self) -> (Conclusion, Vec<Evidence>) {
        self.admit();
        (self.ledger.conclude(), self.evidence)
    }
}
