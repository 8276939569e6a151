//! Takes each pass of a universe in the engine that has its cells.

use super::Space;
use super::choice::Algorithm;
use super::engines::{Engine, Kind};
use crate::refusal::Refusal;
use crate::tree::Halt;
use ndca_runtime::driver::{Passes, Stop};
use ndca_runtime::error::{Error, ErrorKind, error};
use ndca_runtime::kernel::World;

/// A space that is being run.
pub struct Run<'a> {
    space: &'a mut Space,
    /// Whether it is asked if a pass changed any cell, which patches cannot tell.
    is_watched: bool,
}

impl Passes for Run<'_> {
    fn world(&mut self) -> &mut World {
        &mut self.space.world
    }

    /// A pass takes no generation if it only moves the cells, or only adds to what the tree knows.
    fn pass(&mut self, most: u64) -> Result<(), Stop> {
        let (start, space) = (self.space.world.generation, &mut *self.space);
        let kind = space.kind();
        match kind {
            Kind::Tiles => space.pass(most)?,
            Kind::Patches if self.is_watched => space.leave_patches().map_err(Stop::At)?,
            Kind::Patches => space.pass_patches(most).map_err(Stop::At)?,
            Kind::Tree => space.leap(most).map_err(Stop::At)?,
        }
        let taken = space.world.generation - start;
        space.choice.age += taken as f64;
        if taken > 0
            && space.kind() == kind
            && kind != Kind::Tree
            && !self.is_watched
            && self.period().is_none()
        {
            self.space.consider(taken, most - taken);
        }
        Ok(())
    }

    fn period(&self) -> Option<u64> {
        match &self.space.engine {
            Engine::Tiles => self.space.period(),
            Engine::Patches(patches) => patches.period(),
            Engine::Tree(tree) => tree.period,
        }
    }

    fn changed(&mut self) -> bool {
        match &self.space.engine {
            Engine::Tree(tree) => tree.changed,
            _ => self.space.changed(),
        }
    }
}

impl Space {
    /// Takes so many generations, or as many as come before the first error.
    pub fn run(&mut self, steps: u64) -> Result<(), Error> {
        self.choice.asked = steps;
        let (space, is_watched) = (self, false);
        ndca_runtime::driver::run(&mut Run { space, is_watched }, steps)
    }

    /// Steps until the cells rest, at most `limit` times, and tells whether they do.
    pub fn run_until_stable(&mut self, limit: u64) -> Result<bool, Error> {
        let (space, is_watched) = (self, true);
        ndca_runtime::driver::run_until_stable(&mut Run { space, is_watched }, limit)
    }

    /// Forces an algorithm, or leaves the choice open.
    pub fn set_algorithm(&mut self, algorithm: Algorithm) -> Result<(), Error> {
        match algorithm {
            Algorithm::Tree => self.force(Kind::Tree)?,
            Algorithm::Tiles if self.kind() == Kind::Tree && !self.leave_tree() => {
                self.move_to(Kind::Tiles)?
            }
            _ => {}
        }
        self.choice.algorithm = algorithm;
        self.start_trial();
        Ok(())
    }

    /// Moves the cells to an engine, if it takes the rule.
    pub fn force(&mut self, kind: Kind) -> Result<(), Error> {
        let program = &self.world.program;
        let cause = match kind {
            Kind::Tree if !program.takes_tree() => {
                "has fields or phases, or depends on place, time or chance, so it cannot run in the tree"
            }
            Kind::Patches if !program.takes_patches() => "cannot run in patches",
            _ => return self.move_to(kind).map(|()| self.start_trial()),
        };
        let message = format_args!("{} {cause}", program.name);
        Err(error(ErrorKind::Unsupported, message))
    }

    fn pass_patches(&mut self, most: u64) -> Result<(), Error> {
        let patches = self.engine.patches();
        let before = patches.work();
        let Ok(depth) = patches.pass(&self.world, most) else {
            return self.leave_patches();
        };
        self.world.generation += u64::from(depth);
        self.work = (patches.work() - before) as f64;
        self.review_patches(depth, most);
        Ok(())
    }

    fn leap(&mut self, most: u64) -> Result<(), Error> {
        let Some(budget) = self.tree_budget(most) else {
            return Ok(());
        };
        let tree = self.engine.tree();
        let before = tree.work();
        let outcome = tree.leap(&self.world, most, budget);
        let taken = *outcome.as_ref().unwrap_or(&0);
        let loss = (tree.work() - before) as f64 - taken as f64 * self.choice.rate;
        self.choice.tree.lose(loss, tree.work() as f64);
        self.world.generation += taken;
        match outcome {
            Ok(_) => {
                self.lengthen_leaps(taken);
                Ok(())
            }
            Err(Halt::Spent) => Ok(()),
            Err(Halt::Failed) => Err(tree.failure(&self.world)),
            // Tiles may have room where the tree has none.
            Err(Halt::Refused(Refusal::MemoryLimit | Refusal::NoRoom(_)))
                if self.choice.algorithm == Algorithm::Auto && self.switch(Kind::Tiles) =>
            {
                Ok(())
            }
            Err(Halt::Refused(refusal)) => Err(self.refuse(refusal)),
        }
    }
}
