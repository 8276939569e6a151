//! Takes an engine through one pass: a tracked generation, or some generations of a spell.

use super::activity::HARDLY_ANY;
use super::apron;
use super::crew::{Buffers, Crew};
use super::driver::{Passes, Stop};
use super::engine::Engine;
use super::generation::Generation;
use super::scheme::Scheme;
use super::shape::Shape;
use super::survey::Survey;
use super::wave::Order;
use super::window::Source;

use crate::storage::{Cells, Fields, is_zero};
use crate::world::World;
use core::ops::Range;

impl Passes for Engine {
    #[inline]
    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn pass(&mut self, most: u64) -> Result<(), Stop> {
        if self.activity.regrets(&self.scheme.plan) {
            self.refold(true);
        }
        if self.activity.is_forgotten() {
            self.restart();
        }
        self.activity
            .note_edits(&self.scheme, &mut self.workers[0].found.woken);
        let taken = match most.min(self.activity.leg(&self.scheme.plan).into()) as u32 {
            0 => self.step_tracked(),
            most => self.step_untracked(most),
        };
        let depth = match taken {
            Ok(depth) => depth,
            Err(depth) => return Err(self.stop(depth)),
        };
        if depth % 2 == 1 {
            self.now.trade(&mut self.other);
        }
        self.world.generation += u64::from(depth);
        let samples = self.activity.samples(&self.scheme);
        if samples.is_some_and(|tiles| {
            tiles
                .filter(|&tile| self.has_changed(tile))
                .nth(HARDLY_ANY)
                .is_none()
        }) {
            self.activity
                .end_spell(&self.scheme, self.world.program.is_chancy());
        }
        Ok(())
    }

    #[inline]
    fn period(&self) -> Option<u64> {
        self.activity.rests().then_some(2)
    }

    /// It looks first where a change is likeliest, so that it is quick until there is none.
    fn changed(&mut self) -> bool {
        let (differs, tiling) = (|&tile: &usize| self.has_changed(tile), &self.scheme.tiling);
        let found = (Some(self.witness).filter(differs))
            .or_else(|| self.activity.due.iter().chain(0..tiling.len).find(differs));
        self.witness = found.unwrap_or(0);
        found.is_some()
    }
}

