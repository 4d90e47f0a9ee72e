//! Containers that lie, and answers that are hostile.

use fastrand::Rng;

use super::*;
use crate::tag::type2_map::{PAGE, Type2Map};

/// Where a message may go on `chip`, by its data sheet.
fn user_memory(chip: Chip) -> std::ops::Range<usize> {
    match (chip.name(), Type2Map::of(chip)) {
        (_, Some(map)) => 16..map.user_end * PAGE,
        ("slix2", _) => 4..316,
        ("st25dv64k", _) => 4..8192,
        _ => 0..chip.memory_bytes(),
    }
}

#[track_caller]
fn assert_unharmed(tag: &SimulatedTag, before: &[u8], reserved: &std::ops::Range<usize>, seed: u64) {
    let (chip, after) = (tag.chip(), tag.dump());
    let may_change = |at: &usize| user_memory(chip).contains(at) && !reserved.contains(at);
    let harmed = (0..after.len()).find(|at| before[*at] != after[*at] && !may_change(at));
    assert_eq!(harmed, None, "{chip:?}, seed {seed}");
}

#[test]
fn a_write_stays_in_the_user_memory_whatever_the_container_claims() {
    let mut filled = 0;
    for (seed, chip) in
        (0..).zip(served().filter(|chip| chip.memory_bytes() <= 2048).collect::<Vec<_>>().repeat(30))
    {
        let (tag, mut random, mut reserved) = (Arc::new(SimulatedTag::new(chip)), Rng::with_seed(seed), 0..0);
        tag.tamper(|memory, container| match chip.tag_type() {
            TagType::Type2 => {
                memory[14] = [0xFF, random.u8(..)][random.usize(..2)];
                // A memory control TLV: so many bytes, from an address in pages of 16.
                let (position, size) = (random.u8(0x20..), random.u8(1..40));
                memory[16..24].copy_from_slice(&[0x02, 3, position, size, 0x44, 0x03, 0, 0xFE]);
                reserved = position.into()..usize::from(position) + usize::from(size);
            }
            TagType::Type5 => memory[2..4].copy_from_slice(&[random.u8(1..), random.u8(..)]),
            _ => {
                let mut lie = crate::tag::apdu::container(chip.memory_bytes(), 0);
                lie[random.usize(3..13)] = [random.u8(..), 0x03, 0xFF, 0][random.usize(..4)];
                *container = Some(lie);
            }
        });
        let (before, mut container) = (tag.dump(), None);
        tag.tamper(|_, lie| container = lie.clone());
        let link: Arc<dyn Link> =
            if random.bool() { tag.clone() } else { Arc::new(ReadsAndWritesOnly(tag.clone())) };
        let driver = TagDriver::new(link);
        let capacity = block_on(driver.status()).map_or(0, |status| status.capacity);
        for len in [capacity.max(3), capacity + 4, 2040] {
            if block_on(driver.write(message(seed, len))).is_ok() {
                assert_eq!(
                    block_on(driver.read(true)),
                    Ok(TagRead::Records(message(seed, len))),
                    "seed {seed}"
                );
                filled += 1;
            }
        }
        assert_unharmed(&tag, &before, &reserved, seed);
        tag.tamper(|_, now| assert_eq!(*now, container, "seed {seed}"));
    }
    assert!(filled > 240, "only {filled} writes were tried in full");
}

/// Loses or garbles one answer in so many, and wakes the tag at each loss as a phone may.
struct Hostile(Arc<SimulatedTag>, Mutex<Rng>, u32);

#[async_trait]
impl Link for Hostile {
    fn uid(&self) -> Vec<u8> {
        self.0.uid()
    }

    fn tag_type(&self) -> TagType {
        self.0.tag_type()
    }

    async fn exchange(&self, command: &[u8]) -> Outcome<Vec<u8>> {
        let mut random = Rng::with_seed(lock(&self.1).u64(..));
        let answer = self.0.exchange(command).await;
        if answer.is_err() && random.bool() {
            self.0.reselect().await?;
        }
        if random.u32(..self.2) > 0 {
            return answer;
        }
        let mut answer = answer.unwrap_or_default();
        match random.u8(..5) {
            0 => return Err(TagFailure::Lost),
            1 => answer.truncate(random.usize(..=answer.len())),
            2 => answer.extend(noise(1, random.usize(..300))),
            // The version of a larger chip.
            3 if command == [0x60] => answer = vec![0, 4, 4, 2, 1, 0, 0x13, 3],
            _ => answer = noise(random.u64(..), random.usize(..4)),
        }
        Ok(answer)
    }

    async fn reselect(&self) -> Outcome {
        self.0.reselect().await
    }
}

#[test]
fn hostile_answers_harm_no_tag() {
    let mut written = 0;
    for (seed, chip) in
        (0..).zip(served().filter(|chip| chip.memory_bytes() <= 2048).collect::<Vec<_>>().repeat(40))
    {
        let tag = Arc::new(SimulatedTag::new(chip));
        tag.tamper(|memory, _| match chip.tag_type() {
            TagType::Type2 => memory[14] = 0xFF,
            TagType::Type5 => memory[2] = 0xFF,
            _ => {}
        });
        let before = tag.dump();
        let link =
            Hostile(tag.clone(), Mutex::new(Rng::with_seed(seed)), [2, 8, 60, 400][seed as usize / 10 % 4]);
        let driver = TagDriver::new(Arc::new(link));
        let _ = (block_on(driver.survey()), block_on(driver.read(true)));
        let capacity = block_on(driver.status()).map_or(chip.capacity() + 30, |status| status.capacity);
        written += u32::from(block_on(driver.write(message(seed, capacity.max(3)))).is_ok());
        assert_unharmed(&tag, &before, &(0..0), seed);
    }
    assert!(written > 100, "only {written} writes got through");
}

#[test]
fn a_chip_that_is_not_identified_is_neither_formatted_nor_locked() {
    for formatted in [false, true] {
        let chip = Chip::named("ntag215").unwrap();
        let tag = Arc::new(if formatted { SimulatedTag::new(chip) } else { SimulatedTag::unformatted(chip) });
        // Another maker's chip, of the same size.
        tag.tamper(|memory, _| memory[0] = 0x1D);
        let (before, driver) = (tag.dump(), TagDriver::new(Arc::new(ReadsAndWritesOnly(tag.clone()))));
        let refusal = block_on(if formatted { driver.lock() } else { driver.format() }).unwrap_err();
        assert!(
            refusal.to_string().contains("not one that TapFS knows") && tag.dump() == before,
            "{refusal}"
        );
    }
    let tag = Arc::new(SimulatedTag::unformatted(Chip::named("ntag216").unwrap()));
    tag.tamper(|memory, _| memory[15] = 0x80);
    let before = tag.dump();
    assert!(block_on(driver(&tag).format()).is_err() && tag.dump() == before);
}
