//! The statements of a kernel or a function, which every back end writes in the same form.
//!
//! They are *spelled* as Rust, unless there are so many that rustc would take too long. Then what repeats is *rolled*
//! into loops, and if there are still too many they are *listed*:
//! each distinct form is an arm of one `match`, and a table says which arm comes next, and on which variables.

mod listed;
mod rolled;

use super::Data;
use std::borrow::Cow;
use std::fmt;

/// A longer run of expressions is spelled in pieces of this many. LLVM takes far longer over one large function
/// than over its pieces, and its stack overflows on the scopes of a few thousand `let`s.
const PIECE: usize = 120;

/// Rust with a `$` for each operand.
pub type Template = Cow<'static, str>;

/// An operand.
#[derive(Clone, Copy, PartialEq)]
pub enum Term {
    Variable(usize),
    /// An `i64` in the `$` of some Rust.
    Constant(&'static str, i64),
    /// The bytes of one of the rule's tables.
    Table(usize),
}

impl Term {
    pub fn number(value: i64) -> Self {
        Self::Constant("$", value)
    }
}

/// As it is spelled.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Variable(number) => write!(f, "x{number}"),
            Self::Constant(template, value @ 0..) => {
                f.write_str(&fill(template, [format!("{value}_i64")]))
            }
            Self::Constant(template, value) => {
                f.write_str(&fill(template, [format!("({value}_i64)")]))
            }
            Self::Table(number) => write!(f, "T{number}"),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Action {
    /// Sets a new variable, which is its first term; one that may change; or such a one again.
    Let,
    LetMut,
    Assign,
    Do,
    While,
    End,
}

#[derive(Clone)]
struct Statement {
    action: Action,
    template: Template,
    terms: Vec<Term>,
}

impl Statement {
    /// The number of the variable that it declares.
    fn declared(&self) -> Option<usize> {
        match (self.action, self.terms.first()) {
            (Action::Let | Action::LetMut, Some(&Term::Variable(number))) => Some(number),
            _ => None,
        }
    }
}

/// Sections of statements that run in order. Each may be skipped, if no later one uses its variables.
#[derive(Default)]
pub struct Code {
    sections: Vec<Vec<Statement>>,
    /// The section that statements are added to.
    pub section: usize,
    /// For each variable, Rust that makes a value of its type.
    samples: Vec<Template>,
}

/// Code as Rust: what must come first, each section, and an expression for each result.
pub struct Text {
    pub declarations: String,
    pub sections: Vec<String>,
    pub results: Vec<String>,
}

impl Code {
    pub fn new(sections: usize) -> Self {
        Self {
            sections: (0..sections).map(|_| Vec::new()).collect(),
            ..Self::default()
        }
    }

    /// How many statements it has.
    pub fn len(&self) -> usize {
        self.sections.iter().map(Vec::len).sum()
    }

    /// A variable for an expression, which has the type of `sample`.
    pub fn bind(
        &mut self,
        sample: impl Into<Template>,
        template: impl Into<Template>,
        terms: &[Term],
    ) -> Term {
        self.declare(Action::Let, sample.into(), template.into(), terms)
    }

    /// A variable that can be [assigned](Self::assign).
    pub fn mutable(&mut self, sample: &'static str, first: Term) -> Term {
        self.declare(Action::LetMut, sample.into(), "$".into(), &[first])
    }

    fn declare(
        &mut self,
        action: Action,
        sample: Template,
        template: Template,
        terms: &[Term],
    ) -> Term {
        let variable = Term::Variable(self.samples.len());
        self.samples.push(sample);
        self.add(action, template, [&[variable], terms].concat());
        variable
    }

    pub fn assign(&mut self, variable: Term, template: &'static str, terms: &[Term]) {
        self.add(
            Action::Assign,
            template.into(),
            [&[variable], terms].concat(),
        );
    }

    /// A statement that is there for what it does.
    pub fn effect(&mut self, template: impl Into<Template>, terms: &[Term]) {
        self.add(Action::Do, template.into(), terms.to_vec());
    }

