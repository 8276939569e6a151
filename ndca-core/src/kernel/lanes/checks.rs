//! Finds out whether any cell of a column fails.
//!
//! Most checks of a field ask whether a wide value passes a constant. So a column keeps the greatest or the least of
//! such values, and compares that once. Floats that must be finite are multiplied by zero, which stays zero unless
//! one is not.

use super::write::Writer;
use crate::ir::{Binary, Float, Graph, Id, Op, float};
use crate::kernel::schedule::Schedule;
use crate::kir::{self, Operand, Type, Width};
use std::collections::{BTreeMap, BTreeSet};

const TIMES: Binary = Binary::Float(Float::Mul);

/// A constant that values must not pass.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Limit {
    constant: i64,
    is_upper: bool,
    width: Width,
    is_signed: bool,
}

/// The ways to fail.
#[derive(Default)]
pub struct Checks {
    limits: BTreeMap<Limit, Vec<Id>>,
    /// The floats that must be finite, and the truth values that must be false.
    floats: Vec<Id>,
    others: Vec<Id>,
}

/// The limit and the value, if a node is true where that passes it.
fn limit(graph: &Graph, id: Id) -> Option<(Limit, Id)> {
    let Op::Binary(Binary::Lt, a, b) = graph[id].op else {
        return None;
    };
    let (constant, value) = (graph.constant(a).zip(Some(b))).or(graph.constant(b).zip(Some(a)))?;
    let both = graph[a].range.union(graph[b].range);
    let limit = Limit {
        constant,
        is_upper: value == b,
        width: Width::of(both),
        is_signed: both.min < 0,
    };
    (limit.width > Width::BYTE).then_some((limit, value))
}

/// The float, if a node is true where that is not finite.
fn infinite(graph: &Graph, id: Id) -> Option<Id> {
    let (limit, size) = limit(graph, id)?;
    let Op::Binary(Binary::And, bits, mask) = graph[size].op else {
        return None;
    };
    let is_test = limit.is_upper && limit.constant == float::bits(f32::MAX);
    (is_test && graph.constant(mask) == Some(i32::MAX.into())).then_some(bits)
}

/// The truth values of which `failed` is the union, without looking behind those that are `closed`.
fn terms(graph: &Graph, failed: Id, is_closed: impl Fn(Id) -> bool) -> Vec<Id> {
    let is_union = |id: Id| matches!(graph[id].op, Op::Binary(Binary::Or, ..)) && !is_closed(id);
    let mut terms = graph.cone(&[failed], |id| !is_union(id));
    terms.retain(|&id| !is_union(id) && graph.constant(id) != Some(0));
    terms
}

/// The schedule with one check for all the floats that must be finite on the same path.
pub fn merge(schedule: &Schedule) -> Schedule {
    let (graph, mut paths) = (&schedule.graph, BTreeMap::<Id, Vec<(Id, Id)>>::new());
    let terms = terms(graph, schedule.failed, |_| false);
    for &term in &terms {
        if let Op::Binary(Binary::And, a, b) = graph[term].op
            && let Some((path, float)) = [(a, b), (b, a)]
                .into_iter()
                .find_map(|(path, test)| Some((path, infinite(graph, test)?)))
        {
            paths.entry(path).or_default().push((term, float));
        }
    }
    let merged = BTreeSet::from_iter(paths.values().flatten().map(|check| check.0));
    let lasts = BTreeMap::from_iter(
        paths
            .iter()
            .map(|(&path, checks)| (checks[checks.len() - 1].0, (path, checks))),
    );
    let mut causes = Vec::new();
    // Each comes where the last of its checks did, so that it can join their branch.
    let mut rewrite = schedule.rewriter().run(&mut |rewrite, id| {
        let &(path, checks) = lasts.get(&id)?;
        let zero = checks.iter().fold(Id(0), |zero, check| {
            rewrite.new.binary(TIMES, zero, rewrite.get(check.1))
        });
        let finite = rewrite.new.binary(Binary::Float(Float::Eq), zero, zero);
        let infinite = rewrite.new.not(finite);
        causes.push(rewrite.new.binary(Binary::And, rewrite.get(path), infinite));
        None
    });
    causes.extend(
        terms
            .iter()
            .filter(|term| !merged.contains(term))
            .map(|&term| rewrite.get(term)),
    );
    let failed = causes.into_iter().fold(Id(0), |any, cause| {
        rewrite.new.binary(Binary::Or, any, cause)
    });
    Schedule {
        failed,
        ..schedule.rewritten(rewrite)
    }
}

impl Checks {
    pub fn new(writer: &Writer<'_>) -> Self {
        let (graph, mut checks, is_hoisted) = (writer.graph, Self::default(), |id| {
            writer.stages.is_hoisted(id)
        });
        for id in terms(graph, writer.schedule.failed, is_hoisted) {
            match (infinite(graph, id), limit(graph, id)) {
                _ if is_hoisted(id) => checks.others.push(id),
                (Some(float), _) => checks.floats.push(float),
                (_, Some((limit, value))) => checks.limits.entry(limit).or_default().push(value),
                _ => checks.others.push(id),
            }
        }
        checks
    }

    /// The nodes that they read.
    pub fn roots(&self) -> Vec<Id> {
        self.limits
            .values()
            .flatten()
            .chain(&self.floats)
            .chain(&self.others)
            .copied()
            .collect()
    }

    pub fn write(self, writer: &mut Writer<'_>) {
        writer.nodes(&self.roots());
        let floats = Vec::from_iter(self.floats.iter().map(|&id| writer.get(id, Type::FLOATS)));
        if !floats.is_empty() {
            writer.frame.watch(
                Operand::Constant(Type::FLOATS, 0),
                &floats,
                kir::Op::Binary(TIMES),
                |code, zero| {
                    let finite = code.binary(Binary::Float(Float::Eq), zero, zero);
                    code.binary_with(Binary::Xor, finite, 1)
                },
            );
        }
        for (
            Limit {
                constant,
                is_upper,
                width,
                is_signed,
            },
            values,
        ) in self.limits
        {
            let (limit, op) = (
                Operand::Constant(width.into(), constant),
                if is_signed {
                    kir::Op::Signed
                } else {
                    kir::Op::Binary
                },
            );
            let values = Vec::from_iter(values.into_iter().map(|id| writer.get(id, width)));
            let keep = op(if is_upper { Binary::Max } else { Binary::Min });
            writer.frame.watch(limit, &values, keep, |code, peak| {
                code.one(
                    op(Binary::Lt),
                    &if is_upper {
                        [limit, peak]
                    } else {
                        [peak, limit]
                    },
                )
            });
        }
        let mut masks = BTreeMap::<Width, Operand>::new();
        for id in self.others {
            let width = writer.type_of(id).width();
            let mask = writer.get(id, Type::Mask(width));
            masks
                .entry(width)
                .and_modify(|any| *any = writer.code().binary(Binary::Or, *any, mask))
                .or_insert(mask);
        }
        // Once a cell has passed the limit on turns, each further row might take as long.
        masks
            .into_values()
            .for_each(|any| writer.frame.check(any, writer.real.is_some()));
    }
}
