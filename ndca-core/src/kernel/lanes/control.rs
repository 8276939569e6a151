//! Branches and loops in lanes.
//!
//! A branch is skipped if no cell of the vector meets its guard. A loop that ends for all cells at once runs as it
//! is. Any other runs under a mask, until no cell takes another turn.

use super::branches::{Branch, Condition, Nodes, Otherwise};
use super::write::Writer;
use crate::ir::{Binary, Id, LoopId, Op, Range};
use crate::kernel::scalar;
use crate::kir::{self, Operand, Section, Type, Width};

/// How far into a condition its comparisons are looked for.
const DEPTH: u32 = 6;

impl Writer<'_> {
    /// Where all of some conditions hold, as a value of some type; or else in `so_far`.
    fn all_hold(
        &mut self,
        conditions: &[Condition],
        ty: Type,
        mut so_far: Option<Operand>,
    ) -> Option<Operand> {
        for &(id, holds) in conditions {
            let mut truth = self.get(id, ty);
            if !holds {
                truth = self.code().binary_with(Binary::Xor, truth, 1);
            }
            so_far = Some(so_far.map_or(truth, |so_far| {
                self.code().binary(Binary::And, so_far, truth)
            }));
        }
        so_far
    }

    /// Whether they all hold for any cell.
    fn any(&mut self, conditions: &[Condition]) -> Operand {
        let (uniform, varying): (Vec<_>, Vec<_>) =
            conditions.iter().partition(|it| self.is_uniform(it.0));
        let width = varying
            .iter()
            .map(|it: &Condition| self.type_of(it.0).width())
            .min();
        let mask = width.and_then(|width| self.all_hold(&varying, Type::Mask(width), None));
        let any = mask.map(|mask| self.code().one(kir::Op::Any, &[mask]));
        self.all_hold(&uniform, Type::Int, any)
            .unwrap_or(Operand::int(1))
    }

    /// The cells that the current code is for and that meet some `more` conditions, in a mask of some width.
    pub fn active(&mut self, more: &[Condition], width: Width) -> Operand {
        let mut conditions = [&self.guard, more].concat();
        conditions.retain(|&(id, holds)| self.graph.constant(id) != Some(holds.into()));
        conditions.sort_unstable();
        conditions.dedup();
        let running = self
            .running
            .map(|running| self.resize(running, width, Range::BOOL));
        (self.all_hold(&conditions, Type::Mask(width), running))
            .unwrap_or(Operand::Constant(Type::Mask(width), 1))
    }

    pub fn branch(
        &mut self,
        Branch {
            guard,
            items,
            results,
        }: &Branch,
    ) {
        let (any, mark, outer) = (self.any(guard), self.mark(), self.guard.len());
        self.guard.extend(guard);
        self.code().begin();
        items.iter().for_each(|item| self.item(item));
        let values = results.iter().map(|&(id, _)| {
            let ty = self.type_of(id);
            self.get(id, ty)
        });
        let values = Vec::from_iter(values);
        let body = self.code().end();
        self.guard.truncate(outer);
        self.forget(mark);

        let mut pairs = Vec::new();
        for (&(id, otherwise), value) in results.iter().zip(values) {
            let ty = self.code().type_of(value);
            let first = match otherwise {
                Otherwise::Node(other) => self.get(other, ty),
                Otherwise::Constant(value) => Operand::Constant(ty, value),
            };
            pairs.push((self.code().variable(first), value));
            self.define(id, pairs[pairs.len() - 1].0);
        }
        self.code().resume(body);
        self.code().assign_all(&pairs);
        let body = self.code().end();
        self.code().add_if(any, body);
    }

    /// The width of the narrowest comparison that a truth value is made from, if it has any that vary.
    fn mask_width(&self, id: Id, depth: u32) -> Option<Width> {
        let graph = self.graph;
        match graph[id].op {
            _ if self.is_uniform(id) => None,
            Op::Binary(Binary::And | Binary::Or | Binary::Xor, a, b) if depth > 0 => [a, b]
                .into_iter()
                .filter_map(|id| self.mask_width(id, depth - 1))
                .min(),
            Op::Binary(Binary::Lt | Binary::Eq | Binary::Float(_), a, b) => {
                Some(Width::of(graph[a].range.union(graph[b].range)))
            }
            _ => Some(Width::BYTE),
        }
    }

    /// The type of a loop's variable or result.
    fn carried_type(&self, id: Id) -> Type {
        match self.graph[id].range.is_bool() {
            _ if self.is_uniform(id) => Type::Int,
            true => Type::MASK,
            false => self.widths[id.index()].into(),
        }
    }

    /// Writes the loop that the node `run` runs, and its results. Only cells that meet the guard enter it.
    pub fn repeat(&mut self, run: Id, guard: &[Condition]) {
        let (graph, scopes) = (self.graph, self.scopes);
        let Op::Loop(owner) = graph[run].op else {
            return;
        };
        self.code().line = graph[run].line;
        self.fill_lists(run);
        let entering = [guard, &[(graph[owner].enter, true)]].concat();
        let running = self.mask_width(graph[owner].again, DEPTH).map(|width| {
            // A cell that is not real may be in a state on which the loop never ends.
            let real = *self.real.get_or_insert_with(|| {
                self.frame
                    .code
                    .at(Section::Column, |code| code.one(kir::Op::Real, &[]))
            });
            let (real, active) = (
                self.resize(real, width, Range::BOOL),
                self.active(&entering, width),
            );
            let enter = self.code().binary(Binary::And, active, real);
            self.code().variable(enter)
        });
        let enter = match running {
            Some(running) => self.code().one(kir::Op::Any, &[running]),
            None => self.any(&entering),
        };
        let going = self.code().variable(enter);

        let variables = Vec::from_iter(scopes.variables(owner).iter().map(|variable| {
            let first = self.get(variable.first, self.carried_type(variable.node));
            (variable.node, self.code().variable(first))
        }));
        // A variable that stops with its cell is its own result.
        let results = Vec::from_iter(scopes.results(run).iter().map(|&(result, value)| {
            let own = variables
                .iter()
                .find(|it| it.0 == value && running.is_some() && !self.is_uniform(value));
            let first = Operand::Constant(self.carried_type(result), graph[result].range.min);
            own.map_or_else(|| self.code().variable(first), |own| own.1)
        }));

        let (mark, outer) = (self.mark(), (self.running, self.guard.clone()));
        match running {
            Some(_) => (self.running, self.guard) = (running, Vec::new()),
            None => self.guard.extend(entering),
        }
        self.code().begin();
        variables
            .iter()
            .for_each(|&(id, variable)| self.define(id, variable));
        self.turn((run, owner), going, running, &variables, &results);
        let body = self.code().end();
        self.forget(mark);
        (self.running, self.guard) = outer;
        self.code().line = graph[run].line;
        self.code()
            .add_while(going, body, graph[owner].turns, running.is_some());

        self.define(run, going);
        for (&(result, _), variable) in scopes.results(run).iter().zip(results) {
            self.define(result, variable);
        }
    }

    /// Puts the items that a loop chooses among by its turn into arrays.
    fn fill_lists(&mut self, run: Id) {
        for (pick, items) in scalar::lists(self.graph, self.scopes, run) {
            if self.is_uniform(self.graph.operands(pick)[0]) && !self.arrays.contains_key(&pick) {
                let ty = self.carried_type(pick);
                let array = self.code().array(ty, items.len());
                self.fill(array, items);
                self.arrays.insert(pick, array);
            }
        }
    }

    /// Writes the body of a loop, which has a mask if it is `running`.
    fn turn(
        &mut self,
        (run, owner): (Id, LoopId),
        going: Operand,
        running: Option<Operand>,
        variables: &[(Id, Operand)],
        results: &[Operand],
    ) {
        let (graph, scopes) = (self.graph, self.scopes);
        let nexts = Vec::from_iter(scopes.variables(owner).iter().map(|variable| variable.next));
        let lasts = Vec::from_iter(scopes.results(run).iter().map(|result| result.1));
        self.nodes(&[&nexts, &lasts, &[graph[owner].again][..]].concat());
        self.code().line = graph[run].line;
        let mut pairs = Vec::new();
        for (&last, &result) in lasts.iter().zip(results) {
            if variables.iter().all(|variable| variable.1 != result) {
                pairs.push((result, self.change(result, last, running)));
            }
        }
        let again = self.get(
            graph[owner].again,
            running.map_or(Type::Int, |running| self.frame.code.type_of(running)),
        );
        let still = running.map(|running| self.code().binary(Binary::And, running, again));
        pairs.extend(running.zip(still));
        pairs.push((
            going,
            still.map_or(again, |still| self.code().one(kir::Op::Any, &[still])),
        ));
        for (&next, &(_, variable)) in nexts.iter().zip(variables) {
            // Cells that are done may go on with any values, but huge ones would slow the division of them all.
            let stops =
                results.contains(&variable) || self.code().type_of(variable) == Width::FULL.into();
            pairs.push((
                variable,
                self.change(variable, next, still.filter(|_| stops)),
            ));
        }
        self.code().assign_all(&pairs);
    }

    /// A node in the type of a variable; but outside the mask, if there is one, that variable.
    fn change(&mut self, variable: Operand, id: Id, mask: Option<Operand>) -> Operand {
        let ty = self.code().type_of(variable);
        let (value, mask) = (
            self.get(id, ty),
            mask.map(|mask| self.resize(mask, ty.width(), Range::BOOL)),
        );
        mask.map_or(value, |mask| {
            self.code().one(kir::Op::Select, &[mask, value, variable])
        })
    }
}
