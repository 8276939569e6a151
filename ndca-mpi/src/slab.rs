//! One rank's part of a grid, and the passes that it takes in step with the others.
//!
//! The engine holds a halo of the next slab on each side, and steps that too. Each generation spoils as
//! many of its outermost layers as the rule reaches, so a thick halo lasts for several.

use crate::halo::Halos;
use crate::split::Split;
use crate::team::Team;
use ndca::__private::internal::driver::{self, Passes, Stop};
use ndca::__private::internal::{Engine, World};
use ndca::Error;

pub struct Slab {
    pub team: Team,
    pub split: Split,
    pub engine: Engine,
    /// Halos for the deepest pass.
    deep: Halos,
    /// Halos for one generation, so that a single step sends no more than it needs.
    thin: Halos,
    /// Whether the last pass of this run found every rank at rest.
    rests: bool,
}

impl Slab {
    /// Dead cells. Every rank has the same `world`.
    pub fn new(team: Team, world: World) -> Result<Self, Error> {
        let split = Split::new(&world, team.size)?;
        let (engine, deep) = parts(&team, split, world, split.depth())?;
        Ok(Self {
            thin: team.agree(Halos::new(engine.world(), split, team.rank, 1))?,
            deep,
            team,
            split,
            engine,
            rests: false,
        })
    }

    /// Takes `steps` generations.
    pub fn run(&mut self, steps: u64) -> Result<(), Error> {
        // Any rank may have been edited since the last run.
        self.rests = false;
        driver::run(self, steps)
    }

    /// Takes a generation with an exchange before each phase. Slabs are in flat order, so the lowest rank that fails
    /// in a phase has its first failing cell.
    fn step_by_phases(&mut self) -> Result<(), Error> {
        let Self {
            team, engine, thin, ..
        } = self;
        for phase in 0..engine.world().program.phases.len() {
            thin.exchange(team, engine);
            let outcome = engine.step_phase(phase);
            let taken = phase + usize::from(outcome.is_ok());
            team.agree(outcome)
                .inspect_err(|_| engine.take_back(taken))?;
        }
        engine.end_phases();
        Ok(())
    }

    /// Takes passes as near to `depth` as the rule and the slabs allow. Every rank gives the same.
    pub fn set_depth(&mut self, depth: u32) -> Result<(), Error> {
        let (world, own) = (self.engine.world().clone(), self.split.slab(self.team.rank));
        let (mut engine, deep) = parts(&self.team, self.split, world, depth)?;
        engine.edit(engine.cells().format.layers(), &own, |cells| {
            cells.copy_from(self.engine.cells(), &own)
        });
        (self.engine, self.deep) = (engine, deep);
        Ok(())
    }
}

fn parts(team: &Team, split: Split, world: World, depth: u32) -> Result<(Engine, Halos), Error> {
    let depth = depth.min(split.deepest);
    let halos = team.agree(Halos::new(&world, split, team.rank, depth))?;
    let engine =
        Engine::new(world, split.slab(team.rank), split.halo(depth)).and_then(|mut engine| {
            // Another rank may fail when this one has taken the whole generation.
            if engine.world().program.is_checked {
                engine.keep_previous()?;
            }
            Ok(engine)
        });
    Ok((team.agree(engine)?, halos))
}

/// A pass is kept on every rank or on none.
impl Passes for Slab {
    fn world(&mut self) -> &mut World {
        self.engine.settings()
    }

    fn pass(&mut self, most: u64) -> Result<(), Stop> {
        if self.split.needs_each_phase(self.engine.world()) {
            return self.step_by_phases().map_err(Stop::At);
        }
        let (engine, depth) = (&mut self.engine, most.min(self.deep.depth.into()));
        let halos = if depth == 1 {
            &mut self.thin
        } else {
            &mut self.deep
        };
        halos.exchange(&self.team, engine);
        let (end, mut outcome) = (engine.world().generation + depth, Ok(()));
        while outcome.is_ok() && engine.world().generation < end {
            let left = end - engine.world().generation;
            outcome = engine.pass(left);
        }
        let [failed, busy] = self.team.any([outcome.is_err(), engine.period().is_none()]);
        self.rests = !failed && !busy;
        if !failed {
            return Ok(());
        }
        // A rule that can fail takes one generation at a time.
        if outcome.is_ok() {
            engine.undo();
        }
        self.step_by_phases().map_err(Stop::At)
    }

    fn period(&self) -> Option<u64> {
        self.engine.period().filter(|_| self.rests)
    }

    fn watch(&mut self) -> Result<(), Error> {
        self.team.agree(self.engine.watch())
    }

    fn changed(&mut self) -> bool {
        self.team.any([self.engine.changed()])[0]
    }
}
