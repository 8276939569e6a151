//! Reading a distributed grid's cells.

use crate::DistributedGrid;
use mpi::traits::Equivalence;
use ndca::__private::internal::{Region, Stamp, error, extent, point, position, region_of};
use ndca::{Error, ErrorKind, Rule};

impl<R: Rule> DistributedGrid<R> {
    /// The state of a cell, unless the position is outside the grid. Collective.
    pub fn get(&self, position: R::Position) -> Result<Option<u8>, Error> {
        self.call(format_args!("get({position:?})"))?;
        let (cells, point) = (self.slab.engine.cells(), point(position.as_ref()));
        let own = cells
            .region
            .holds(&point)
            .then(|| cells.get(0, &point) as u8);
        let [state] = self.slab.team.greatest([own.map_or(-1, i64::from)]);
        Ok(state.try_into().ok())
    }

    /// How many cells of the whole grid are not in state 0. Collective.
    pub fn population(&self) -> Result<u64, Error> {
        self.call(format_args!("population()"))?;
        Ok(self
            .slab
            .team
            .sums(&[self.slab.engine.cells().population()])[0])
    }

    /// How many cells of the whole grid are in `state`. Collective.
    pub fn count(&self, state: u8) -> Result<u64, Error> {
        self.call(format_args!("count({state})"))?;
        Ok(self
            .slab
            .team
            .sums(&[self.slab.engine.cells().count(state)])[0])
    }

    /// How many cells of the whole grid are in each state. Collective.
    pub fn histogram(&self) -> Result<Vec<u64>, Error> {
        self.call(format_args!("histogram()"))?;
        let mut counts = vec![0; R::STATES];
        self.slab.engine.cells().tally(&mut counts);
        Ok(self.slab.team.sums(&counts))
    }

    /// Copies a box of the grid into `cells` on every rank, in flat order. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::read_rect`](ndca::Grid::read_rect).
    pub fn read_rect(
        &self,
        corner: R::Position,
        size: R::Size,
        cells: &mut [u8],
    ) -> Result<(), Error> {
        let len = cells.len();
        self.call(format_args!("read_rect({corner:?}, {size:?}, {len} cells)"))?;
        let region = (self.world()).rect(corner.as_ref(), size.as_ref(), Some(len))?;
        self.slab.engine.cells().read(0, &region, cells);
        self.share(&region, cells);
        Ok(())
    }

    /// A box of whole cells, on every rank. Collective.
    ///
    /// # Errors
    ///
    /// As [`Grid::copy`](ndca::Grid::copy).
    pub fn copy(&self, corner: R::Position, size: R::Size) -> Result<ndca::Region<R>, Error> {
        self.call(format_args!("copy({corner:?}, {size:?})"))?;
        let (team, place) = (
            &self.slab.team,
            (point(corner.as_ref()), extent(size.as_ref())),
        );
        let mut stamp = team.agree(Stamp::copy(self.world(), R::__PROGRAM, place, |_, _, _| ()))?;
        let placements = stamp.placements(self.world(), &place.0);
        team.unite(&mut stamp.cells, |cells| {
            placements.for_each(|(part, offset)| {
                Stamp::read(cells, self.slab.engine.cells(), &part, &offset)
            });
        });
        stamp.tidy();
        Ok(region_of(stamp))
    }

    /// Completes a box on every rank, of which each has filled its own part.
    pub(super) fn share(&self, region: &Region, mut flat: &mut [impl Equivalence]) {
        // In flat order, the parts of the ranks follow one another.
        for rank in 0..self.slab.team.size {
            let part;
            let shared = self.slab.split.slab(rank).intersect(region);
            (part, flat) = flat.split_at_mut(shared.volume() as usize);
            self.slab.team.broadcast(rank, part);
        }
    }

    /// The least corner and the size of this rank's slab.
    ///
    /// Slabs follow one another along the last axis, in the order of their ranks.
    pub fn slab(&self) -> (R::Position, R::Size) {
        let region = self.slab.engine.cells().region;
        (position(&region.start), region.lengths())
    }

    /// Copies a box of this rank's [`slab`](Self::slab) into `cells`, in flat order.
    ///
    /// # Errors
    ///
    /// Unless the box lies within the slab, and `cells` has one byte for each of its cells.
    pub fn read_local_rect(
        &self,
        corner: R::Position,
        size: R::Size,
        cells: &mut [u8],
    ) -> Result<(), Error> {
        let region = self.local_rect(corner, size, cells.len())?;
        self.slab.engine.cells().read(0, &region, cells);
        Ok(())
    }

    /// The box of this size at `corner`, if it is in the slab and has `len` cells.
    pub(super) fn local_rect(
        &self,
        corner: R::Position,
        size: R::Size,
        len: usize,
    ) -> Result<Region, Error> {
        let region = (self.world()).rect(corner.as_ref(), size.as_ref(), Some(len))?;
        if self.slab.engine.cells().region.contains(&region) {
            return Ok(region);
        }
        let (rank, (own_corner, own_size)) = (self.slab.team.rank, self.slab());
        let message = format_args!(
            "the box of size {size:?} at {corner:?} is not within the slab of rank {rank}, which has \
             size {own_size:?} at {own_corner:?}"
        );
        Err(error(ErrorKind::Position, message))
    }
}
