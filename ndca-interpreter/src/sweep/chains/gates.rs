//! Truth tables of three inputs, of which the first is the lowest bit of an index.

/// The truth table of a gate on some `inputs`, for those in another `order`.
pub fn rewired(table: u8, inputs: &[usize], order: &[usize]) -> u8 {
    let entry = |index: usize| {
        let bit = |input| {
            order
                .iter()
                .position(|it| it == input)
                .map_or(0, |at| index >> at & 1)
        };
        let before: usize = (inputs.iter().zip(0..))
            .map(|(input, at)| bit(input) << at)
            .sum();
        (table >> before & 1) << index
    };
    (0..8).map(entry).sum()
}

/// Whether a gate does not depend on its last input.
pub const fn has_two_inputs(table: u8) -> bool {
    table >> 4 == table & 15
}

/// The same gate with its last two inputs the other way round.
const fn swapped(table: u8) -> u8 {
    table & 0xC3 | table << 2 & 0x30 | table >> 2 & 0x0C
}

/// Whether a link has this form of a gate, and not the swapped one. That halves the gates to build.
pub const fn is_sorted(table: u8) -> bool {
    has_two_inputs(table) || !has_two_inputs(swapped(table)) && table <= swapped(table)
}

/// A gate for which the result of `other`, on the same inputs, takes the place of one of them. That result must tell what the input was.
pub fn in_terms_of(table: u8, other: u8, input: usize) -> Option<u8> {
    let moved = |index: u8| index & !(1 << input) | (other >> index & 1) << input;
    let tells = (0..8).all(|index| moved(index) != moved(index ^ 1 << input));
    tells.then(|| {
        (0..8)
            .map(|index| (table >> index & 1) << moved(index))
            .sum()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gate_is_built_in_one_order_of_its_last_inputs() {
        for table in 0..=255 {
            assert_eq!(swapped(table), rewired(table, &[4, 5, 6], &[4, 6, 5]));
            assert!(is_sorted(table) || is_sorted(swapped(table)), "{table:#x}");
            assert!(has_two_inputs(rewired(table, &[4, 5, 4], &[5, 4])));
        }
    }

    #[test]
    fn a_carry_follows_from_a_sum_but_not_the_reverse() {
        let (sum, carry) = (0x96, 0xE8);
        assert_eq!(
            (in_terms_of(carry, sum, 0), in_terms_of(sum, carry, 0)),
            (Some(0xD4), None)
        );
    }
}
