//! Random runs of all that can happen to several tags, beside a model of what the user may rely on.
//!
//! Each use of the library starts it afresh, so there is a restart between any two steps.

use super::super::message::Message;
use super::*;
use crate::tag::simulated::Spoilage;
use crate::testkit::noise;

const TAGS: usize = 3;
const STEPS: usize = 45;
/// `TAPFS_MODEL_SEEDS` asks for a longer search.
const SEEDS: u64 = 4;
/// One step adds at most six versions to a history of thirty.
const ALWAYS_WITHIN_BOUND: usize = 4;

struct Modelled {
    tag: SimulatedTag,
    id: ItemId,
    /// What it holds, unless a tear has left it holding nothing whole.
    holds: Option<Message>,
    /// The last whole content that the phone saw.
    seen: Message,
    /// What Restore and Finish must give.
    sides: Option<(Message, Message)>,
    /// All that was ever whole on it or meant for it.
    wholes: Vec<Message>,
    /// What must be had back, the latest last.
    owed: Vec<Message>,
    /// Another app wrote since the phone last verified a write.
    is_disturbed: bool,
    is_erasing: bool,
}

struct Run {
    phone: Phone,
    rng: fastrand::Rng,
    /// The library is told no more than Android would tell it.
    is_phone: bool,
    log: Vec<String>,
}

fn bare(records: Vec<Record>) -> Message {
    Message::new(records).without_seal()
}

fn is_classic(chip: Chip) -> bool {
    chip.name().starts_with("classic")
}

impl Modelled {
    fn shows(&self) -> Option<Message> {
        match block_on(self.tag.read(true)) {
            Ok(TagRead::Records(records)) if Message::new(records.clone()).seal_holds() != Some(false) => {
                Some(bare(records))
            }
            _ => None,
        }
    }

    fn owe(&mut self, message: &Message) {
        self.wholes.push(message.clone());
        self.owed.retain(|owed| owed != message);
        self.owed.extend((!message.is_blank()).then(|| message.clone()));
    }
}

impl Run {
    #[track_caller]
    fn ensure(&self, holds: bool, what: &str) {
        assert!(holds, "{what}, after:\n{}", self.log.join("\n"));
    }

    fn known(&self, it: &Modelled) -> record::TagRecord {
        self.phone.library().store.load(&it.id).unwrap().tag.unwrap()
    }

    /// Few sizes, since trees of one size make the mixes that parse.
    fn data(&mut self, tag: &SimulatedTag) -> Vec<u8> {
        let room = (tag.chip().capacity() - ndef::encoded_len(&message(&one_file(b"")))) as usize;
        let size = [room / 3, room / 3, room - 3, 300][self.rng.usize(..4)].min(room - 3).min(700);
        noise(self.rng.u64(..), size)
    }

    fn tap(&mut self, it: &mut Modelled, action: TapAction) -> Tap {
        let quirky = Quirky(&it.tag, Quirk::None);
        let tap = self.phone.tap(if self.is_phone { &quirky } else { &it.tag }, action);
        it.tag.present();
        self.log.push(format!("  -> {:?}", tap.outcome));
        if let Some(whole) = it.holds.clone() {
            it.owe(&whole);
            // While a write is unfinished, a blank tag is taken for its tear, unless it is a plain erase.
            let is_tear = whole.is_blank() && it.sides.is_some() && !it.is_erasing;
            // On Classic, another app's message of just the length of ours can pass for a tear. It is still owed.
            let has_our_length =
                it.wholes.iter().any(|ours| *ours != whole && ours.encoded_len() == whole.encoded_len());
            let may_pass =
                it.is_disturbed && it.sides.is_some() && has_our_length && is_classic(it.tag.chip());
            if !(is_tear || may_pass && self.known(it).content != whole) {
                it.seen = whole;
            }
        }
        tap
    }

