//! `for`, which is unrolled unless it is [long](crate::eval::unrolling), and `while`, which in compiled code is a loop of the IR.

use crate::diagnostic::Diagnostic;
use crate::eval::flow::{Flow, Kind, Sequence};
use crate::eval::reason::Reason;
use crate::eval::unrolling::FEWEST_TURNS;
use crate::eval::{Evaluator, Operand, Outcome, Slot, Stage, Stop};
use crate::ir::{Binary, Id};
use crate::syntax::Span;
use crate::syntax::ast::{Expr, Name, Statement, within};
use crate::value::{Int, Type, Value, Why};
use std::collections::{BTreeMap, BTreeSet};
use std::mem;

/// One turn of a `for` loop.
struct Item {
    key: Value,
    value: Value,
    /// Where the turn is taken.
    present: Int,
}

/// A variable that a compiled `while` assigns: its type, and the IR's variables, each with its first value.
struct Carried {
    ty: Type,
    variables: Vec<(Id, Id)>,
}

type Items<'v> = Box<dyn Iterator<Item = Item> + 'v>;

/// Turns that are all taken, with their indices as keys.
fn numbered<'v>(values: impl Iterator<Item = Value> + 'v) -> Items<'v> {
    Box::new(values.enumerate().map(|(index, value)| Item {
        key: Value::Integer(index.into()),
        value,
        present: Int::TRUE,
    }))
}

