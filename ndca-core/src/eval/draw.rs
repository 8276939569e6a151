//! Random draws: `random` and `chance`, of Integers and of Floats, and `normal`.

use super::{Evaluator, Operand, Outcome, Stage};
use crate::diagnostic::Diagnostic;
use crate::ir::{Binary, Draw, Float, Op, Range, float};
use crate::syntax::{Span, Symbol};
use crate::value::{Int, Value};

/// The outcomes of `random()`. Each is a float, exactly.
const FRACTIONS: i64 = 1 << 24;

/// The bits of the one draw of `normal()`: for its radius, and for its angle.
const NORMAL_BITS: [i64; 2] = [31, 17];

impl Evaluator<'_> {
    fn next_draw(&mut self, name: Symbol, draw: Draw, span: Span) -> Outcome<Int> {
        if self.stage == Stage::Paint {
            let message = format!("there is no {} in `@paint`", self.quote(name));
            let help = "draw in the step, and keep the result in a `@field`";
            return Err(Diagnostic::new(span, message).help(help).into());
        }
        let why = self.source(name, span, "differs from draw to draw")?;
        let id = self.ir.draw(draw);
        Ok(self.made(id, why))
    }

    /// `random(count)`, or `chance(times, count)`. Each call is exactly one draw.
    pub fn draw(
        &mut self,
        name: Symbol,
        times: Option<&Operand>,
        count: &Operand,
        span: Span,
    ) -> Outcome<Value> {
        let what = "the number of outcomes";
        let mut operands = times.into_iter().chain([count]);
        if let Some(float) = operands.find(|it| matches!(it.value, Value::Float(_))) {
            let error = Diagnostic::new(float.span, "expected Integer, found Float");
            let help = "the forms for Floats are `random()`, which is below 1, and `chance(p)`";
            return Err(error.help(help).into());
        }
        let times = times.map(|times| self.integer(times)).transpose()?;
        let outcomes = self.known(self.integer(count)?, what, count.span)?;
        if outcomes <= 0 {
            let message = format!("{what} must be a positive constant, not {outcomes}");
            return Err(Diagnostic::new(count.span, message).into());
        }
        let draw = match times {
            Some(Int::Known(times)) => Draw::Chance(times, outcomes),
            _ => Draw::Below(outcomes),
        };
        let drawn = self.next_draw(name, draw, span)?;
        Ok(Value::Integer(match times {
            Some(times @ Int::Varying(..)) => self.op(Binary::Lt, drawn, times),
            _ => drawn,
        }))
    }

    /// `random()`.
    pub fn draw_float(&mut self, name: Symbol, span: Span) -> Outcome<Int> {
        let drawn = self.next_draw(name, Draw::Below(FRACTIONS), span)?;
        let drawn = self.float_of(Float::FromInteger, drawn);
        Ok(self.float_op(Float::Mul, drawn, 1.0 / FRACTIONS as f32))
    }

    /// `normal()`, by the method of Box and Muller. Both of its fractions lie in the middle of their steps, so neither is 0.
    pub fn draw_normal(&mut self, name: Symbol, span: Span) -> Outcome<Int> {
        let [far, round] = NORMAL_BITS;
        let drawn = self.next_draw(name, Draw::Below(1 << (far + round)), span)?;
        let mut fraction = |op: Binary, operand: i64, bits: i64, less: i64| {
            let steps = self.op(op, drawn, Int::Known(operand));
            let steps = self.op(Binary::Sub, steps, Int::Known(less));
            let steps = self.float_of(Float::FromInteger, steps);
            let middle = self.float_op(Float::Add, steps, 0.5);
            self.float_op(Float::Mul, middle, 1.0 / (1_i64 << bits) as f32)
        };
        let tail = fraction(Binary::Shr, round, far, 0);
        let half_turns = fraction(Binary::And, (1 << round) - 1, round, 1 << (round - 1));
        let log = self.log_of_normal(tail);
        let square = self.float_op(Float::Mul, log, -2.0);
        let radius = self.float_of(Float::Sqrt, square);
        let angle = self.float_op(Float::Mul, half_turns, std::f32::consts::PI);
        let sine = self.small_sine(angle);
        Ok(self.float_op(Float::Mul, radius, sine))
    }

    /// `a < p` as a comparison of integers, if `a` is what `random()` gave. A kernel can then stop drawing once that is decided.
    pub fn drawn_under(&mut self, a: Int, p: Int) -> Option<Int> {
        let (Int::Varying(id, why), graph) = (a, &self.ir.graph) else {
            return None;
        };
        let Op::Binary(Binary::Float(Float::Mul), whole, scale) = graph[id].op else {
            return None;
        };
        let Op::Binary(Binary::Float(Float::FromInteger), drawn, _) = graph[whole].op else {
            return None;
        };
        let is_fraction = matches!(graph[drawn].op, Op::Draw(Draw::Below(FRACTIONS), ..))
            && graph.constant(scale) == Some(float::bits(1.0 / FRACTIONS as f32));
        is_fraction.then(|| self.fraction_under(Int::Varying(drawn, why), p))
    }

    /// `chance(p)`.
    pub fn draw_below(&mut self, name: Symbol, p: Int, span: Span) -> Outcome<Int> {
        let drawn = self.next_draw(name, Draw::Below(FRACTIONS), span)?;
        Ok(self.fraction_under(drawn, p))
    }

    /// Whether so many of the [`FRACTIONS`] are less than `p`.
    fn fraction_under(&mut self, drawn: Int, p: Int) -> Int {
        // In this order of operands, a NaN gives 0.
        let p = self.float_op(Float::Max, 0.0, p);
        let p = self.float_op(Float::Min, p, 1.0);
        let times = self.float_op(Float::Mul, p, FRACTIONS as f32);
        let times = self.float_of(Float::Ceil, times);
        let times = self.float_of(Float::ToInteger, times);
        let times = self.clamp(times, Range::new(0, FRACTIONS));
        self.op(Binary::Lt, drawn, times)
    }
}
