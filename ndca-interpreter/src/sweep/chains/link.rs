//! What each link of a chain says.

/// Where a link gets a vector for each walk.
#[derive(Clone, Copy)]
pub enum Fetch {
    Register(u32),
    /// A register that has the same for all.
    Uniform(u32),
    /// The stored vector that is one of the plan's loads.
    Load(u32),
}

/// What a link does to what is held.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    Nothing,
    /// The truth table of that and two registers, from the lowest bit of its index. It is [sorted](super::gates::is_sorted).
    Gate(u8),
    /// An operation on that and the operand.
    Pair(Pair),
    /// A shift by the `Int` in `detail`.
    Up,
    Down,
}

/// Those that are not symmetric have a second form, in which what is held comes last.
#[derive(Clone, Copy, PartialEq)]
pub enum Pair {
    /// By `detail` cells.
    Along,
    AlongBack,
    /// By the mask in `detail`.
    Select,
    SelectBack,
    Add,
    Sub,
    SubBack,
    Mul,
    And,
    Or,
    Xor,
    Min,
    Max,
    FloatAdd,
    FloatSub,
    FloatSubBack,
    FloatMul,
    FloatDiv,
    FloatDivBack,
    FloatMin,
    FloatMinBack,
    FloatMax,
    FloatMaxBack,
}

/// One step of a chain. Its members are in the order in which they are used.
#[derive(Clone, Copy)]
pub struct Link {
    /// What to hold, in place of the last result.
    pub held: Option<Fetch>,
    pub effect: Effect,
    /// That of a gate is no load.
    pub operand: Fetch,
    /// The last input of a gate, or what the effect says.
    pub detail: u32,
    pub result: Option<u32>,
}
