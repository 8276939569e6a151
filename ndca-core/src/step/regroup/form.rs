//! A sum of Floats as a *linear form*: some items, each with a weight that only parameters decide. Items that are one formula
//! of different cells make a *kernel*.

use crate::ir::{Binary, Builder, Float, Graph, Id, Input, Offset, Range, Rewrite, Term, float};

pub const ADD: Binary = Binary::Float(Float::Add);
pub const MUL: Binary = Binary::Float(Float::Mul);

/// A weight: its constant part, and the nodes that it is multiplied or divided by. Under a test, it is 0 where that fails.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight {
    pub bits: i64,
    pub factors: Vec<Factor>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Factor {
    Times(Id),
    Over(Id),
    If(Test),
}

/// A truth value, and the value that it must have.
pub type Test = (Id, bool);

/// One part of a linear form. It counts only where its tests hold. Without a node it is 1.
#[derive(Clone)]
pub struct Item {
    pub node: Option<Id>,
    /// What else it is multiplied by, that is no weight.
    pub cofactors: Vec<Id>,
    pub tests: Vec<Test>,
    pub weight: Weight,
}

/// Items of one form that are the same formula, with their cells.
pub struct Kernel {
    pub term: Term,
    /// What the term is in empty space.
    pub blank: i64,
    pub cells: Vec<(Offset, Weight)>,
}

/// A sum, as some kernels and the rest.
pub struct Form {
    pub kernels: Vec<(usize, Kernel)>,
    pub rest: Vec<Item>,
}

impl Factor {
    fn node(self) -> Id {
        let (Self::Times(id) | Self::Over(id) | Self::If((id, _))) = self;
        id
    }

    /// A new node under it.
    fn apply(self, rewrite: &mut Rewrite<'_>, node: Id) -> Id {
        let (factor, builder) = (rewrite.get(self.node()), &mut rewrite.new);
        match self {
            Self::Times(_) => builder.binary(MUL, node, factor),
            Self::Over(_) => builder.binary(Binary::Float(Float::Div), node, factor),
            Self::If((_, holds)) => builder.select_if((factor, holds), node, Id(0)),
        }
    }
}

impl Weight {
    pub fn with(&self, graph: &Graph, factor: Factor) -> Self {
        let mut weight = self.clone();
        match (factor, graph.constant(factor.node())) {
            (Factor::Times(_), Some(bits)) => weight.bits = Float::Mul.apply(self.bits, bits),
            (Factor::Over(_), Some(bits)) => weight.bits = Float::Div.apply(self.bits, bits),
            _ => weight.factors.push(factor),
        }
        weight
    }

    pub fn nodes(&self) -> impl Iterator<Item = Id> {
        self.factors.iter().map(|factor| factor.node())
    }

    /// A new node times it.
    pub fn times(&self, rewrite: &mut Rewrite<'_>, node: Option<Id>) -> Id {
        let first = match node {
            Some(node) if self.bits == float::bits(1.0) => node,
            Some(node) => rewrite.new.binary_with(MUL, node, self.bits),
            None => rewrite.new.constant(self.bits),
        };
        self.factors
            .iter()
            .rfold(first, |so_far, factor| factor.apply(rewrite, so_far))
    }
}

impl Item {
    /// Its cofactors, and then its tests.
    fn factors(&self) -> impl Iterator<Item = Factor> {
        let cofactors = self.cofactors.iter().copied().map(Factor::Times);
        cofactors.chain(self.tests.iter().copied().map(Factor::If))
    }

    pub fn operands(&self) -> impl Iterator<Item = Id> {
        self.node
            .into_iter()
            .chain(self.factors().map(Factor::node))
    }

    fn build(&self, rewrite: &mut Rewrite<'_>) -> Id {
        let weighted = self
            .weight
            .times(rewrite, self.node.map(|id| rewrite.get(id)));
        self.factors()
            .fold(weighted, |so_far, factor| factor.apply(rewrite, so_far))
    }
}

impl Form {
    pub fn operands(&self) -> impl Iterator<Item = Id> {
        let weights = self
            .kernels
            .iter()
            .filter(|it| it.1.blank != 0)
            .flat_map(|it| &it.1.cells)
            .map(|cell| &cell.1);
        let weights = weights.chain(self.rest.iter().map(|item| &item.weight));
        weights
            .flat_map(Weight::nodes)
            .chain(self.rest.iter().flat_map(Item::operands))
    }

    /// Its value, with each kernel read from its layer.
    pub fn build(&self, rewrite: &mut Rewrite<'_>) -> Id {
        let mut terms = Vec::new();
        for (layer, Kernel { blank, cells, .. }) in &self.kernels {
            terms.push(
                rewrite
                    .new
                    .input(Input::of((*layer, Offset::default())), Range::FLOAT),
            );
            if *blank != 0 {
                let weights = Vec::from_iter(cells.iter().map(|cell| cell.1.times(rewrite, None)));
                let total = total(&mut rewrite.new, &weights);
                terms.push(rewrite.new.binary_with(MUL, total, *blank));
            }
        }
        terms.extend(self.rest.iter().map(|item| item.build(rewrite)));
        terms[1..]
            .iter()
            .fold(terms[0], |sum, &term| rewrite.new.binary(ADD, sum, term))
    }
}

/// The sum of some floats by halves, which keeps its error small.
pub fn total(builder: &mut Builder, terms: &[Id]) -> Id {
    if terms.len() < 2 {
        return terms.first().copied().unwrap_or(Id(0));
    }
    let (left, right) = terms.split_at(terms.len() / 2);
    let [left, right] = [left, right].map(|half| total(builder, half));
    builder.binary(ADD, left, right)
}
