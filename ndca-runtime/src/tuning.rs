//! Every constant that was fitted to a machine. None of them can change a cell.
//!
//! Times are in cycles of the compiler's cost model, which prices a kernel for AVX-512. `cargo bench --bench tuning` measures
//! those that can be measured alone, and times each mechanism against its absence.

/// What a grid's work costs.
pub mod grid {
    /// How many times as long a kernel takes with vectors of 64 bytes, of 32 and of 16.
    pub const SLOWNESS: [f64; 3] = [1.0, 2.2, 4.5];
    /// To copy a line of the cache into a window.
    pub const COPY: f64 = 4.5;
    /// To start a column, besides what the kernel itself does there.
    pub const COLUMN: f64 = 20.0;
    /// To gather a box and start a sweep of it.
    pub const PIECE: f64 = 300.0;
    /// To work out the boxes of a slab and how to gather them.
    pub const SLAB: f64 = 1500.0;
    /// To compare a line with what it replaces.
    pub const COMPARE: f64 = 5.0;
    /// To find a dirty box and start on it; and to wake what each of its columns has changed.
    pub const DIRTY_BOX: f64 = 250.0;
    pub const WAKE: f64 = 120.0;
    /// To work out how to gather such a box at an edge or a seam, and to wake what lies across that.
    pub const RECIPE: f64 = 1200.0;
    /// How many times as long a probe takes, which never has the widest vectors.
    pub const PROBE: f64 = 3.0;
    /// To move a line to another fold, word by word, and find out anew what sleeps.
    pub const REFOLD: f64 = 50.0;
    /// To bring a line from memory and put it back; and the same from the cache that cores share.
    pub const MEMORY: f64 = 25.0;
    pub const SHARED: f64 = 6.0;
    /// The bytes of a buffer beyond which two come from each of those.
    pub const MEMORY_BYTES: usize = 2 << 20;
    pub const SHARED_BYTES: usize = 384 << 10;
    /// To hand work to a thread and wait for it.
    pub const THREAD: f64 = 4000.0;
}

/// The sizes that a plan starts from.
pub mod sizes {
    use core::ops::RangeInclusive;

    /// The strips that a thin plan may have; what it may cost on a busy grid, as a multiple of the thick plan;
    /// and likewise the vectors that it may have, padding included.
    pub const THIN: RangeInclusive<i64> = 32..=128;
    pub const THIN_COST: f64 = 1.7;
    pub const THIN_PADDING: f64 = 1.015;
    /// A thin strip is at least this many margins long, since each strip reads two of them anew.
    pub const THIN_MARGINS: i64 = 8;
    /// How much more a thin plan costs than the share of the strips in which something changes.
    pub const THIN_EXCESS: f64 = 2.0;
    /// A window takes this share of a buffer, up to a block; but at least this many vectors.
    pub const WINDOW_SHARE: usize = 16;
    pub const WINDOW_VECTORS: usize = 512;
    /// It may take eight times as much, where less would add a tenth to the cost.
    pub const WINDOW_EXCESS: (usize, f64) = (8, 1.1);
    /// The bytes of a block of one buffer, of which two fit a core's own cache.
    pub const BLOCK: usize = 256 << 10;
    /// The most generations that are skewed together. The trip from memory is then a tenth of a simple rule's cost.
    pub const DEPTH: u32 = 16;
    /// How far a change may spread before a sparse generation compares again, under a rule that takes fewer cycles than this for
    /// a line of the cache.
    pub const HORIZON: i64 = 4;
    pub const CHEAP: f64 = 60.0;
    /// The widest grid whose rows of lanes take no more room than their cells.
    pub const TIGHT: i64 = 16;
}

/// When a grid looks for cells that can sleep.
pub mod pace {
    /// It tries this many boxes of so many rows, as often as costs this share of its time.
    pub const SAMPLES: usize = 8;
    pub const SAMPLE_ROWS: usize = 16;
    pub const SAMPLING: f64 = 0.005;
    /// It starts to track changes if those promise this share of the cost of stepping all.
    pub const PROMISE: f64 = 0.8;
    /// The generations that it waits after a first try that failed, and the most.
    pub const BACKOFF: [u32; 2] = [8, 1024];
    /// The share of a whole generation's cost that probes may add to one.
    pub const PROBING: f64 = 0.4;
}
