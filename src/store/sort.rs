//! Sorting packed pairs. Ids are small, so a radix sort over only the bits that vary takes few passes.

use crate::terms::id::flip;

/// Below this, comparing beats counting.
const FEW: usize = 1024;

/// The most bits that one pass sorts by: its counters and write positions must stay in cache.
const DIGIT: u32 = 11;

pub fn sort_unique(keys: &mut Vec<u64>) {
    if keys.len() < FEW {
        keys.sort_unstable();
    } else if !keys.is_sorted() {
        radix(keys, u64::MAX);
    }
    keys.dedup();
}

/// The same pairs the other way round, in order. `sorted` is in order.
pub fn flipped(sorted: &[u64]) -> Vec<u64> {
    let mut keys: Vec<u64> = sorted.iter().map(|&key| flip(key)).collect();
    if keys.len() < FEW {
        keys.sort_unstable();
    } else {
        // The low halves are in order already, and the sort is stable.
        radix(&mut keys, u64::MAX << 32);
    }
    keys
}

/// A stable sort by the bits in `mask`.
fn radix(keys: &mut Vec<u64>, mask: u64) {
    let varying = keys.iter().fold(0, |bits, key| bits | key ^ keys[0]) & mask;
    let mut spare = vec![0; keys.len()];
    for half in [varying & u64::from(u32::MAX), varying & u64::MAX << 32] {
        if half == 0 {
            continue;
        }
        let (low, high) = (half.trailing_zeros(), 64 - half.leading_zeros());
        let width = (high - low).div_ceil((high - low).div_ceil(DIGIT));
        let digit = |key: u64, shift: u32| {
            (key >> shift) as usize & ((1 << width) - 1) & ((1 << DIGIT) - 1)
        };
        let mut counts = [0usize; 1 << DIGIT];
        keys.iter().for_each(|&key| counts[digit(key, low)] += 1);
        for shift in (low..high).step_by(width as usize) {
            let (mut places, mut total) = ([0usize; 1 << DIGIT], 0);
            for (place, count) in places.iter_mut().zip(&mut counts[..1 << width]) {
                *place = total;
                total += std::mem::take(count);
            }
            // Each pass counts for the next, which spares that a reading of the keys.
            let mut place = |key: u64| {
                let place = &mut places[digit(key, shift)];
                spare[*place] = key;
                *place += 1;
            };
            if shift + width < high {
                for &key in keys.iter() {
                    place(key);
                    counts[digit(key, shift + width)] += 1;
                }
            } else {
                keys.iter().copied().for_each(place);
            }
            std::mem::swap(keys, &mut spare);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_sort() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let mask = random.u64(..) >> random.u32(..64) << random.u32(..40);
            let mut keys: Vec<u64> = (0..3000).map(|_| random.u64(..) & mask).collect();
            let expected = std::collections::BTreeSet::from_iter(keys.iter().copied());
            sort_unique(&mut keys);
            assert!(keys.iter().eq(&expected));
            let mut turned: Vec<u64> = keys.iter().map(|key| key.rotate_left(32)).collect();
            turned.sort();
            assert_eq!(flipped(&keys), turned);
        }
    }
}
