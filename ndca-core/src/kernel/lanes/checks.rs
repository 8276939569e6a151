//! Finds out whether any cell of a column fails.
//!
//! Most checks of a field ask whether a wide value passes a constant, and making a mask of wide lanes is slow. So a
//! column keeps the greatest or the least of such values, and compares that once. For floats that must be finite
//! it keeps their product with zero, which stays zero unless one is not.

use super::width::Width;
use super::write::{Form, Writer};
use crate::ir::{Binary, Id, Op, float};
use std::collections::{BTreeMap, BTreeSet};

/// A constant that values must not pass.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Limit {
    constant: i64,
    is_upper: bool,
    width: Width,
    is_signed: bool,
}

impl Writer<'_> {
    /// The limit and the value, if a node is true where that passes it.
    fn limit(&self, id: Id) -> Option<(Limit, Id)> {
        let Op::Binary(Binary::Lt, a, b) = self.graph[id].op else {
            return None;
        };
        let (constant, value) =
            (self.graph.constant(a).zip(Some(b))).or(self.graph.constant(b).zip(Some(a)))?;
        let both = self.graph[a].range.union(self.graph[b].range);
        let limit = Limit {
            constant,
            is_upper: value == b,
            width: Width::of(both),
            is_signed: both.min < 0,
        };
        (limit.width > Width::BYTE).then_some((limit, value))
    }

    /// The float, if a node is true where that is not finite.
    fn infinite(&self, id: Id) -> Option<Id> {
        let (limit, size) = self.limit(id)?;
        let Op::Binary(Binary::And, bits, mask) = self.graph[size].op else {
            return None;
        };
        let is_test = limit.is_upper && limit.constant == float::bits(f32::MAX);
        (is_test && self.graph.constant(mask) == Some(i32::MAX.into())).then_some(bits)
    }

    /// Has a column fail where any of some floats is not finite.
    fn check_floats(&mut self, floats: &[Id]) {
        line!(self.frame.column, "let mut zeros = rt::L32::all(simd, 0);");
        line!(
            self.frame.column_end,
            "if zeros.float_eq(zeros).flip().any_real(&walk) {{ return true; }}"
        );
        for &float in floats {
            let float = self.get(float, Width(4));
            self.frame
                .code
                .effect("zeros = zeros.float_mul($)", &[float]);
            self.frame.cost += 2.0;
        }
    }

    /// Writes the rule's checks.
    pub fn check(&mut self, failed: Id) {
        let (graph, mut limits) = (self.graph, BTreeMap::<Limit, Vec<Id>>::new());
        let (mut left, mut seen) = (vec![failed], BTreeSet::new());
        let (mut floats, mut others) = (Vec::new(), Vec::new());
        while let Some(id) = left.pop() {
            let is_open = !self.stages.is_hoisted(id) && !self.values.contains_key(&id);
            match (&graph[id].op, self.limit(id)) {
                _ if !seen.insert(id) || graph.constant(id) == Some(0) => {}
                (&Op::Binary(Binary::Or, a, b), _) if is_open => left.extend([b, a]),
                (_, Some((limit, value))) if is_open => match self.infinite(id) {
                    Some(float) => floats.push(float),
                    None => limits.entry(limit).or_default().push(value),
                },
                _ => others.push(id),
            }
        }
        self.nodes(&Vec::from_iter(
            limits
                .values()
                .flatten()
                .chain(&floats)
                .chain(&others)
                .copied(),
        ));
        if !floats.is_empty() {
            self.check_floats(&floats);
        }
        for (number, (limit, values)) in limits.into_iter().enumerate() {
            let (name, width, sign) = (
                format!("peak{number}"),
                limit.width,
                if limit.is_signed { "_signed" } else { "" },
            );
            let constant = width.splat().replace('$', &limit.constant.to_string());
            let (keep, low, high) = if limit.is_upper {
                ("most", &constant, &name)
            } else {
                ("least", &name, &constant)
            };
            line!(self.frame.column, "let mut {name} = {constant};");
            line!(
                self.frame.column_end,
                "if {low}.under{sign}({high}).any_real(&walk) {{ return true; }}"
            );
            for value in values {
                let value = self.get(value, width);
                self.frame
                    .code
                    .effect(format!("{name} = {name}.{keep}{sign}($)"), &[value]);
                self.frame.cost += 0.5 * width.0 as f64;
            }
        }
        let masks = Vec::from_iter(others.into_iter().map(|id| self.get(id, Form::Mask)));
        if let Some(any) = masks
            .into_iter()
            .reduce(|any, mask| self.bind(Form::Mask, "$.or($)", &[any, mask], 1))
        {
            self.frame.check("Mask", any, self.has_loops);
        }
    }
}
