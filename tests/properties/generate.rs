//! Random networks with feedback, whose bounds lie on and a hair beside their exact worst values.

use dashu_ratio::RBig;
use fastrand::Rng;

use crate::design::{Clause, Contract, Design, Expr, Formula, Owner, Port, Signal};
use crate::reference::Instance;
use crate::simplex::Supremum;

#[derive(Clone, Copy)]
pub struct Shape {
    pub most_parts: usize,
    /// How many steps back a sample may lie.
    pub memory: u32,
    /// Whether all parts have one contract and form a chain.
    pub alike: bool,
    /// Whether there is one part, whose outputs each depend on all its ports.
    pub dense: bool,
    pub fixed_times: bool,
    pub piecewise: bool,
    /// The depth of induction, and the last step that the reference looks at, which lies past it.
    pub depth: u32,
    pub unrolled: u32,
}

struct Generator {
    rng: Rng,
    shape: Shape,
    has_piecewise_law: bool,
}

pub fn design(seed: u64, shape: Shape) -> Design {
    let mut generator = Generator { rng: Rng::with_seed(seed), shape, has_piecewise_law: false };
    let mut design = if shape.dense { generator.dense_stage() } else { generator.network() };
    let mut obligations = design.obligations();
    generator.rng.shuffle(&mut obligations);
    obligations.truncate(if shape.alike { 4 } else { usize::MAX });
    // Half the designs get no bound that is too tight, so that many verify as a whole.
    let may_fail = generator.rng.bool();
    for (owner, index) in obligations {
        generator.place_bound(&mut design, owner, index, may_fail);
    }
    design
}

impl Generator {
    fn network(&mut self) -> Design {
        let Shape { most_parts, alike, .. } = self.shape;
        let parts = if alike { most_parts } else { self.rng.usize(1..=most_parts) };
        let contracts: Vec<Contract> =
            (0..=if alike { 1 } else { parts }).map(|at| self.contract(at == 0)).collect();
        let owner = |index: usize| {
            let contract = index.min(contracts.len() - 1);
            Owner {
                contract,
                wires: (0..contracts[contract].ports.len()).map(|port| (index, port)).collect(),
            }
        };
        let mut design = Design { owners: (0..=parts).map(owner).collect(), contracts };
        let drives = |design: &Design, (owner, port): Signal| {
            (design.contract(owner).ports[port] == Port::Out) == (owner > 0)
        };
        let all: Vec<Signal> = design.owners.iter().flat_map(|owner| owner.wires.clone()).collect();
        let (sources, mut targets): (Vec<Signal>, Vec<Signal>) =
            all.into_iter().partition(|&s| drives(&design, s));
        targets.sort_by_key(|&(owner, _)| owner == 0);
        for (owner, port) in targets {
            let allowed = |&&(from, at): &&Signal| match design.contract(owner).ports[port] {
                Port::In if alike && port == 0 => from + 1 == owner && (from > 0 || at == 0),
                Port::In => from < owner,
                Port::StrictIn => true,
                Port::Out if from == 0 => design.contracts[0].ports[at] == Port::In,
                Port::Out => !design.upstream(from).contains(&0),
            };
            let allowed: Vec<&Signal> = sources.iter().filter(allowed).collect();
            design.owners[owner].wires[port] =
                *allowed[self.rng.usize(allowed.len() / 3..allowed.len())];
        }
        design
    }

    fn dense_stage(&mut self) -> Design {
        const WIDTH: usize = 16;
        let ports = [[Port::In; WIDTH], [Port::Out; WIDTH]].concat();
        let clause = |assumes, formula| Clause { assumes, formula, ahead: 0, fixed: false };
        let mut mix = |output| {
            let factor = |port| {
                if port == output { RBig::from(40) } else { RBig::from(self.rng.i8(-4..=4) | 1) }
            };
            let terms = (0..2 * WIDTH).map(factor).zip((0..).map(|port| Expr::Sample(port, 0)));
            clause(false, Formula::AtMost(Expr::Abs(Expr::Sum(terms.collect()).into()), RBig::ONE))
        };
        let stage =
            Contract { ports: ports.clone(), clauses: (WIDTH..2 * WIDTH).map(&mut mix).collect() };
        let clauses = (0..WIDTH + 3).map(|port| clause(port < WIDTH, self.range(port))).collect();
        let wires = Vec::from_iter((0..2 * WIDTH).map(|port| (port / WIDTH, port)));
        let owners =
            Vec::from_iter((0..2).map(|contract| Owner { contract, wires: wires.clone() }));
        Design { contracts: vec![Contract { ports, clauses }, stage], owners }
    }

