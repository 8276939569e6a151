//! Runs a loop under a mask, until no cell of the vector takes another turn.

use super::write::{Form, Writer};
use crate::ir::{Id, LoopId};
use crate::kernel::TURNS;
use crate::kernel::advice::Cause;
use crate::kernel::hoist::Stage;

impl Writer<'_> {
    /// Writes the loop that the node `run` runs, and its results.
    pub fn repeat(&mut self, run: Id, owner: LoopId) {
        let (graph, scopes) = (self.graph, self.scopes);
        // What is first needed in a loop would be out of reach after it.
        for input in scopes.inputs(graph, run, true) {
            self.form(input);
        }
        // A cell that is not real may be in a state on which the loop never ends.
        if !std::mem::replace(&mut self.has_loops, true) {
            line!(self.frame.column, "let real = rt::Mask::real(&walk);");
        }
        let (enter, outer) = (self.get(graph[owner].enter, Form::Mask), self.running);
        let among = outer.unwrap_or_else(|| self.bind(Form::Mask, "real", &[], 0));
        let enter = self.bind(Form::Mask, "$.and($)", &[enter, among], 1);
        let running = self.frame.code.mutable(Form::Mask.zero(), enter);
        let form = |this: &Self, id: Id| match (this.stages.of(id), graph[id].range.is_bool()) {
            (Stage::Turn, _) => Form::Scalar,
            (_, true) => Form::Mask,
            _ => this.widths[id.index()].into(),
        };
        let mut variables = Vec::new();
        for variable in scopes.variables(owner) {
            let form = form(self, variable.node);
            let first = self.get(variable.first, form);
            let term = self.frame.code.mutable(form.zero(), first);
            self.values.insert(variable.node, vec![(form, term)]);
            variables.push((variable, form, term));
        }
        // A cell's variables stop with it, so they are their own results.
        let mut results = Vec::new();
        for &(result, value) in scopes.results(run) {
            let own = variables
                .iter()
                .find(|it| it.0.node == value && it.1 != Form::Scalar);
            let (form, term) = own.map(|it| (it.1, it.2)).unwrap_or_else(|| {
                let form = form(self, result);
                let term = self
                    .frame
                    .code
                    .mutable(form.zero(), form.all(graph[result].range.min));
                results.push((value, form, term));
                (form, term)
            });
            self.values.insert(result, vec![(form, term)]);
        }

        let (outside, before) = (self.values.clone(), self.frame.cost);
        self.frame.code.begin_loop("$.any()", running);
        self.running = Some(running);
        for &id in scopes.body(Some(owner)) {
            if !self.compared.contains(&id) {
                self.node(id);
            }
        }
        for (value, form, term) in results {
            let value = self.get(value, form);
            let last = self.choose(form, running, value, term);
            self.frame.code.assign(term, "$", &[last]);
        }
        let again = self.get(graph[owner].again, Form::Mask);
        self.frame
            .code
            .assign(running, "$.and($)", &[running, again]);
        // All next values are taken before any variable changes, since one may be another's.
        let next = |&(variable, form, term): &(&crate::ir::Variable, Form, _)| match (
            self.get(variable.next, form),
            form,
        ) {
            (next, Form::Scalar) => self.bind(form, "$", &[next], 0),
            (next, _) => self.choose(form, running, next, term),
        };
        for (next, &(_, _, term)) in Vec::from_iter(variables.iter().map(next))
            .into_iter()
            .zip(&variables)
        {
            self.frame.code.assign(term, "$", &[next]);
        }
        self.frame.code.end_loop();
        (self.values, self.running) = (outside, outer);
        self.values.insert(run, vec![(Form::Mask, running)]);
        self.frame.cost = before + TURNS * (self.frame.cost - before + 2.0);
        if outer.is_none() {
            self.blame
                .add(graph[run].line, Cause::Loop, self.frame.cost - before);
        }
    }
}
