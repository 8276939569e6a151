//! Tags, and the algebra of `@states` that declares them.

use crate::diagnostic::{Diagnostic, brief, nearest};
use crate::eval::{Evaluator, Outcome};
use crate::ir::Range;
use crate::limits;
use crate::syntax::ast::{Expr, ExprKind, LinkKind, Operator, Prefix, Word};
use crate::syntax::{Span, Symbol};
use crate::value::{CellSet, Int, SetOperator, States, Value};
use std::collections::BTreeMap;

/// A property of states.
pub struct Tag {
    pub name: String,
    /// Whether `@states` names it, as it need not `#dead` and `#live`.
    pub is_declared: bool,
    /// For each state, the value that it was declared with.
    pub values: Vec<Option<i64>>,
    /// The states whose value is not zero.
    pub states: States,
    /// The states declared with each value.
    holders: BTreeMap<i64, States>,
}

impl Tag {
    fn new(name: &str, is_declared: bool, values: Vec<Option<i64>>) -> Self {
        let (mut states, mut holders) = (States::default(), BTreeMap::<_, States>::new());
        for (state, value) in (0..).zip(&values) {
            let Some(value) = *value else { continue };
            let add = |set: &mut States| *set = set.combine(SetOperator::Union, States::one(state));
            add(holders.entry(value).or_default());
            if value != 0 {
                add(&mut states);
            }
        }
        Self {
            name: name.to_owned(),
            is_declared,
            values,
            states,
            holders,
        }
    }

    /// The states declared with this value.
    pub fn having(&self, value: i64) -> States {
        self.holders.get(&value).copied().unwrap_or_default()
    }

    /// The states declared with any.
    pub fn declared(&self) -> States {
        self.states.combine(SetOperator::Union, self.having(0))
    }

    /// A range that holds its values.
    pub fn range(&self) -> Range {
        let mut values = self.holders.keys().copied();
        let least = values.next().unwrap_or(0);
        Range::new(least, values.next_back().unwrap_or(least))
    }
}

/// The tags of one state, with their values.
type Declared = Vec<(Symbol, i64)>;

const TOO_MANY: &str = "keep the kinds of cell as states, and make each quantity a field: `@field heat = 20 in 0..4095`";

fn within_limit(count: u64, span: Span) -> Outcome<()> {
    if (1..=limits::STATES as u64).contains(&count) {
        return Ok(());
    }
    let most = limits::STATES;
    let message = format!("a rule has from 1 to the limit of {most} states, not {count}");
    Err(Diagnostic::new(span, message)
        .maybe_help((count > 0).then_some(TOO_MANY))
        .into())
}