    fn contract(&mut self, is_system: bool) -> Contract {
        let mut ports = vec![Port::In];
        ports
            .extend([Port::In, Port::StrictIn, Port::Out].into_iter().filter(|_| self.chance(0.4)));
        ports.push(Port::Out);
        let mut clauses = Vec::new();
        for port in 0..ports.len() {
            let assumes = ports[port] != Port::Out;
            let mut formulas = Vec::new();
            if assumes != is_system {
                formulas.extend((0..self.rng.usize(1..=2)).map(|_| self.obligation(&ports, port)));
            } else {
                formulas.extend(self.chance(0.85).then(|| self.law(&ports, port)));
                formulas.extend(
                    self.chance(if is_system { 0.8 } else { 0.3 }).then(|| self.range(port)),
                );
                formulas.extend(
                    self.chance(0.2)
                        .then(|| Formula::AtMost(self.sum(&ports, port), self.number(-2, 9))),
                );
                if self.shape.fixed_times && self.chance(0.8) {
                    let ahead = self.chance(0.1).into();
                    clauses.push(Clause { assumes, formula: self.range(port), ahead, fixed: true });
                }
            }
            for formula in formulas {
                let ahead = self.chance(0.1).into();
                let mut clause = Clause { assumes, formula, ahead, fixed: false };
                if self.shape.fixed_times && assumes != is_system && self.chance(0.1) {
                    (clause.ahead, clause.fixed) = (clause.first_step() + self.rng.u32(0..3), true);
                }
                clauses.push(clause);
            }
        }
        Contract { ports, clauses }
    }

    /// A fact that ties a port's current sample to others.
    fn law(&mut self, ports: &[Port], port: usize) -> Formula {
        let linear = self.sum(ports, port);
        // Unrolling multiplies the cases, and the reference tries them all.
        let has_enough = self.shape.fixed_times && self.has_piecewise_law;
        if self.shape.piecewise && !has_enough && self.chance(0.5) {
            self.has_piecewise_law = true;
            return self.piecewise(ports, port, linear);
        }
        match self.rng.bool() {
            true => Formula::Equal(linear, self.number(-1, 1)),
            false => Formula::AtMost(Expr::Abs(linear.into()), self.number(0, 3)),
        }
    }

    fn range(&mut self, port: usize) -> Formula {
        let centred = vec![
            (RBig::ONE, Expr::Sample(port, 0)),
            (RBig::ONE, Expr::Constant(self.number(-1, 1))),
        ];
        Formula::AtMost(Expr::Abs(Expr::Sum(centred).into()), self.number(1, 6))
    }

    fn obligation(&mut self, ports: &[Port], port: usize) -> Formula {
        let linear = if self.rng.bool() { self.sum(ports, port) } else { Expr::Sample(port, 0) };
        match self.rng.u8(0..4) {
            0 if self.shape.piecewise => self.piecewise(ports, port, linear),
            1 => Formula::AtMost(Expr::Sum(vec![(RBig::NEG_ONE, linear)]), RBig::ZERO),
            2 => Formula::AtMost(linear, RBig::ZERO),
            _ => Formula::AtMost(Expr::Abs(linear.into()), RBig::ZERO),
        }
    }

