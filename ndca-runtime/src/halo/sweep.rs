//! Takes any box of a layout through a stage.
//!
//! The *inner* part of the box, whose neighbours lie beside it in the buffer, is read in place. The rest is read through a
//! window, a piece at a time.

use super::{Halo, Window};
use crate::kernel::{Memos, Source, Stage, Target};
use crate::region::{AXES, Region};
use crate::storage::{VECTOR, unit};

impl Halo {
    /// Sweeps a box, and tells whether any real cell of it failed.
    #[inline(always)]
    pub fn sweep(
        &self,
        stage: &Stage<'_>,
        vectors: &Region,
        source: Source<'_>,
        target: &mut Target<'_>,
        window: &mut Window,
    ) -> bool {
        if stage.phase.transform.is_some() {
            self.transform(stage, vectors, source, target, &mut window.memos);
            return false;
        }
        match window
            .find(stage.phase, vectors)
            .filter(|_| !self.is_apart(stage))
        {
            Some(recipe) => self.by_recipe(stage, (recipe, vectors), source, target, window),
            None => (self.shape.layout.slabs(vectors))
                .any(|part| self.in_slab(stage, &part, source, target, window)),
        }
    }

    /// Whether the cells are cut into blocks of which none lies across an edge or a seam.
    #[inline(always)]
    fn is_apart(&self, stage: &Stage<'_>) -> bool {
        self.shape.whole_blocks && stage.phase.block && stage.phase.cut(stage.generation) == 0
    }

    fn in_slab(
        &self,
        stage: &Stage<'_>,
        vectors: &Region,
        source: Source<'_>,
        target: &mut Target<'_>,
        window: &mut Window,
    ) -> bool {
        let (shape, ndim) = (&self.shape, self.shape.layout.ndim);
        let inner = if self.is_apart(stage) {
            *vectors
        } else {
            shape.inner(stage.phase, vectors)
        };
        if !inner.equals(vectors) && !self.is_worth_sweeping_apart(&inner) {
            return self.in_window(stage, vectors, source, target, window);
        }
        if self.run(
            stage,
            &inner,
            Source {
                ring: shape.ring,
                ..source
            },
            target,
            &mut window.memos,
        ) {
            return true;
        }
        let mut rest = *vectors;
        for axis in (0..ndim).filter(|&axis| inner.len(axis) < vectors.len(axis)) {
            let [before, from] = rest.cut(axis, inner.start[axis]);
            let [within, after] = from.cut(axis, inner.end[axis]);
            for side in [&before, &after] {
                if side.len(axis) > 0 && self.in_window(stage, side, source, target, window) {
                    return true;
                }
            }
            rest = within;
        }
        false
    }

    /// See [`Sizes::apart`](super::Sizes::apart). The box may be inside out.
    #[inline]
    fn is_worth_sweeping_apart(&self, inner: &Region) -> bool {
        let ([rows, more], last) = (self.sizes.apart, self.shape.layout.ndim - 1);
        let columns: i64 = (0..last).map(|axis| inner.len(axis).max(0)).product();
        columns * inner.len(last).saturating_sub(rows).max(0) > more
    }

    fn in_window(
        &self,
        stage: &Stage<'_>,
        vectors: &Region,
        source: Source<'_>,
        target: &mut Target<'_>,
        window: &mut Window,
    ) -> bool {
        let recipe = (window.find(stage.phase, vectors))
            .or_else(|| window.learn(self, stage, source, vectors));
        if let Some(recipe) = recipe {
            return self.by_recipe(stage, (recipe, vectors), source, target, window);
        }
        // Halve it where it most exceeds a piece, and between blocks if there are any.
        let (layout, excess) = (&self.shape.layout, |&axis: &usize| {
            (vectors.len(axis) - 1) * 1024 / self.sizes.piece[axis]
        });
        let axis = (0..layout.ndim).max_by_key(excess).unwrap_or(0);
        let mut middle = vectors.start[axis] + vectors.len(axis) / 2;
        if stage.phase.block && vectors.len(axis) > 2 {
            middle += (layout.origin[axis] ^ middle ^ stage.phase.cut(stage.generation)) & 1;
        }
        (vectors.cut(axis, middle).iter())
            .any(|half| self.in_slab(stage, half, source, target, window))
    }

    #[inline(always)]
    fn by_recipe(
        &self,
        stage: &Stage<'_>,
        (recipe, vectors): (usize, &Region),
        source: Source<'_>,
        target: &mut Target<'_>,
        window: &mut Window,
    ) -> bool {
        let (source, memos) = window.gather(&self.shape, stage, source, recipe);
        self.run(stage, vectors, source, target, memos)
    }

    #[inline(always)]
    fn run(
        &self,
        stage: &Stage<'_>,
        vectors: &Region,
        source: Source<'_>,
        target: &mut Target<'_>,
        memos: &mut Memos,
    ) -> bool {
        let (layout, mut origins) = (&self.shape.layout, None);
        if stage.world.program.is_located() {
            let (origins, axis) = (origins.insert([layout.origin; VECTOR]), layout.fold.axis);
            for (strip, origin) in origins.iter_mut().enumerate().filter(|_| axis < AXES) {
                origin[axis] = layout.join(axis, vectors.start[axis], strip)
                    - vectors.start[axis] * unit(axis);
            }
        }
        stage.sweep(
            vectors,
            origins.as_ref().unwrap_or(Stage::NOWHERE),
            source,
            target,
            memos,
        )
    }
}
