//! One line of a listing as words, and the ways in which it may hold an address and bytes.

/// No row of a table is longer.
const LONGEST: usize = 1024;
/// Lock marks and a second spelling of the address may stand between it and the bytes.
const MOST_MARKS: usize = 3;
const ESCAPES: [&str; 5] = ["~", "^[", "\\e", "\\033", "\\x1b"];

pub(super) struct Line<'a> {
    /// As the file has it, for messages.
    pub source: &'a str,
    text: String,
    words: Vec<Word>,
}

#[derive(Clone, Copy)]
struct Word {
    /// Where the word before it ends.
    gap: usize,
    start: usize,
    end: usize,
}

/// How one group of bytes is spelled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Spelling {
    digits: usize,
    has_prefix: bool,
}

/// Where a row's address is.
#[derive(Clone, Copy)]
pub(super) enum Columns {
    /// It is the line's number at this index, and the bytes follow.
    Leading(usize),
    /// Right before so many groups. A sector's number may come first on some lines.
    Before(usize),
    /// After so many groups.
    After(usize),
}

pub(super) struct Row<'a> {
    pub address: &'a str,
    /// `None` for a byte that was not read.
    pub bytes: Vec<Option<u8>>,
    /// The counts of bytes after which a wide gap comes, so that the rest may be a comment.
    pub breaks: Vec<usize>,
    /// The word before the address and the sign after it, which all rows of one table share.
    pub marks: (&'a str, Option<char>),
    /// Nothing sets the address off from the bytes.
    pub is_unmarked: bool,
}

impl Spelling {
    /// `od` prints a byte as three octal digits, and a word as six.
    fn is_octal(self) -> bool {
        matches!(self.digits, 3 | 6)
    }

    pub fn bytes(self) -> usize {
        self.digits / if self.is_octal() { 3 } else { 2 }
    }

    fn of(word: &str) -> Option<Self> {
        let digits = word.strip_prefix("0x");
        let spelling = Self { digits: digits.unwrap_or(word).len(), has_prefix: digits.is_some() };
        spelling.read(word).map(|_| spelling)
    }

    fn read(self, word: &str) -> Option<Vec<Option<u8>>> {
        let digits = if self.has_prefix { word.strip_prefix("0x")? } else { word };
        if self.is_octal() {
            let value =
                u16::from_str_radix(digits, 8).ok().filter(|_| digits.len() == self.digits)?.to_be_bytes();
            return (self.digits == 6 || value[0] == 0)
                .then(|| value[2 - self.bytes()..].iter().copied().map(Some).collect());
        }
        let (pairs, odd) = digits.as_bytes().as_chunks::<2>();
        let digit = |digit: u8| char::from(digit).to_digit(16);
        let byte = |pair: &[u8; 2]| match pair {
            b"--" | b"??" | b"xx" => Some(None),
            [high, low] => Some(Some((digit(*high)? << 4 | digit(*low)?) as u8)),
        };
        (odd.is_empty() && (2..=self.digits).contains(&digits.len()))
            .then(|| pairs.iter().map(byte).collect())?
    }
}

fn without_colours(line: &str) -> String {
    let (mut plain, mut rest) = (String::new(), line);
    while let Some(at) = rest.find('[') {
        let after = rest[at + 1..].trim_start_matches(|sign: char| sign.is_ascii_digit() || sign == ';');
        plain.push_str(&rest[..at]);
        match (ESCAPES.iter().find(|escape| plain.ends_with(**escape)), after.strip_prefix(['m', 'k'])) {
            (Some(escape), Some(after)) => {
                plain.truncate(plain.len() - escape.len());
                rest = after;
            }
            _ => {
                plain.push('[');
                rest = &rest[at + 1..];
            }
        }
    }
    plain + rest
}

impl<'a> Line<'a> {
    /// `source` is ASCII in lower case.
    pub fn new(source: &'a str) -> Self {
        let text = Some(without_colours(source)).filter(|text| text.len() <= LONGEST).unwrap_or_default();
        let (bytes, mut words, mut at) = (text.as_bytes(), Vec::<Word>::new(), 0);
        while at < bytes.len() {
            let run = |is_part: fn(&u8) -> bool| bytes[at..].iter().take_while(|byte| is_part(byte)).count();
            let (letters, dashes) =
                (run(|byte| byte.is_ascii_alphanumeric() || *byte == b'?'), run(|byte| *byte == b'-'));
            let end = at + letters.max(dashes).max(1);
            if letters > 0 || dashes > 1 {
                words.push(Word { gap: words.last().map_or(0, |last| last.end), start: at, end });
            }
            at = end;
        }
        Self { source, text, words }
    }

    fn word(&self, index: usize) -> &str {
        self.words.get(index).map_or("", |word| &self.text[word.start..word.end])
    }