    fn piecewise(&mut self, ports: &[Port], port: usize, linear: Expr) -> Formula {
        let other = self.sample(ports, port).unwrap_or(Expr::Sample(port, 1));
        let constant = |value: RBig| Box::new(Expr::Constant(value));
        let own_minus =
            |expr| Expr::Sum(vec![(RBig::ONE, Expr::Sample(port, 0)), (RBig::NEG_ONE, expr)]);
        let (low, high) = (self.number(-3, 0), self.number(1, 3));
        let at_most = |expr, bound| Box::new(Formula::AtMost(expr, bound));
        match self.rng.u8(0..5) {
            0 => Formula::Equal(
                own_minus(Expr::Max(constant(low), Expr::Min(constant(high), other.into()).into())),
                RBig::ZERO,
            ),
            1 => Formula::AtMost(own_minus(Expr::Abs(other.into())), low),
            2 => Formula::Or(
                at_most(linear, low),
                at_most(Expr::Sum(vec![(RBig::NEG_ONE, other)]), -high),
            ),
            3 => Formula::Implies(at_most(other, high), Formula::Equal(linear, low).into()),
            _ => Formula::AtMost(
                Expr::Sum([linear, other].map(|e| (RBig::ONE, Expr::Abs(e.into()))).to_vec()),
                high,
            ),
        }
    }

    /// The port's current sample plus multiples of others, now and then with a zero coefficient.
    fn sum(&mut self, ports: &[Port], port: usize) -> Expr {
        let mut terms = vec![(RBig::ONE, Expr::Sample(port, 0))];
        if self.shape.alike && ports[port] == Port::Out {
            terms.push((RBig::NEG_ONE, Expr::Sample(0, 0)));
        }
        if self.shape.fixed_times && ports[port] == Port::Out && self.chance(0.7) {
            terms.push((self.number(-1, 1), Expr::Sample(port, 1)));
        }
        for _ in 0..self.rng.usize(0..=2) {
            let Some(Expr::Sample(other, back)) = self.sample(ports, port) else { continue };
            let factor = self.number(-2, 2) / RBig::from(2);
            let is_new = terms
                .iter()
                .all(|term| !matches!(term.1, Expr::Sample(p, b) if (p, b) == (other, back)));
            if is_new && (back > 0 || !factor.is_zero()) {
                terms.push((factor, Expr::Sample(other, back)));
            }
        }
        Expr::Sum(terms)
    }

    /// Another sample that may stand in a clause about the port's current one.
    fn sample(&mut self, ports: &[Port], port: usize) -> Option<Expr> {
        let (other, back) = (self.rng.usize(..ports.len()), self.rng.u32(..=self.shape.memory));
        let may_be_now = match (ports[port], ports[other]) {
            (Port::In, own) => own == Port::In,
            (Port::Out, own) => own != Port::StrictIn,
            (Port::StrictIn, _) => true,
        };
        (back > 0 || may_be_now && other != port).then_some(Expr::Sample(other, back))
    }

    fn place_bound(&mut self, design: &mut Design, owner: usize, index: usize, may_fail: bool) {
        let clause = &design.contract(owner).clauses[index];
        let spread = if self.shape.piecewise { 2 } else { 5 };
        let later =
            if self.shape.fixed_times && !clause.fixed { self.rng.u32(0..spread) } else { 0 };
        let steps = clause.first_step()..=clause.first_step() + later;
        let worst =
            steps.map(|step| design.worst(Instance { owner, clause, step })).max().flatten();
        let hair = RBig::ONE / RBig::from(10_u64.pow(self.rng.u32(7..19)));
        let offsets = [RBig::ZERO, hair.clone(), RBig::from(3), -hair, RBig::NEG_ONE];
        let offset = &offsets[self.rng.usize(..if may_fail { 5 } else { 3 })];
        let clause = &mut design.contracts[design.owners[owner].contract].clauses[index];
        if let (Some(Supremum::Finite(worst)), Formula::AtMost(_, bound)) =
            (worst, &mut clause.formula)
        {
            *bound += worst + offset;
        }
    }

    fn number(&mut self, low: i64, high: i64) -> RBig {
        let denominator = [1, 1, 2, 3, 10][self.rng.usize(..5)];
        RBig::from(self.rng.i64(low * denominator..=high * denominator)) / RBig::from(denominator)
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.rng.f64() < probability
    }
}
