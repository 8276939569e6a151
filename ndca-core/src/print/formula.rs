//! Spells a function of three bits with two-input operations, for instruction sets without ternary logic.

/// The cheapest expression in `a`, `b` and `c` for each truth table. `a` is the index's lowest bit.
pub struct Formulas(Vec<String>);

/// An operation on two truth tables, and the text between and after its operands.
type Operation = (fn(u8, u8) -> u8, &'static str, &'static str);

const OPERATIONS: [Operation; 4] = [
    (|x, y| x & y, ".and(", ")"),
    (|x, y| x | y, ".or(", ")"),
    (|x, y| x ^ y, ".xor(", ")"),
    (|x, y| x & !y, ".and(", ".flip())"),
];

impl Formulas {
    /// Finds them in order of price. An operation costs 2, but `a ^ b` only 1, which steers a full
    /// adder's two outputs into sharing it.
    pub fn new() -> Self {
        let mut formulas = Self(vec![String::new(); 256]);
        for (table, text) in [(0xAA, "a"), (0xCC, "b"), (0xF0, "c"), (0x66, "a.xor(b)")] {
            formulas.0[table] = text.into();
        }
        let mut by_price: Vec<Vec<u8>> = vec![vec![0xAA, 0xCC, 0xF0], vec![0x66]];
        while formulas.0.iter().any(String::is_empty) {
            let (operands, mut found) = (&by_price[..by_price.len() - 1], Vec::new());
            for (left, right) in operands.iter().zip(operands.iter().rev()) {
                for (&x, &y) in left.iter().flat_map(|x| right.iter().map(move |y| (x, y))) {
                    for (apply, between, after) in OPERATIONS {
                        found.extend(formulas.offer(apply(x, y), |known| {
                            [known.get(x), between, known.get(y), after].concat()
                        }));
                    }
                }
            }
            for &x in &operands[operands.len() - 1] {
                found.extend(formulas.offer(!x, |known| [known.get(x), ".flip()"].concat()));
            }
            by_price.push(found);
        }
        formulas
    }

    /// Gives `table` a formula, and returns it, unless it has one.
    fn offer(&mut self, table: u8, spell: impl Fn(&Self) -> String) -> Option<u8> {
        self.get(table).is_empty().then(|| {
            self.0[usize::from(table)] = spell(self);
            table
        })
    }

    pub fn get(&self, table: u8) -> &str {
        &self.0[usize::from(table)]
    }
}
