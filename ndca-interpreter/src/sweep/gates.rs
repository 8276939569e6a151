//! The functions of three bits. Each has a loop of its own, but for those that only take another's inputs in another order.

use super::Handler;
use ndca_runtime::kernel::Bits;
use ndca_runtime::simd::Isa;

const ORDERS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [0, 2, 1],
    [1, 0, 2],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
];

/// The truth table of the same function, when its inputs come in some order.
const fn reordered(table: u8, [a, b, c]: [usize; 3]) -> u8 {
    let (mut reordered, mut index) = (0, 0);
    while index < 8 {
        let before = (index & 1) << a | (index >> 1 & 1) << b | (index >> 2) << c;
        reordered |= (table >> before & 1) << index;
        index += 1;
    }
    reordered
}

/// The order that gives the least truth table.
const fn least_order(table: u8) -> [usize; 3] {
    let (mut least, mut at) = (ORDERS[0], 1);
    while at < ORDERS.len() {
        if reordered(table, ORDERS[at]) < reordered(table, least) {
            least = ORDERS[at];
        }
        at += 1;
    }
    least
}

/// Puts a gate's inputs in that order, and gives its truth table then.
pub fn sorted<T: Copy>(table: u8, inputs: &mut [T]) -> u8 {
    let order = least_order(table);
    let all = order.map(|at| inputs[at]);
    inputs.copy_from_slice(&all);
    reordered(table, order)
}

fn with<S: Isa, const TABLE: i32>() -> Handler<S> {
    // The test is a constant, so no other loop is built.
    if const { reordered(TABLE as u8, least_order(TABLE as u8)) == TABLE as u8 } {
        handler!(|machine, step| {
            machine.registers().map3(
                step,
                #[inline(always)]
                |a: Bits<S>, b: Bits<S>, c: Bits<S>| match S::TERNARY {
                    true => c.ternary::<TABLE>(b, a),
                    false => Bits::gate([a, b, c], TABLE as u8),
                },
            )
        })
    } else {
        unreachable!("its inputs are sorted")
    }
}

/// What does a gate that is [`sorted`].
pub fn handler<S: Isa>(table: u8) -> Handler<S> {
    macro_rules! all {
        ($($high:literal)+) => { [$(all!(@ $high: 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)),+] };
        (@ $high:literal: $($low:literal)+) => { [$(with::<S, { 16 * $high + $low }> as fn() -> Handler<S>),+] };
    }
    all!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15).as_flattened()[usize::from(table)]()
}

#[cfg(test)]
mod tests {
    use super::sorted;

    #[test]
    fn sorting_its_inputs_keeps_every_gate_and_leaves_eighty() {
        let mut kinds = std::collections::BTreeSet::new();
        for (table, index) in (0..=255).flat_map(|table| (0..8).map(move |index| (table, index))) {
            let mut inputs = [0, 1, 2].map(|at| index >> at & 1);
            let new = sorted(table, &mut inputs);
            assert_eq!(
                new >> (inputs[0] + 2 * inputs[1] + 4 * inputs[2]) & 1,
                table >> index & 1
            );
            kinds.insert(new);
        }
        assert_eq!(kinds.len(), 80);
    }
}
