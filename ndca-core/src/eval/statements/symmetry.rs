//! `with symmetry`, which runs its body for each turn of the neighbourhood or the block.

use crate::diagnostic::Diagnostic;
use crate::eval::flow::{Flow, Sequence};
use crate::eval::{Evaluator, Outcome, Stop};
use crate::syntax::Span;
use crate::syntax::ast::{Statement, Symmetry};

impl Evaluator<'_> {
    /// `with symmetry`.
    pub fn symmetric(&mut self, symmetry: Symmetry, head: Span, body: &Statement) -> Outcome<Flow> {
        self.in_transition(
            "with symmetry",
            head,
            "pass the turned `nbhd` as an argument",
        )?;
        let turns = self.turns(symmetry, head)?;
        let (outer, view) = (self.grid.turn.take(), self.grid.view.take());
        let mut sequence = Sequence::new(self);
        for turn in turns {
            let composed = |index: usize| outer.as_ref().map_or(index, |outer| outer[index]);
            self.grid.turn = Some(turn.into_iter().map(composed).collect());
            self.grid.view = None;
            let flow = self.run(body)?;
            if !sequence.push(self, flow) || sequence.has_failed(self) {
                break;
            }
        }
        (self.grid.turn, self.grid.view) = (outer, view);
        sequence.finish(self, head)
    }

    /// For each symmetry, the index of the image of each position of the shape.
    fn turns(&mut self, symmetry: Symmetry, head: Span) -> Outcome<Vec<Vec<usize>>> {
        let shape = self.grid.shape.clone().ok_or(Stop::Reported)?;
        self.spend(4 * shape.weight(), head)?;
        let rotations = if symmetry == Symmetry::Reflect { 1 } else { 4 };
        if rotations > 1 && shape.dims() < 2 {
            let error = Diagnostic::new(head, "a rule of one dimension has no rotations");
            return Err(error.help("use `with symmetry reflect`").into());
        }
        // A block turns about its centre, which lies between its cells.
        let far = i64::from(self.grid.has_blocks());
        let images = |change: &dyn Fn(&mut [i64])| {
            let image = |point: Vec<i64>| {
                let mut image = point.clone();
                change(&mut image);
                shape.index_of(&image).ok_or_else(|| {
                    Diagnostic::new(head, "the neighbourhood does not have this symmetry")
                        .note(format!("it has {point:?}, but not {image:?}"))
                })
            };
            shape.points().map(image).collect::<Result<Vec<usize>, _>>()
        };
        let mut starts = vec![(0..shape.len()).collect()];
        if symmetry != Symmetry::Rotate4 {
            starts.push(images(&|at| at[0] = far - at[0])?);
        }
        let quarter = match rotations {
            1 => starts[0].clone(),
            _ => images(&|at| (at[0], at[1]) = (far - at[1], at[0]))?,
        };
        let rotate = |turn: &Vec<usize>| Some(turn.iter().map(|&at| quarter[at]).collect());
        let rotated = |start| std::iter::successors(Some(start), rotate).take(rotations);
        Ok(starts.into_iter().flat_map(rotated).collect())
    }
}
