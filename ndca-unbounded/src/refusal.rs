//! [`Refusal`].

use ndca_runtime::storage::NoRoom;

/// Why there can be no more cells. It takes no memory, so that some can be freed before it is worded.
pub enum Refusal {
    NoRoom(NoRoom),
    MemoryLimit,
    Coordinates,
    Population,
}

impl From<NoRoom> for Refusal {
    fn from(no_room: NoRoom) -> Self {
        Self::NoRoom(no_room)
    }
}