    /// Opens a loop that goes on while a condition holds.
    pub fn begin_loop(&mut self, condition: &'static str, term: Term) {
        self.add(Action::While, condition.into(), vec![term]);
    }

    pub fn end_loop(&mut self) {
        self.add(Action::End, "".into(), Vec::new());
    }

    fn add(&mut self, action: Action, template: Template, terms: Vec<Term>) {
        self.sections[self.section].push(Statement {
            action,
            template,
            terms,
        });
    }

    /// The code as plain Rust. Each piece of a long run goes in the `$` of a template.
    pub fn spelled(&self, results: &[Term], piece: &str) -> Text {
        let (lasts, mut time) = (self.last_uses(results), 0);
        let mut section = |statements: &Vec<Statement>| {
            let mut text = String::new();
            for run in
                statements.chunk_by(|a, b| a.action == Action::Let && b.action == Action::Let)
            {
                for statements in run.chunks(run.len().div_ceil(run.len().div_ceil(PIECE))) {
                    let lines: String = statements.iter().map(Statement::to_string).collect();
                    time += statements.len();
                    let is_kept = |term: &Term| matches!(*term, Term::Variable(number) if lasts[number] >= time);
                    text += &match run.len() <= PIECE {
                        true => lines,
                        false => {
                            let kept: String = statements
                                .iter()
                                .map(|it| it.terms[0])
                                .filter(is_kept)
                                .map(|term| format!("{term},"))
                                .collect();
                            format!(
                                "let ({kept}) = {};\n",
                                fill(piece, [format!("{{\n{lines}({kept}) }}")])
                            )
                        }
                    };
                }
            }
            text
        };
        Text {
            declarations: String::new(),
            sections: self.sections.iter().map(&mut section).collect(),
            results: results.iter().map(Term::to_string).collect(),
        }
    }

    /// The code as tables.
    pub fn listed(&self, results: &[Term], data: &mut Data) -> Listed {
        listed::list(self, results, data)
    }

    /// For each variable, the number of the last statement at which it is needed. One from before a loop is needed
    /// to the end of that.
    fn last_uses(&self, results: &[Term]) -> Vec<usize> {
        let (mut firsts, mut lasts) = (
            vec![usize::MAX; self.samples.len()],
            vec![0; self.samples.len()],
        );
        let mut open: Vec<(usize, Vec<usize>)> = Vec::new();
        for (time, statement) in self.sections.iter().flatten().enumerate() {
            match statement.action {
                Action::While => open.push((time, Vec::new())),
                Action::End => (open.pop().into_iter().flat_map(|it| it.1))
                    .for_each(|number| lasts[number] = time),
                _ => {}
            }
            for term in &statement.terms {
                if let Term::Variable(number) = *term {
                    (firsts[number], lasts[number]) = (firsts[number].min(time), time);
                    if let Some(outermost) = open.iter_mut().find(|it| it.0 > firsts[number]) {
                        outermost.1.push(number);
                    }
                }
            }
        }
        for term in results {
            if let Term::Variable(number) = *term {
                lasts[number] = usize::MAX;
            }
        }
        lasts
    }
}

/// Listed code, with how much of it rustc must still compile, and the variables that it holds at once.
pub struct Listed {
    pub text: Text,
    pub arms: usize,
    pub slots: usize,
}

/// As it is spelled.
impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, after] = match self.action {
            Action::Let => ["let $ = ", ";"],
            Action::LetMut => ["let mut $ = ", ";"],
            Action::Assign => ["$ = ", ";"],
            Action::Do => ["", ";"],
            Action::While => ["while ", " {"],
            Action::End => ["", "}"],
        };
        let template = [before, &self.template, after, "\n"].concat();
        f.write_str(&fill(&template, self.terms.iter().map(Term::to_string)))
    }
}

fn fill(template: &str, operands: impl IntoIterator<Item = String>) -> String {
    let (mut text, mut operands) = (String::new(), operands.into_iter());
    for piece in template.split('$') {
        text += piece;
        text.extend(operands.next());
    }
    text
}
