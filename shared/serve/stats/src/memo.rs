//! Spares most rows a look in a hash map, since a row group has few distinct keys.

const MOST_SLOTS: usize = 8192;
/// Two to the 64th, over the golden ratio. It spreads evenly spaced numbers, as times and codes are, evenly.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// Each key's value. `work_out` must always give a key the same one, since it may be asked again.
pub(crate) fn remembered<const N: usize, V: Copy>(
    keys: impl ExactSizeIterator<Item = [i64; N]>,
    mut work_out: impl FnMut([i64; N]) -> V,
) -> Vec<V> {
    // A slot holds the last key that fell into it.
    let mut slots: Vec<Option<([i64; N], V)>> = vec![None; keys.len().clamp(2, MOST_SLOTS).next_power_of_two()];
    let unused_bits = u64::BITS - slots.len().ilog2();
    let value_of = |key: [i64; N]| {
        let hash = key.iter().fold(0_u64, |hash, part| (hash.rotate_left(32) ^ *part as u64).wrapping_mul(SPREAD));
        match &mut slots[(hash >> unused_bits) as usize] {
            Some((known, value)) if *known == key => *value,
            slot => slot.insert((key, work_out(key))).1,
        }
    };
    keys.map(value_of).collect()
}

#[cfg(test)]
mod tests {
    use super::remembered;

    #[test]
    fn keys_that_share_a_slot_keep_their_own_values() {
        for rows in [0, 1, 3, 50_000] {
            let keys = (0..rows).map(|row: i32| [i64::from(row * 7 % 20_011), i64::MIN + i64::from(row % 3)]);
            let value = |[a, b]: [i64; 2]| (a, b);
            assert_eq!(remembered(keys.clone(), value), keys.map(value).collect::<Vec<_>>());
        }
    }
}
