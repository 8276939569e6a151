//! Builds and combines sets, and tests membership in those of integers and vectors.

use super::vector::{components, is_numeric, padded_len};
use crate::diagnostic::{Diagnostic, counted};
use crate::eval::budget::fits;
use crate::eval::{Evaluator, Operand, Outcome, Stop};
use crate::ir::{Binary, Graph, Id, Op, Range};
use crate::limits;
use crate::syntax::Span;
use crate::value::{
    CellSet, Int, IntegerSet, SetOperator, Shape, TooLarge, Type, Value, VectorSet, first_why,
};
use std::rc::Rc;

/// A box of no more positions than this is indexed one axis at a time.
const NESTED: usize = 9;

fn too_large(span: Span) -> impl Fn(TooLarge) -> Stop {
    move |_| {
        let message = "this VectorSet's bounding box holds more than the limit of 65,536 positions";
        Diagnostic::new(span, message).into()
    }
}

fn integer_set(set: IntegerSet, span: Span) -> Outcome<Value> {
    fits(size_of_val(set.ranges()), span)?;
    Ok(Value::IntegerSet(Rc::new(set)))
}

impl Evaluator<'_> {
    /// `{a, b}`.
    pub fn set_literal(&mut self, members: &[Operand], span: Span) -> Outcome<Value> {
        let mut members = members
            .iter()
            .filter(|m| m.value != Value::EmptySet)
            .peekable();
        let Some(&first) = members.peek() else {
            return Ok(Value::EmptySet);
        };
        let mixed = |member: &Operand| {
            let (a, b) = (first.value.type_of(), member.value.type_of());
            let message = if member.span == first.span {
                format!("a set cannot hold {a}")
            } else {
                format!("a set cannot hold both {a} and {b}")
            };
            let note = "its members are all states, or all integers and vectors";
            Stop::from(Diagnostic::new(member.span, message).note(note))
        };
        if self.as_cell_set(&first.value).is_some() {
            let mut union = Value::EmptySet;
            for member in members {
                let joined = self.combine_sets(SetOperator::Union, &union, &member.value, span)?;
                union = joined.ok_or_else(|| mixed(member))?;
            }
            return Ok(union);
        }
        let (mut ranges, mut points, mut dims) = (Vec::new(), Vec::new(), 0);
        for member in members {
            self.spend(member.value.weight(), span)?;
            let known = |&int| self.known(int, "a set of integers or vectors", member.span);
            match &member.value {
                Value::Integer(int) => ranges.push(Range::point(known(int)?)),
                Value::IntegerSet(set) => ranges.extend(set.ranges()),
                Value::Vector(components) => {
                    dims = dims.max(components.len());
                    points.push(components.iter().map(known).collect::<Outcome<_>>()?);
                }
                Value::VectorSet(set) => {
                    dims = dims.max(set.dims());
                    points.extend(set.points());
                }
                _ => return Err(mixed(member)),
            }
        }
        let integers = IntegerSet::new(ranges);
        if dims == 0 {
            return integer_set(integers, span);
        }
        // One more than the limit is enough to be refused.
        let fills = integers.len().min(limits::POSITIONS as u64 + 1) as usize;
        self.spend((points.len() + fills) * dims, span)?;
        points.extend(integers.members().take(fills).map(|fill| vec![fill; dims]));
        let set = VectorSet::of(dims, &points).map_err(too_large(span))?;
        Ok(Value::VectorSet(Rc::new(set)))
    }

    /// `a..b`.
    pub fn range_set(&mut self, a: &Operand, b: &Operand, span: Span) -> Outcome<Value> {
        if let (Some(a), Some(b)) = (self.as_cell(&a.value), self.as_cell(&b.value)) {
            return self.states_between(a, b, span);
        }
        if !is_numeric(&a.value) || !is_numeric(&b.value) {
            return Err(self.undefined("..", &a.value, &b.value, span));
        }
        let len = padded_len(&a.value, &b.value);
        let mut bounds = Vec::new();
        for (from, to) in components(&a.value, len)
            .into_iter()
            .zip(components(&b.value, len))
        {
            let end = |int: Int, span| match int {
                Int::Known(value) => Ok(value),
                Int::Varying(_, why) => {
                    let message = "the end of a range must be constant, but this varies";
                    let help = "test with `a <= x <= b`, or count with a `while` loop";
                    Err(self.explain(Diagnostic::new(span, message).help(help), why))
                }
            };
            bounds.push(Range::of(&[end(from, a.span)?, end(to, b.span)?]));
        }
        if let (Value::Integer(_), Value::Integer(_)) = (&a.value, &b.value) {
            return integer_set(IntegerSet::new(bounds), span);
        }
        let set = VectorSet::full(bounds).map_err(too_large(span))?;
        self.spend(len + set.len() / 4, span)?;
        Ok(Value::VectorSet(Rc::new(set)))
    }

    /// A set operator, if both operands are sets of one kind.
    pub fn combine_sets(
        &mut self,
        operator: SetOperator,
        a: &Value,
        b: &Value,
        span: Span,
    ) -> Outcome<Option<Value>> {
        let empty = |like: &Value| match like {
            Value::IntegerSet(_) => Value::IntegerSet(Rc::default()),
            Value::VectorSet(set) => Value::VectorSet(Rc::new(VectorSet::empty(set.dims()))),
            _ => Value::EmptySet,
        };
        let (a, b) = match (a, b) {
            (Value::EmptySet, _) => (&empty(b), b),
            (_, Value::EmptySet) => (a, &empty(a)),
            _ => (a, b),
        };
        Ok(Some(match (a, b) {
            (Value::EmptySet, Value::EmptySet) => Value::EmptySet,
            (Value::IntegerSet(left), Value::IntegerSet(right)) => {
                self.spend(2 * (a.weight() + b.weight()), span)?;
                integer_set(left.combine(operator, right), span)?
            }
            (Value::VectorSet(a), Value::VectorSet(b)) => {
                self.spend((a.len() + b.len() + 1) * (a.dims() + b.dims() + 4), span)?;
                Value::VectorSet(Rc::new(a.combine(operator, b).map_err(too_large(span))?))
            }
            _ => match (self.as_cell_set(a), self.as_cell_set(b)) {
                (Some(a), Some(b)) => self.formula(CellSet::Combined(operator, a, b), span)?,
                _ => return Ok(None),
            },
        }))
    }

    /// `shape & "#.#"`.
    pub fn mask(&mut self, shape: &VectorSet, mask: &str, span: Span) -> Outcome<Value> {
        self.spend(shape.weight() + mask.len(), span)?;
        let marks: Vec<char> = mask.chars().filter(|c| !c.is_whitespace()).collect();
        let message = if let Some(other) = marks.iter().find(|mark| !matches!(mark, '#' | '.')) {
            format!("`{other}` has no meaning in a mask, which is made of `#` and `.`")
        } else if marks.len() != shape.len() {
            let (has, needs) = (
                counted(marks.len(), "mark"),
                counted(shape.len(), "position"),
            );
            format!("this mask has {has}, but the shape has {needs}")
        } else {
            let kept = shape.filter(|index, _| marks[index] == '#');
            return Ok(Value::VectorSet(Rc::new(kept)));
        };
        Err(Diagnostic::new(span, message).into())
    }

    /// One of the named shapes.
    pub fn named_shape(
        &mut self,
        shape: Shape,
        radius: usize,
        dims: usize,
        span: Span,
    ) -> Outcome<Rc<VectorSet>> {
        let radius = radius as i64;
        let cube = VectorSet::full(vec![Range::new(-radius, radius); dims]);
        let cube = cube.map_err(too_large(span))?;
        self.spend(cube.weight(), span)?;
        Ok(Rc::new(shape.cut(&cube, radius)))
    }

    /// `T.empty`, for a type of sets.
    pub fn empty_set(&self, ty: &Type, span: Span) -> Outcome<Value> {
        Ok(match *ty {
            Type::IntegerSet => Value::IntegerSet(Rc::default()),
            Type::CellSet => Value::states(Default::default()),
            Type::VectorSet(dims) => {
                let dims = dims.map_or_else(|| self.ndim(span), Ok)?;
                Value::VectorSet(Rc::new(VectorSet::empty(dims)))
            }
            _ => Value::EmptySet,
        })
    }

    /// Whether an integer is in a set.
    pub fn among(&mut self, int: Int, set: &IntegerSet, span: Span) -> Outcome<Int> {
        let Int::Varying(id, why) = int else {
            self.spend(2, span)?;
            return Ok(int.known().is_some_and(|value| set.contains(value)).into());
        };
        let ranges = set.overlapping(self.ir.range(id));
        self.spend(40 * (ranges.len() + 1), span)?;
        let id = self.ir.member(id, ranges);
        Ok(self.made(id, why))
    }

    /// Whether a position is in a set.
    pub fn inside(&mut self, set: &VectorSet, point: &[Int], span: Span) -> Outcome<Int> {
        self.spend(set.dims() + point.len(), span)?;
        if let Some(point) = known_point(point) {
            return Ok(set.index_of(&point).is_some().into());
        }
        let mut inside = Int::TRUE;
        for axis in 0..set.dims().max(point.len()) {
            let range = set.bounds().get(axis).copied().unwrap_or(Range::point(0));
            let outside = self.outside(point.get(axis).copied().unwrap_or(Int::FALSE), range);
            let within = self.not(outside);
            inside = self.op(Binary::And, inside, within);
        }
        if !set.is_box() {
            let member = self.gather(set, point, span, &|_, index| Some(index.is_some().into()))?;
            inside = self.op(Binary::And, inside, member);
        }
        Ok(inside)
    }

    /// What `item` gives for the position of the set's box that is nearest to `point`. It gets the
    /// index of the member there, if there is one, and gives `None` where any value will do.
    pub fn gather(
        &mut self,
        set: &VectorSet,
        point: &[Int],
        span: Span,
        item: &dyn Fn(&mut Self, Option<usize>) -> Option<Int>,
    ) -> Outcome<Int> {
        // Each axis has an index, and the part of the box that the index can reach.
        let (mut indices, mut reach) = (Vec::new(), Vec::new());
        for (axis, &bounds) in set.bounds().iter().enumerate() {
            let at = self.clamp(point.get(axis).copied().unwrap_or(Int::FALSE), bounds);
            reach.push(self.range(at));
            indices.push(self.op(Binary::Sub, at, Int::Known(reach[axis].min)));
        }
        let reached = VectorSet::full(reach.clone()).map_err(too_large(span))?;
        self.spend(reached.weight(), span)?;
        let mut items: Vec<_> = reached
            .points()
            .map(|at| item(self, set.index_of(&at)))
            .collect();
        if (5..=NESTED).contains(&items.len())
            && let Some((index, places)) = self.places_by_one_index(&indices, &reach)
            && let Some(filler) = items.iter().find_map(|&item| item)
        {
            let reached =
                Vec::from_iter(places.iter().map(|&place| items[place].unwrap_or(filler)));
            let item = self.pick(index, &reached);
            return Ok(self.vary(item, first_why(point)));
        }
        // One index for all of a larger box lets the optimiser see which positions it reaches.
        if items.len() > NESTED {
            let (mut flat, mut len) = (Int::FALSE, 1);
            for (index, range) in indices.into_iter().zip(reach) {
                let steps = self.op(Binary::Mul, index, Int::Known(len));
                (flat, len) = (
                    self.op(Binary::Add, flat, steps),
                    len * range.count() as i64,
                );
            }
            (indices, reach) = (vec![flat], vec![Range::new(0, len - 1)]);
        }
        for (index, range) in indices.into_iter().zip(reach) {
            let pick_row = |row: &[Option<Int>]| {
                let filler = row.iter().find_map(|&item| item)?;
                let row: Vec<Int> = row.iter().map(|item| item.unwrap_or(filler)).collect();
                Some(self.pick(index, &row))
            };
            if range.count() > 1 {
                items = items.chunks(range.count() as usize).map(pick_row).collect();
            }
        }
        Ok(self.vary(items[0].unwrap_or(Int::FALSE), first_why(point)))
    }

    /// If the indices into a box all come from tables with one index that has fewer values, that index and the place in
    /// the box for each. So it is with `nbhd[WAYS[way]]`.
    fn places_by_one_index(&self, indices: &[Int], reach: &[Range]) -> Option<(Int, Vec<usize>)> {
        let (mut source, mut places, mut stride) = (None, Vec::new(), 1);
        for (&index, range) in indices.iter().zip(reach).filter(|axis| axis.1.count() > 1) {
            let Int::Varying(id, why) = index else {
                return None;
            };
            let (own, values) = as_table(&self.ir.graph, id, 4)?;
            (source.get_or_insert((own, why)).0 == own).then_some(())?;
            places.resize(values.len(), 0);
            for (place, value) in places.iter_mut().zip(values) {
                *place += stride * value.clamp(0, range.count() as i64 - 1) as usize;
            }
            stride *= range.count() as usize;
        }
        source
            .filter(|_| places.len() < stride)
            .map(|(id, why)| (Int::Varying(id, why), places))
    }
}

/// The index that a node is a short table of, and its value for each from 0 on. It looks through so many steps with constants.
fn as_table(graph: &Graph, id: Id, depth: usize) -> Option<(Id, Vec<i64>)> {
    let then = |inner: Id, step: &dyn Fn(i64) -> i64| {
        let (index, values) = as_table(graph, inner, depth.checked_sub(1)?)?;
        Some((index, values.into_iter().map(step).collect()))
    };
    match graph[id].op {
        Op::Table(ref table, index) if graph[index].range.max < NESTED as i64 => Some((
            index,
            table.get(..=graph[index].range.max as usize)?.to_vec(),
        )),
        Op::Sum(constant, ref terms) if terms.len() == 1 => then(terms[0].0, &|value| {
            constant.wrapping_add(value.wrapping_mul(terms[0].1))
        }),
        Op::Binary(op, a, b) => match (graph.constant(a), graph.constant(b)) {
            (Some(a), _) => then(b, &|value| op.apply(a, value)),
            (_, Some(b)) => then(a, &|value| op.apply(value, b)),
            _ => None,
        },
        _ => None,
    }
}

pub fn known_point(point: &[Int]) -> Option<Vec<i64>> {
    point.iter().map(|component| component.known()).collect()
}