    /// Writes `content`, which stands for `wanted`, and does what each message advises.
    fn write(&mut self, it: &mut Modelled, content: Content, wanted: Message, may_tear: bool) {
        let settles = matches!(content, Content::Unfinished(_) | Content::BeforeUnfinished(_));
        let tear = (may_tear && self.rng.bool()).then(|| {
            let bytes = if self.rng.u8(..4) == 0 {
                self.rng.u64(..20)
            } else {
                self.rng.u64(..wanted.encoded_len() + 40)
            };
            (bytes, [Spoilage::Zeros, Spoilage::Ones, Spoilage::Half].get(self.rng.usize(..8)).copied())
        });
        let name = format!("{content:?}").chars().take_while(char::is_ascii_alphabetic).collect::<String>();
        self.log.push(format!("{}: {name} of {} bytes, tear {tear:?}", it.id, wanted.encoded_len()));
        it.tag.pull_after(tear.map_or(u64::MAX, |(bytes, _)| bytes));
        tear.and_then(|(_, spoilage)| spoilage).inspect(|spoilage| it.tag.spoil_on_tear(*spoilage));

        let (mut target, writes) = (Target::Tag(it.id.clone()), it.tag.writes());
        let mut advice_left = 3;
        let outcome = loop {
            let outcome =
                self.tap(it, TapAction::Write { content: content.clone(), target: target.clone() }).outcome;
            match outcome {
                TapOutcome::Unformatted { can_format: true } if self.is_phone => {
                    let formatted = self.tap(it, TapAction::Format).outcome;
                    self.ensure(formatted == TapOutcome::Formatted, "formatting failed");
                }
                TapOutcome::ChangedMeanwhile | TapOutcome::MaybeClone => {
                    let has_cause = it.is_disturbed
                        || name == "Staged"
                        || (self.is_phone && outcome == TapOutcome::MaybeClone);
                    self.ensure(has_cause && it.tag.writes() == writes, "a write was refused for no cause");
                    target = Target::TagEvenIfChanged(it.id.clone());
                }
                _ => break outcome,
            }
            advice_left -= 1;
            self.ensure(advice_left > 0, "the advice does not work");
        };
        it.owe(&wanted);
        if outcome.is_success() {
            self.ensure(it.shows() == Some(wanted.clone()), "a success is false");
            it.is_erasing = false;
            (it.holds, it.seen, it.sides, it.is_disturbed) = (Some(wanted.clone()), wanted, None, false);
            // A setting that no write used up must not meet the next one.
            it.tag.pull_after(u64::MAX);
            return;
        }
        self.ensure(
            tear.is_some() && matches!(outcome, TapOutcome::Lost | TapOutcome::NotVerified),
            "a write failed",
        );
        it.holds = it.shows().filter(|shown| *shown == wanted || Some(shown) == it.holds.as_ref());
        if !settles {
            // Formatting mends an erased first page, and so completes an erase.
            if it.is_erasing
                && self.known(it).belief.unfinished().is_some_and(|attempt| attempt.old.is_blank())
            {
                it.seen = Message::default();
            }
            (it.sides, it.is_erasing) = (Some((it.seen.clone(), wanted)), name == "Nothing");
        }
    }

    fn settle(&mut self, it: &mut Modelled, may_tear: bool) {
        if self.phone.facts(&it.id).unfinished.is_none() {
            return;
        }
        self.ensure(it.sides.is_some(), "a write is offered that nobody began");
        match (it.sides.clone().unwrap(), self.rng.bool()) {
            ((_, new), true) => self.write(it, Content::Unfinished(it.id.clone()), new, may_tear),
            ((old, _), false) => self.write(it, Content::BeforeUnfinished(it.id.clone()), old, may_tear),
        }
    }