    /// What stands before the word at `index`, or after the last.
    fn gap(&self, index: usize) -> &str {
        match self.words.get(index) {
            Some(word) => &self.text[word.gap..word.start],
            None => &self.text[self.words.last().map_or(0, |last| last.end)..],
        }
    }

    /// It stands for repeats of the row above.
    pub fn is_star(&self) -> bool {
        self.text.trim_matches([' ', '>']) == "*"
    }

    /// The address alone, with which `od` and `hexdump` end.
    pub fn lone_address(&self) -> Option<&str> {
        (self.words.len() == 1).then(|| self.number(0))?
    }

    /// The digits of a word that may be an address.
    fn number(&self, index: usize) -> Option<&str> {
        let word = self.word(index);
        let digits = word.strip_prefix("0x").or_else(|| word.strip_suffix('h')).unwrap_or(word);
        ((1..=16).contains(&digits.len()) && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
            .then_some(digits)
    }

    pub fn spellings(&self) -> impl Iterator<Item = Spelling> {
        (0..self.words.len()).filter_map(|index| Spelling::of(self.word(index)))
    }

    /// The groups of bytes from the word at `first` on.
    fn groups(&self, first: usize, spelling: Spelling) -> Vec<Vec<Option<u8>>> {
        let mut groups: Vec<Vec<Option<u8>>> = Vec::new();
        while let Some(group) = spelling.read(self.word(first + groups.len())) {
            let (index, gap) = (first + groups.len(), self.gap(first + groups.len()));
            // `hexyl` parts its halves with a line, which is `~` here.
            let joins = matches!(gap.trim(), "" | "," | "-" | "~" | "~~~") || gap == ":";
            let ends = groups.last().is_some_and(|last| {
                last.len() < spelling.bytes()
                    || !joins
                    || (gap.len() > 1 && self.shows_as_text(index, &groups))
            });
            if ends {
                break;
            }
            groups.push(group);
        }
        groups
    }

    /// Whether the line from `index` on is `groups` as characters.
    fn shows_as_text(&self, index: usize, groups: &[Vec<Option<u8>>]) -> bool {
        let shown =
            |byte: &Option<u8>| byte.filter(|byte| (b' '..=b'~').contains(byte)).map_or('.', char::from);
        let text = groups.iter().flatten().map(shown).collect::<String>().to_ascii_lowercase();
        let rest = &self.text[self.words[index - 1].end..];
        rest.trim_matches([' ', '~']) == text.trim_matches([' ', '~'])
    }

    /// The index and the groups of the first run that has at least `count`.
    fn first_run(&self, count: usize, spelling: Spelling) -> Option<(usize, Vec<Vec<Option<u8>>>)> {
        let runs = (0..self.words.len().min(8)).map(|first| (first, self.groups(first, spelling)));
        runs.into_iter().find(|(_, groups)| groups.len() >= count)
    }

    pub fn row(&self, columns: Columns, spelling: Spelling) -> Option<Row<'_>> {
        let mut numbers = (0..self.words.len()).filter(|index| self.number(*index).is_some());
        let (address, first, groups) = match columns {
            Columns::Leading(index) => {
                let address = numbers.nth(index)?;
                let first = (address + 1..=address + MOST_MARKS)
                    .find(|first| spelling.read(self.word(*first)).is_some())?;
                (address, first, self.groups(first, spelling))
            }
            Columns::Before(count) => {
                let (first, mut groups) = self.first_run(count, spelling)?;
                let before = Some(groups.len() - count).filter(|before| *before <= 2)?;
                ((first + before).checked_sub(1)?, first + before, groups.split_off(before))
            }
            Columns::After(count) => {
                let (first, mut groups) =
                    self.first_run(count, spelling).or_else(|| self.first_run(1, spelling))?;
                groups.truncate(Some(count).filter(|count| groups.len() <= count + 1)?);
                let address = numbers.find(|index| *index >= first + groups.len())?;
                // Hex text may number its lines in comments, and can then still be edited.
                let between = &self.text[self.words[first].start..self.words[address].start];
                if between.contains('#') || between.contains("//") {
                    return None;
                }
                (address, first, groups)
            }
        };
        let label = address
            .checked_sub(1)
            .filter(|label| self.number(*label).is_none())
            .map_or("", |label| self.word(label));
        let (inner, neighbour) = if address < first {
            (first, address + 1 == first)
        } else {
            (address, address == first + groups.len())
        };
        let is_wide = |index: &usize| self.gap(first + index).len() > 1;
        Some(Row {
            address: self.number(address)?,
            breaks: (1..groups.len()).filter(is_wide).map(|index| index * spelling.bytes()).collect(),
            marks: (label, self.gap(address + 1).trim_start().chars().next()),
            is_unmarked: neighbour
                && Spelling::of(self.word(address)) == Some(spelling)
                && self.gap(inner) == self.gap(first + 1),
            bytes: groups.concat(),
        })
    }
}
