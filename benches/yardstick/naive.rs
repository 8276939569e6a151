//! The first Life loop that anyone writes, on a square torus.

/// One generation, a byte a cell, wrapping with `%`.
pub fn naive_step(cells: &[u8], side: usize) -> Vec<u8> {
    let next = |index: usize| {
        let (x, y) = (index % side, index / side);
        let mut sum = 0;
        for dy in [side - 1, 0, 1] {
            for dx in [side - 1, 0, 1] {
                sum += cells[(y + dy) % side * side + (x + dx) % side];
            }
        }
        u8::from(sum == 3 || sum == 4 && cells[index] == 1)
    };
    (0..cells.len()).map(next).collect()
}
