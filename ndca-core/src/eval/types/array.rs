//! Builds arrays and patterns, and reads and writes an array's cells.

use super::set::known_point;
use crate::diagnostic::{Diagnostic, counted};
use crate::eval::arguments::Arguments;
use crate::eval::budget::fits;
use crate::eval::{Evaluator, Operand, Outcome};
use crate::ir::Binary;
use crate::syntax::Span;
use crate::value::{Array, CellSet, Int, States, Type, Value, VectorSet};
use std::rc::Rc;

fn out_of_bounds(shape: &Rc<VectorSet>, point: Option<Vec<i64>>) -> String {
    let point = point.map_or(String::new(), |point| format!(" {point:?}"));
    let ty = Type::Array(Some(shape.clone()));
    format!("position{point} is out of bounds for {ty}")
}

impl Evaluator<'_> {
    /// The position in `a[pos]` or `a[x, y]`.
    pub fn position(
        &mut self,
        array: &Array,
        indices: &[Operand],
        span: Span,
    ) -> Outcome<Rc<[Int]>> {
        let dims = array.shape.dims();
        match indices {
            [only] if !matches!(only.value, Value::Integer(_)) => match &only.value {
                Value::Vector(point) => Ok(point.clone()),
                _ => Err(self.mismatch("Vector or Integer", only).into()),
            },
            _ if indices.len() == dims => indices.iter().map(|at| self.integer(at)).collect(),
            _ => {
                let (needs, has) = (counted(dims, "coordinate"), indices.len());
                let message = format!("a position in this Array has {needs}, not {has}");
                let help = "give one Integer for each axis, or one Vector";
                Err(Diagnostic::new(span, message).help(help).into())
            }
        }
    }

    /// Checks that `point` is in the array's shape, and gives its index if that is constant.
    fn locate(&mut self, array: &Array, point: &[Int], span: Span) -> Outcome<Option<usize>> {
        let inside = self.inside(&array.shape, point, span)?;
        let (outside, known) = (self.not(inside), known_point(point));
        let index = known.as_ref().and_then(|at| array.shape.index_of(at));
        if self.range(outside).max == 1 && !array.shape.is_box() {
            // Finding the shape's name for the message takes a while.
            self.spend(array.cells.len().min(1024) * 64, span)?;
        }
        self.check(outside, span, || out_of_bounds(&array.shape, known))?;
        Ok(index)
    }

    pub fn cell_at(&mut self, array: &Array, point: &[Int], span: Span) -> Outcome<Int> {
        match self.locate(array, point, span)? {
            Some(index) => Ok(array.cells[index]),
            None => self.gather(&array.shape, point, span, &|index| {
                Some(array.cells[index?])
            }),
        }
    }

    pub fn set_cell_at(
        &mut self,
        array: &mut Array,
        point: &[Int],
        value: Int,
        span: Span,
    ) -> Outcome<()> {
        if let Some(index) = self.locate(array, point, span)? {
            array.cells[index] = value;
            return Ok(());
        }
        for (cell, position) in array.cells.iter_mut().zip(array.shape.points()) {
            self.spend(position.len(), span)?;
            let pairs = point.iter().zip(position);
            let equal = pairs.map(|(&a, b)| self.op(Binary::Eq, a, Int::Known(b)));
            let equal: Vec<Int> = equal.collect();
            let here = self.all(&equal);
            *cell = self.choose(here, value, *cell);
        }
        Ok(())
    }

    /// `array[shape]`.
    pub fn part(&mut self, array: &Array, shape: Rc<VectorSet>, span: Span) -> Outcome<Value> {
        self.spend(shape.weight() + shape.len() * array.shape.dims(), span)?;
        let cell = |point: Vec<i64>| match array.shape.index_of(&point) {
            Some(index) => Ok(array.cells[index]),
            None => Err(Diagnostic::new(
                span,
                out_of_bounds(&array.shape, Some(point)),
            )),
        };
        let cells = shape.points().map(cell).collect::<Result<_, _>>()?;
        Ok(Value::array(shape, cells))
    }

    /// `array.outer`.
    pub fn outer(&mut self, array: &Array, span: Span) -> Outcome<Value> {
        self.spend(array.shape.weight(), span)?;
        let mut cells = array.cells.clone();
        if let Some(origin) = array.shape.index_of(&[]) {
            cells.remove(origin);
        }
        Ok(Value::array(Rc::new(array.shape.outer()), cells))
    }

    /// `.count`, `.any` or `.all`.
    pub fn survey(&mut self, array: &Array, arguments: Arguments) -> Outcome<Int> {
        let (name, span) = (arguments.name, arguments.span);
        let [set] = self.bind(arguments, ["set"])?;
        let set = match set {
            Some(set) => self.cell_set(&set)?,
            None => Rc::new(CellSet::Known(self.live(span)?)),
        };
        let mut truths = self.contains_each(&set, array.cells.iter().copied(), span)?;
        Ok(match name {
            "count" => self.total(&truths),
            "any" => self.any(&truths),
            _ => {
                truths = truths.into_iter().map(|truth| self.not(truth)).collect();
                let exception = self.any(&truths);
                self.not(exception)
            }
        })
    }

    /// `shape.fill(…)`.
    pub fn fill(&mut self, shape: &Rc<VectorSet>, arguments: &Arguments) -> Outcome<Value> {
        let (span, len) = (arguments.span, shape.len());
        self.spend(len / 4, span)?;
        let (given, is_drawn) = self.listed_cells(arguments)?;
        let cell = |given: &Operand| self.cell(given);
        let mut cells = given.iter().map(cell).collect::<Outcome<Vec<_>>>()?;
        if let (&[cell], false) = (&cells[..], is_drawn) {
            cells = vec![cell; len];
        }
        if cells.len() != len {
            let (has, needs) = (counted(cells.len(), "cell"), counted(len, "position"));
            let message = format!("`fill` has {has} here, but the shape has {needs}");
            return Err(Diagnostic::new(span, message).into());
        }
        Ok(Value::array(shape.clone(), cells))
    }

    /// `pattern(…)`.
    pub fn pattern(&mut self, arguments: &Arguments) -> Outcome<Value> {
        let (given, _) = self.listed_cells(arguments)?;
        fits(given.len() * size_of::<States>(), arguments.span)?;
        if given.is_empty() {
            let error = Diagnostic::new(arguments.span, "a Pattern cannot be empty");
            return Err(error
                .help("write `pattern(\"1 . *\")` or `pattern(#1, #0)`")
                .into());
        }
        let states = |given: &Operand| {
            let states = self.cell_set(given)?.constant();
            states.map_err(|why| self.not_constant("a Pattern", given.span, why))
        };
        given
            .iter()
            .map(states)
            .collect::<Outcome<_>>()
            .map(Value::Pattern)
    }

    /// The cells or sets that `fill` or `pattern` is given, and whether a string draws them.
    fn listed_cells(&mut self, arguments: &Arguments) -> Outcome<(Vec<Operand>, bool)> {
        let drawing = match &arguments.positional[..] {
            [only] => self.string(only).ok().map(|text| (text, only.span)),
            _ => None,
        };
        let mut letters = Vec::new();
        for (word, operand) in &arguments.keywords {
            let mut chars = self.text(word.symbol).chars();
            let message = match (chars.next(), chars.next(), &drawing) {
                (_, _, None) => "named arguments are for the letters of a string",
                (Some(letter), None, _) if letters.iter().all(|&(old, _)| old != letter) => {
                    letters.push((letter, operand));
                    continue;
                }
                _ => "each named argument must be a different single letter",
            };
            let help = format!("write `{}(\"1 h .\", h = #head)`", arguments.name);
            return Err(Diagnostic::new(word.span, message).help(help).into());
        }
        let Some((text, span)) = drawing else {
            return Ok((arguments.positional.clone(), false));
        };
        self.spend(text.len() * (2 + letters.len() / 4), span)?;
        let mut cells = Vec::new();
        for character in text.chars().filter(|c| !c.is_whitespace()) {
            let named = letters.iter().find(|letter| letter.0 == character);
            let value = match (character, character.to_digit(10), named) {
                (_, _, Some((_, operand))) => {
                    cells.push(Operand::clone(operand));
                    continue;
                }
                (_, Some(digit), _) => self.state(Int::Known(digit.into()), span)?,
                ('.', ..) => self.state(Int::Known(0), span)?,
                ('#', ..) => self.state(Int::Known(1), span)?,
                ('*', ..) => Value::states(States::below(self.states(span)?)),
                _ => {
                    let help = "a cell is a digit, `.` for 0, `#` for 1, `*` for any, \
                                or a letter that has an argument: `h = #head`";
                    let message = format!("`{character}` stands for no cell here");
                    return Err(Diagnostic::new(span, message).help(help).into());
                }
            };
            cells.push(Operand { value, span });
        }
        Ok((cells, true))
    }
}
