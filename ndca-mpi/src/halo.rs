//! Swaps the layers at the faces of a slab with the ranks on either side, as packed words.

use crate::split::Split;
use crate::team::Team;
use mpi::traits::{Communicator, Destination, Source};
use ndca::__private::internal::{Cells, Engine, World};
use ndca::Error;

/// The buffers for passes of up to `depth` generations.
pub struct Halos {
    pub depth: u32,
    faces: Vec<Face>,
}

/// Where a slab meets another.
struct Face {
    neighbour: i32,
    /// Whether the neighbour has the later layers. It is also the tag of what goes to it, since one
    /// rank may be on both sides.
    upward: bool,
    /// Whether the neighbour is at the other end of the grid.
    seam: bool,
    /// The layers that go out.
    edge: Cells,
    /// The layers that come in, at the coordinates next to the slab even across the seam.
    halo: Cells,
}

impl Face {
    fn is_open(&self, world: &World) -> bool {
        !self.seam || world.period(world.program.ndim - 1).is_some()
    }
}

impl Halos {
    pub fn new(world: &World, split: Split, rank: i32, depth: u32) -> Result<Self, Error> {
        let (layers, axis) = (split.halo(depth), split.axis);
        let format = match split.may_need_each_phase(world) {
            true => world.program.working(),
            false => world.program.format(),
        };
        let from = |start| Cells::new(format.clone(), split.grid.with(axis, start, start + layers));
        let face = |(upward, next): (bool, i32)| {
            let (neighbour, cut) = (
                next.rem_euclid(split.ranks),
                split.cut(rank + i32::from(upward)),
            );
            let [edge, halo] = if upward {
                [cut - layers, cut]
            } else {
                [cut, cut - layers]
            };
            Ok(Face {
                neighbour,
                upward,
                seam: neighbour != next,
                edge: from(edge)?,
                halo: from(halo)?,
            })
        };
        let sides = [(false, rank - 1), (true, rank + 1)].into_iter();
        let faces = sides.filter(|_| split.is_coupled()).map(face);
        Ok(Self {
            depth,
            faces: faces.collect::<Result<_, Error>>()?,
        })
    }

    /// Brings the engine's halos up to date.
    pub fn exchange(&mut self, team: &Team, engine: &mut Engine) {
        let (faces, words) = (&mut self.faces, team.message_bytes / size_of::<u64>());
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for face in faces.iter_mut().filter(|face| face.is_open(engine.world())) {
                let neighbour = team.communicator().process_at_rank(face.neighbour);
                let (outward, inward) = (i32::from(face.upward), i32::from(!face.upward));
                for part in face
                    .halo
                    .layers
                    .iter_mut()
                    .flat_map(|layer| layer.chunks_mut(words))
                {
                    requests.push(neighbour.immediate_receive_into_with_tag(scope, part, inward));
                }
                engine.send(&mut face.edge);
                for part in face
                    .edge
                    .layers
                    .iter()
                    .flat_map(|layer| layer.chunks(words))
                {
                    requests.push(neighbour.immediate_send_with_tag(scope, part, outward));
                }
            }
            for request in requests {
                request.wait_without_status();
            }
        });
        for face in &mut self.faces {
            if face.is_open(engine.world()) {
                engine.receive(&face.halo, &mut face.edge);
            }
        }
    }
}