impl Evaluator<'_> {
    /// `@states`.
    pub fn declare_states(&mut self, expr: &Expr) -> Outcome<()> {
        if !self.lists_states(expr) {
            let count = self.operand(expr)?;
            if let Value::Integer(Int::Known(many @ 0..)) = count.value {
                within_limit(many as u64, count.span)?;
            }
            let count = self.count(&count, "the number of states", 1..=limits::STATES)?;
            return self.set_states(&vec![Vec::new(); count], expr.span);
        }
        let states = self.list_states(expr)?;
        self.set_states(&states, expr.span)
    }

    /// Sets the states and their tags, and adds `#dead` and `#live` unless they are declared.
    pub fn set_states(&mut self, states: &[Declared], span: Span) -> Outcome<()> {
        let mut columns: Vec<(Symbol, Vec<Option<i64>>)> = Vec::new();
        for (state, tags) in states.iter().enumerate() {
            for &(name, value) in tags {
                self.spend(16, span)?;
                let index = *self.meanings[name.0].tag.get_or_insert(columns.len());
                if index == columns.len() {
                    self.spend(states.len(), span)?;
                    columns.push((name, vec![None; states.len()]));
                }
                columns[index].1[state] = Some(value);
            }
        }
        let tag = |(name, values)| Tag::new(self.text(name), true, values);
        self.tags = columns.into_iter().map(tag).collect();
        for (name, is_first) in [("dead", true), ("live", false)] {
            if self.tags.iter().all(|tag| tag.name != name) {
                let values = (0..states.len()).map(|state| ((state == 0) == is_first).then_some(1));
                if let Some(symbol) = self.sources.find(name) {
                    self.meanings[symbol.0].tag = Some(self.tags.len());
                }
                self.tags.push(Tag::new(name, false, values.collect()));
            }
        }
        let spell = |&(name, value): &(Symbol, i64)| match value {
            1 => self.text(name).to_owned(),
            _ => format!("{}:{value}", self.text(name)),
        };
        let spelled = states
            .iter()
            .map(|tags| Vec::from_iter(tags.iter().map(spell)).join(" "));
        (self.grid.states, self.grid.state_tags) = (states.len(), spelled.collect());
        Ok(())
    }

    /// Whether the value of `@states` is a list of states, and not their number.
    fn lists_states(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Tag(..) => true,
            ExprKind::Name(name) => self.text(name.symbol) == "_",
            ExprKind::Prefix(_, operand) => self.lists_states(operand),
            ExprKind::Chain(first, links) => {
                let lists =
                    |kind: &_| matches!(kind, LinkKind::Operator(_, e) if self.lists_states(e));
                self.lists_states(first) || links.iter().any(|link| lists(&link.kind))
            }
            _ => false,
        }
    }

    fn list_states(&mut self, expr: &Expr) -> Outcome<Vec<Declared>> {
        let foreign = |span| {
            let help = "it is made of `_`, `#tag` and `#tag:(0..3)`, joined by `+` and `*`";
            Err(
                Diagnostic::new(span, "this has no place in a list of states")
                    .help(help)
                    .into(),
            )
        };
        match &expr.kind {
            ExprKind::Name(name) if self.text(name.symbol) == "_" => Ok(vec![Vec::new()]),
            ExprKind::Tag(name, values) => self.tagged_states(*name, values.as_deref()),
            ExprKind::Prefix(Prefix::Plus, operand) => self.list_states(operand),
            ExprKind::Chain(first, links) => {
                let mut states = self.list_states(first)?;
                for link in links {
                    match &link.kind {
                        LinkKind::Operator(Operator::Add, more) => {
                            states.extend(self.list_states(more)?)
                        }
                        LinkKind::Operator(Operator::Mul, other) => {
                            let other = self.list_states(other)?;
                            states = self.product(&states, &other, link.span)?;
                        }
                        _ => return foreign(link.span),
                    }
                    within_limit(states.len() as u64, link.span)?;
                }
                Ok(states)
            }
            _ => foreign(expr.span),
        }
    }

    fn tagged_states(&mut self, name: Word, values: Option<&Expr>) -> Outcome<Vec<Declared>> {
        if self.text(name.symbol) == "_" {
            let error = Diagnostic::new(name.span, "`_` cannot name a tag");
            return Err(error
                .help("a state without tags is `_`, with no `#`")
                .into());
        }
        let state = |value| vec![(name.symbol, value)];
        let Some(values) = values else {
            return Ok(vec![state(1)]);
        };
        let values = self.operand(values)?;
        match &values.value {
            &Value::Integer(Int::Known(value)) => Ok(vec![state(value)]),
            Value::IntegerSet(set) => {
                within_limit(set.len(), values.span)?;
                self.spend(set.len() as usize, values.span)?;
                Ok(set.members().map(state).collect())
            }
            _ => Err(self.mismatch("Integer or IntegerSet", &values).into()),
        }
    }

    /// Every combination of two lists of states, the second changing fastest.
    fn product(&mut self, a: &[Declared], b: &[Declared], span: Span) -> Outcome<Vec<Declared>> {
        within_limit((a.len() * b.len()) as u64, span)?;
        let mut states = Vec::new();
        for (a, b) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
            self.spend((a.len() + 1) * (b.len() + 1), span)?;
            if let Some(&(twice, _)) = a.iter().find(|a| b.iter().any(|b| a.0 == b.0)) {
                let message = format!(
                    "this gives one state the tag `#{}` twice",
                    brief(self.text(twice))
                );
                return Err(Diagnostic::new(span, message)
                    .help("use `+` to list states")
                    .into());
            }
            states.push([&a[..], b].concat());
        }
        Ok(states)
    }

    /// `#name` or `#name:(value)`.
    pub fn tag(&mut self, name: Word, value: Option<&Expr>, span: Span) -> Outcome<Value> {
        self.states(span)?;
        let Some(index) = self.meanings[name.symbol.0].tag else {
            return Err(self.unknown_tag(name, span.to(name.span)).into());
        };
        let Some(value) = value else {
            return Ok(Value::Tag(index.into()));
        };
        let value = self.operand(value)?;
        self.formula(CellSet::Valued(index, self.integer(&value)?), span)
    }

    fn unknown_tag(&self, name: Word, span: Span) -> Diagnostic {
        let text = self.text(name.symbol);
        let names = self.tags.iter().map(|tag| &*tag.name);
        let help = if self.is_variable(name.symbol) {
            format!(
                "to make a Cell from the variable, write `#({})`",
                brief(text)
            )
        } else if let Some(meant) = nearest(text, names.clone()) {
            format!("did you mean `#{meant}`?")
        } else {
            let known: Vec<&str> = names.take(12).collect();
            let more = if known.len() < self.tags.len() {
                ", …"
            } else {
                ""
            };
            format!(
                "declare it in `@states`; the tags are `#{}`{more}",
                known.join("`, `#")
            )
        };
        Diagnostic::new(span, format!("unknown tag `#{}`", brief(text))).help(help)
    }

    /// The states of `#live`.
    pub fn live(&mut self, span: Span) -> Outcome<States> {
        self.states(span)?;
        self.spend(self.tags.len() / 4, span)?;
        let live = self.tags.iter().find(|tag| tag.name == "live");
        Ok(live.map(|tag| tag.states).unwrap_or_default())
    }

    /// A function of a tag's value for a cell.
    pub fn by_tag(&mut self, tag: Int, cell: Int, function: fn(i64) -> i64) -> Int {
        let candidates = tag
            .known()
            .map_or(0..self.tags.len(), |tag| tag as usize..tag as usize + 1);
        self.budget.steps += candidates.len();
        let result = |tag: usize| {
            self.tabulate(cell, |this, state| {
                function(this.tags[tag].values[state as usize].unwrap_or(0))
            })
        };
        let results: Vec<Int> = candidates.map(result).collect();
        self.pick(tag.known().map_or(tag, |_| Int::Known(0)), &results)
    }
}