impl Evaluator<'_> {
    pub fn for_loop(
        &mut self,
        key: Option<Name>,
        name: Name,
        source: &Expr,
        body: &Statement,
        span: Span,
    ) -> Outcome<Flow> {
        let source = self.operand(source)?;
        let (mut items, head) = (self.items(&source, key.is_some())?, span.before(body.span));
        let turn = |this: &mut Self, item: Item| {
            let operand = |value, name: Name| Operand {
                value,
                span: name.span,
            };
            key.map_or(Ok(()), |key| this.assign(key, operand(item.key, key)))?;
            this.assign(name, operand(item.value, name))?;
            this.run(body)
        };
        let number = self.repeats.enter(span, self.ir.line.within);
        self.ir.line.within = number;
        if self.repeats[number].is_kept {
            let all = Vec::from_iter(items);
            if all.len() >= FEWEST_TURNS && all.iter().all(|item| item.present == Int::TRUE) {
                let names = key.into_iter().chain([name]);
                return self.counted(&all, names, (head, body.span), turn);
            }
            items = Box::new(all.into_iter());
        }
        self.unrolled(head, span, |this| {
            let Some(item) = items.next() else {
                return Ok(None);
            };
            this.spend(1 + item.key.weight() + item.value.weight(), span)?;
            let (path, present) = (this.path, item.present);
            let flow = if present == Int::TRUE {
                turn(this, item)?
            } else {
                let arm = this.arm(present, span, |this| turn(this, item))?;
                this.path = path;
                this.join(arm, Flow::ONWARD, span)?
            };
            let repeat = &mut this.repeats[number];
            repeat.turns += 1;
            repeat.has_exit |= flow.exits.iter().any(|exit| exit.kind != Kind::Continue);
            Ok(Some(flow))
        })
    }

    /// A `for` as a loop of the IR. Its `turn` assigns these `names` and runs the body, for an item that varies.
    fn counted(
        &mut self,
        items: &[Item],
        names: impl Iterator<Item = Name>,
        (head, body): (Span, Span),
        turn: impl FnOnce(&mut Self, Item) -> Outcome<Flow>,
    ) -> Outcome<Flow> {
        let (enter, why) = (self.node(self.path), self.reason(Reason::Loop(head)));
        let number = Int::Varying(self.ir.begin_counted(enter, items.len()), why);
        self.compiled(names, (head, body), |this| {
            let key = this.item_at(number, items.iter().map(|item| &item.key), head)?;
            let value = this.item_at(number, items.iter().map(|item| &item.value), head)?;
            let flow = turn(
                this,
                Item {
                    key,
                    value,
                    present: Int::TRUE,
                },
            )?;
            let (flow, mut sequence) = (
                this.rejoin(flow, Kind::Continue, head)?,
                Sequence::new(this),
            );
            if sequence.push(this, flow) {
                let goes_on = this.op(Binary::Lt, number, Int::from(items.len() - 1));
                let arm = this.arm(goes_on, head, |_| Ok(Flow::ONWARD))?;
                let stop = Flow::exit(Kind::Break, mem::take(&mut this.frame.slots));
                let flow = this.join(arm, stop, head)?;
                sequence.push(this, flow);
            }
            sequence.finish(this, head)
        })
    }

    /// The one of some values at a varying index.
    fn item_at<'v>(
        &mut self,
        index: Int,
        values: impl Iterator<Item = &'v Value>,
        span: Span,
    ) -> Outcome<Value> {
        let values = Vec::from_iter(values);
        let ty = values[0].type_of();
        if matches!(values[0], Value::Null) {
            return Ok(Value::Null);
        }
        if !ty.may_vary() || values.iter().any(|value| value.type_of() != ty) {
            return Err(Stop::Reported);
        }
        self.choose_among(index, values, &ty, span)
    }

    fn items<'v>(&mut self, source: &'v Operand, with_keys: bool) -> Outcome<Items<'v>> {
        Ok(match &source.value {
            Value::Vector(components) => {
                numbered(components.iter().map(|&int| Value::Integer(int)))
            }
            Value::FloatVector(components) => {
                numbered(components.iter().map(|&bits| Value::Float(bits)))
            }
            Value::IntegerSet(set) => {
                numbered(set.members().map(|n| Value::Integer(Int::Known(n))))
            }
            Value::VectorSet(set) => numbered(set.points().map(|point| Value::vector(&point))),
            Value::String(text) => {
                numbered(text.chars().map(|c| Value::String(c.to_string().into())))
            }
            Value::List(list) => numbered(list.items().iter().cloned()),
            Value::Array(array) => Box::new((0..array.cells.len()).map(move |index| Item {
                key: match with_keys {
                    true => Value::vector(&array.shape.point(index)),
                    false => Value::Null,
                },
                value: array.at(index),
                present: Int::TRUE,
            })),
            other => {
                let Some(set) = self.as_cell_set(other) else {
                    let ty = other.type_of();
                    let help = match ty {
                        Type::Integer => "to count, loop over a range: `1..n`",
                        _ => "a loop takes a vector, a List, an Array, a String or a set",
                    };
                    return Err(
                        Diagnostic::new(source.span, format!("cannot loop over {ty}"))
                            .help(help)
                            .into(),
                    );
                };
                let why = match set.constant() {
                    Ok(states) => {
                        return Ok(numbered(
                            states.members().map(|s| Value::Cell(Int::Known(s))),
                        ));
                    }
                    Err(why) => why,
                };
                // A varying set has a turn for every state, taken where that state is a member.
                let (mut items, mut index) = (Vec::new(), self.vary(Int::Known(0), Some(why)));
                for (state, present) in self.memberships(&set, source.span)?.into_iter().enumerate()
                {
                    let (key, value) = (
                        Value::Integer(index),
                        Value::Cell(self.vary(state.into(), Some(why))),
                    );
                    items.push(Item {
                        key,
                        value,
                        present,
                    });
                    index = self.op(Binary::Add, index, present);
                }
                Box::new(items.into_iter())
            }
        })
    }

    /// Runs the turns of a loop one after another, for as long as `turn` has one to run.
    fn unrolled(
        &mut self,
        head: Span,
        span: Span,
        mut turn: impl FnMut(&mut Self) -> Outcome<Option<Flow>>,
    ) -> Outcome<Flow> {
        self.frame.loops.push(head);
        let mut sequence = Sequence::new(self);
        // After an error, further turns would only repeat it, or never end.
        while !sequence.has_failed(self) {
            let outcome = turn(self);
            let Some(flow) = self.recover(outcome)?.flatten() else {
                break;
            };
            let flow = self.rejoin(flow, Kind::Continue, span)?;
            if !sequence.push(self, flow) {
                break;
            }
        }
        self.frame.loops.pop();
        let failed = sequence.has_failed(self);
        let flow = sequence.finish(self, span)?;
        let flow = self.rejoin(flow, Kind::Break, span)?;
        if failed {
            self.poison(span);
        }
        Ok(flow)
    }

    pub fn while_loop(&mut self, condition: &Expr, body: &Statement, span: Span) -> Outcome<Flow> {
        let head = span.before(body.span);
        if self.stage == Stage::Init {
            return self.unrolled(head, span, |this| match this.test(condition)? {
                Int::Known(0) => Ok(None),
                _ => this.run(body).map(Some),
            });
        }
        self.repeats.note_while(self.ir.line.within);
        if self.ir.is_counting() {
            return Err(Stop::Reported);
        }
        let enter = self.node(self.path);
        self.ir.begin_loop(enter);
        self.compiled([], (head, body.span), |this| {
            this.turn(condition, body, head)
        })
    }

    /// Finishes a loop of the IR that has just been begun. Its `turn` may assign some `names` besides those in its body.
    fn compiled(
        &mut self,
        names: impl IntoIterator<Item = Name>,
        (head, body): (Span, Span),
        turn: impl FnOnce(&mut Self) -> Outcome<Flow>,
    ) -> Outcome<Flow> {
        let writes = within(&self.frame.scope.writes, body);
        self.spend(256 + writes.len(), head)?;
        let assigned =
            BTreeSet::from_iter(writes.iter().copied().chain(names).map(|name| name.slot));
        let why = self.reason(Reason::Loop(head));
        self.path = Int::TRUE;
        let mut carried = Vec::new();
        for &slot in &assigned {
            carried.push(self.carry_in(slot, why, head)?);
        }
        self.frame.loops.push(head);
        let flow = turn(self)?;
        self.frame.loops.pop();
        let mut flow = self.rejoin(flow, Kind::Continue, head)?;
        let (stop, mut leave) = (flow.take(Kind::Break), flow.take(Kind::Leave));
        // An integer that every turn leaves alone, such as most fields of a Record, is still its first value.
        let mut steady = BTreeMap::new();
        for (&slot, carried) in assigned.iter().zip(carried) {
            if let (Some(_), Some(carried)) = (flow.onward, carried) {
                let outcome = self.carry_on(slot, &carried, why, head);
                steady.extend(self.recover(outcome)?.into_iter().flatten());
            }
        }

        // What the last turn leaves: the variables where it stops, and the result where it leaves the function.
        let stops = stop.is_some();
        let mut slots = stop.map(|stop| stop.slots).unwrap_or_default();
        let variables = (slots.iter_mut().enumerate()).filter(|(slot, _)| assigned.contains(slot));
        let result = (leave.iter_mut().flat_map(|leave| &mut leave.slots))
            .filter(|slot| matches!(slot, Slot::Value(value) if value.why().is_some()));
        let mut lasting = Vec::new();
        for slot in variables.map(|variable| variable.1).chain(result) {
            match slot {
                Slot::Value(value) if !value.type_of().may_vary() && value.why().is_some() => {
                    *slot = Slot::Varies(value.type_of(), why);
                }
                Slot::Value(value) if value.type_of().may_vary() => {
                    lasting.push((value.type_of(), self.flatten(value, head)?, slot));
                }
                _ => {}
            }
        }
        let again = self.node(flow.onward.unwrap_or(Int::FALSE));
        let finished = self.ir.end_loop(again);
        let after = |this: &mut Self, part: Int| {
            let part = this.node(part);
            let first = steady.get(&part).copied();
            Int::Varying(first.unwrap_or_else(|| this.ir.after(finished, part)), why)
        };
        for (ty, parts, slot) in lasting {
            let parts = parts.into_iter().map(|part| after(self, part)).collect();
            *slot = Slot::Value(self.assemble(&ty, parts));
        }
        self.frame.slots = slots;
        let mut flow = if stops { Flow::ONWARD } else { Flow::NONE };
        if let Some(mut leave) = leave {
            leave.taken = after(self, leave.taken);
            flow.onward = flow.onward.map(|_| self.not(leave.taken));
            flow.exits.push(leave);
        }
        Ok(flow.settled())
    }

    /// One turn of a compiled `while`: `if condition { body } else { break }`.
    fn turn(&mut self, condition: &Expr, body: &Statement, head: Span) -> Outcome<Flow> {
        let truth = match self.test(condition) {
            Err(Stop::Unreachable) => return Ok(Flow::NONE),
            truth => self.condition(truth, condition.span)?,
        };
        let enter = |this: &mut Self| {
            let most = this.budget.limits.turns;
            let cause = format!("this `while` loop passed the limit of {most} turns for one cell");
            let entered = this.node(this.path);
            this.ir.limit_turns(entered, most, this.site(head, cause));
            this.run(body)
        };
        let arm = match truth {
            Some(Int::Known(0)) => None,
            Some(Int::Known(_)) => return enter(self),
            Some(truth) => Some(self.arm(truth, head, enter)?),
            None => {
                self.poison(body.span);
                None
            }
        };
        let stop = Flow::exit(Kind::Break, mem::take(&mut self.frame.slots));
        match arm {
            Some(arm) => self.join(arm, stop, head),
            None => Ok(stop),
        }
    }

    /// Gives a variable that the loop assigns its value at the start of a turn, made of the IR's variables.
    fn carry_in(&mut self, slot: usize, why: Why, head: Span) -> Outcome<Option<Carried>> {
        let value = match &self.frame.slots[slot] {
            Slot::Value(value) => value.clone(),
            Slot::Unassigned => {
                self.frame.slots[slot] = Slot::Unsure;
                return Ok(None);
            }
            _ => return Ok(None),
        };
        let ty = value.type_of();
        if !ty.may_vary() {
            self.frame.slots[slot] = Slot::Varies(ty, why);
            return Ok(None);
        }
        let (mut variables, mut parts) = (Vec::new(), Vec::new());
        let firsts = self.flatten(&value, head)?;
        let firsts = self.nodes(&firsts);
        for (first, range) in firsts.into_iter().zip(self.layout(&ty)) {
            self.spend(0, head)?;
            let variable = self.ir.variable(first, range);
            variables.push((variable, first));
            parts.push(self.made(variable, why));
        }
        self.frame.slots[slot] = Slot::Value(self.assemble(&ty, parts));
        Ok(Some(Carried { ty, variables }))
    }

    /// Hands a variable's value at the end of a turn on to the next. It gives the IR's variables that stay
    /// as they are, each with its first value.
    fn carry_on(
        &mut self,
        slot: usize,
        carried: &Carried,
        why: Why,
        head: Span,
    ) -> Outcome<Vec<(Id, Id)>> {
        let next = match self.frame.slots.get(slot) {
            Some(Slot::Value(next)) if next.type_of() == carried.ty => next.clone(),
            Some(Slot::Value(_) | Slot::Varies(..)) => {
                let name = self.quote(self.frame.scope.names[slot].0);
                return Err(self.cannot_vary(&name, &carried.ty, head, why));
            }
            _ => return Ok(Vec::new()),
        };
        let mut steady = Vec::new();
        for (&(variable, first), next) in carried.variables.iter().zip(self.flatten(&next, head)?) {
            let next = self.node(next);
            self.ir.set_next(variable, next);
            steady.extend((next == variable).then_some((variable, first)));
        }
        Ok(steady)
    }
}