    fn step(&mut self, it: &mut Modelled) {
        let (id, library) = (it.id.clone(), self.phone.library());
        match self.rng.u8(..16) {
            0..4 => {
                let records = message(&one_file(&self.data(&it.tag)));
                self.write(it, Content::Message(records.clone()), bare(records), true);
            }
            4..8 => self.settle(it, true),
            8 => {
                let content = if self.rng.bool() { Content::Nothing } else { Content::NothingOverwritten };
                self.write(it, content, Message::default(), true);
            }
            9 | 10 => {
                self.log.push(format!("{id}: edit"));
                let (data, mut drive) = (self.data(&it.tag), self.phone.drive(&id));
                drive.set_label("T").and_then(|()| put(&mut drive, "a", &data)).unwrap();
                let staged = bare(message(&one_file(&data)));
                self.write(it, Content::Staged(id), staged, true);
            }
            11 => {
                let versions = library.history(&id).unwrap();
                let whole = |version: &Version| {
                    let message = library.store.load_version(&id, version.number).unwrap().without_seal();
                    it.wholes.contains(&message).then_some((version.number, message))
                };
                if let Some((number, message)) =
                    self.rng.choice(versions.iter().filter_map(whole).collect::<Vec<_>>())
                {
                    self.write(it, Content::Version { tag: id, number }, message, true);
                }
            }
            12 | 13 => {
                self.log.push(format!("{id}: read"));
                if !self.tap(it, TapAction::Read).unfinished {
                    it.sides = None;
                }
            }
            _ => {
                let records = message(&one_file(&self.data(&it.tag)));
                self.log.push(format!("{id}: another app writes {} bytes", ndef::encoded_len(&records)));
                if block_on(it.tag.write(records.clone())).is_ok() {
                    (it.holds, it.is_disturbed) = (Some(bare(records)), true);
                }
            }
        }
    }

    fn check(&self, it: &Modelled) {
        let (library, known) = (self.phone.library(), self.known(it));
        let content = known.content.without_seal();
        self.ensure(content.is_blank() || it.wholes.contains(&content), "a mix is taken for a whole tree");

        let versions =
            known.history.iter().map(|saved| library.store.load_version(&it.id, saved.number).unwrap());
        let sides = known.belief.unfinished().into_iter().flat_map(|attempt| [&attempt.old, &attempt.new]);
        let others = sides.chain([known.shown(), &known.content]).cloned();
        let kept: Vec<Message> = versions.chain(others).map(|message| message.without_seal()).collect();
        let owed = if known.history.len() < record::MAX_HISTORY { usize::MAX } else { ALWAYS_WITHIN_BOUND };
        self.ensure(it.owed.iter().rev().take(owed).all(|owed| kept.contains(owed)), "a tree is lost");
    }
}

fn run(chip: Chip, seed: u64) {
    let log = vec![format!("{}, seed {seed}", chip.name())];
    let mut run =
        Run { phone: Phone::new(), rng: fastrand::Rng::with_seed(seed), is_phone: seed % 2 == 1, log };
    let mut tags = [(); TAGS].map(|()| {
        let tag = SimulatedTag::new(chip);
        let (seen, sides, wholes, owed) = Default::default();
        let (id, holds) = (run.phone.read(&tag), Some(Message::default()));
        Modelled { tag, id, holds, seen, sides, wholes, owed, is_disturbed: false, is_erasing: false }
    });
    for _ in 0..STEPS {
        // Most steps go to one tag, since the faults lie in long sequences.
        let it = &mut tags[run.rng.usize(..TAGS * 3).saturating_sub(TAGS * 2)];
        run.step(it);
        run.check(it);
    }
    for it in &mut tags {
        run.settle(it, false);
        run.check(it);
    }
}

fn run_on(classic: bool, rounds: u64) {
    let seeds = std::env::var("TAPFS_MODEL_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    let chips = Chip::all().iter().zip(0..).filter(|(chip, _)| is_classic(**chip) == classic);
    for (&chip, number) in chips {
        (0..seeds * rounds).for_each(|seed| run(chip, number * 1_000_000 + seed));
    }
}

#[test]
fn no_sequence_loses_a_tree_or_reports_a_false_success_where_a_tear_empties_the_tag() {
    run_on(false, 1);
}

#[test]
fn no_sequence_loses_a_tree_or_reports_a_false_success_where_a_tear_leaves_a_mix() {
    run_on(true, 6);
}