impl Engine {
    #[inline(always)]
    pub(super) fn crew(&mut self) -> Crew<'_> {
        let (program, Scheme { shape, plan, .. }) = (self.world.program, &self.scheme);
        let (lattice, phase) = (&shape.layout.lattice, &program.phases[self.leading.len()]);
        let threads = match self.threads {
            1 => 1,
            most => ((plan.threads as f64 * self.activity.share) as usize).clamp(1, most),
        };
        let Cells {
            region,
            words,
            fields,
            maps,
            ..
        } = &mut self.now;
        Crew {
            first: Generation {
                world: &self.world,
                number: self.world.generation,
                scheme: &self.scheme,
                source: Source {
                    words: &[],
                    fields: Fields::new(maps, &[]),
                    lattice,
                },
                phase,
                kernel: phase.sweep,
                real: if program.is_checked {
                    region
                } else {
                    &shape.held
                },
                checked: program.is_checked,
                has_apron: false,
            },

            activity: &self.activity,
            buffers: Buffers {
                words: [words, &mut self.other.words],
                fields: [fields, &mut self.other.fields],
                maps,
                skipped: 0,
                lattice: *lattice,
            },
            writes_aprons: false,
            extra: &mut self.extra,
            leading: &mut self.leading,
            workers: &mut self.workers[..threads],
        }
    }

    /// The same, with aprons if they are worth writing.
    #[inline(always)]
    fn crew_with_aprons(&mut self) -> Crew<'_> {
        let writes_aprons = self.scheme.plan.apron && self.activity.share > apron::WORTH_IT;
        if writes_aprons {
            let shape = &self.scheme.shape;
            (self.now.maps.iter_mut())
                .for_each(|map| apron::of_field(shape, &shape.held, map.field, map));
        }
        Crew {
            writes_aprons,
            ..self.crew()
        }
    }

    /// Takes up to `most` generations of a spell, and tells how many it took or how many it tried.
    #[inline]
    fn step_untracked(&mut self, most: u32) -> Result<u32, u32> {
        let mut crew = self.crew_with_aprons();
        let Scheme {
            shape,
            plan,
            tiling,
            ..
        } = crew.first.scheme;
        // Only the buffer that a generation reads is left to go back to, unless a wave has an extra one.
        let (mut depth, has_extra) = (
            if crew.first.checked { 1 } else { most },
            !crew.extra.is_empty(),
        );
        let order = |wave| {
            Order::new(
                shape,
                wave,
                if has_extra { most } else { depth },
                crew.workers.len(),
            )
        };
        let failed = if !crew.activity.all_due {
            let columns = &tiling.columns(&crew.activity.due);
            (0..depth).any(|ahead| crew.step_due((ahead, columns), false))
        } else if let Some(order) = plan.wave.filter(|_| crew.last() == 0).and_then(order) {
            depth = order.depth();
            let failed = crew.wave(&order);
            if has_extra && !failed {
                self.now.trade(&mut self.extra[0]);
            }
            failed
        } else {
            (0..depth).any(|ahead| crew.step_all(ahead))
        };
        self.activity
            .note_untracked(&self.scheme, self.world.program.is_chancy(), depth);
        if failed { Err(depth) } else { Ok(depth) }
    }

    /// The same for one tracked generation.
    fn step_tracked(&mut self) -> Result<u32, u32> {
        let columns = &self.scheme.tiling.columns(&self.activity.due);
        let failed = self.crew_with_aprons().step_due((0, columns), true);
        let (first, others) = self.workers[..self.threads].split_at_mut(1);
        let found = &mut first[0].found;
        others
            .iter_mut()
            .for_each(|other| found.absorb(&mut other.found));
        if failed {
            found.clear();
            return Err(1);
        }
        (self.activity).note_tracked(&self.scheme, self.world.program.is_chancy(), found);
        Ok(1)
    }

    /// Whether the last generation changed any of the engine's own cells in a tile.
    fn has_changed(&self, tile: usize) -> bool {
        let Shape {
            layout,
            own_parts,
            held_parts,
            ..
        } = &self.scheme.shape;
        let survey = Survey {
            isa: self.world.isa,
            layout,
            words: [&self.now.words, &self.other.words],
            fields: self.world.program.moving_fields(),
            layers: [&self.now.fields, &self.other.fields],
            lattices: [&layout.lattice; 2],
        };
        let own = own_parts.as_ref().unwrap_or(held_parts);
        survey.change(&self.scheme.tiling.tile(tile), own).is_some()
    }

    /// Starts tracking afresh: empty space may sleep, and all else is due.
    #[cold]
    fn restart(&mut self) {
        let (layout, void_is_stable) = (&self.scheme.shape.layout, self.void_is_stable);
        let is_void = |run: Range<usize>| {
            self.now
                .layers()
                .chain(&self.other.fields)
                .all(|layer| layer.is_blank(&run))
                && is_zero(&self.now.words[run.clone()])
                && is_zero(&self.other.words[run])
        };
        (self.activity).restart(&self.scheme, |tile| {
            void_is_stable && layout.runs(tile).all(is_void)
        });
    }

    /// Why a pass of `depth` was not completed.
    #[cold]
    fn stop(&mut self, depth: u32) -> Stop {
        // Where a cell of a halo fails, later phases read nonsense. So an engine with halos leaves the search to its owner.
        let cause = (depth == 1 && self.scheme.shape.own_parts.is_none())
            .then(|| (0..=self.leading.len()).find_map(|phase| self.step_phase(phase).err()));
        let stop = cause.flatten().map_or(Stop::Within(depth.into()), Stop::At);
        // The other buffer now holds parts of a generation that was never taken.
        self.activity.forget();
        stop
    }
}
