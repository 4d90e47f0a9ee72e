//! Markdown as styled text. Nothing in it is fetched, run or opened.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use tapfs::ndef::{may_open, shown_address};

/// Deeper text would have no width left.
const MAX_INDENT: usize = 6;
/// A reference can repeat a long address without end.
const MAX_LINK_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, Default, PartialEq, uniffi::Record)]
pub struct MarkdownBlock {
    /// 1 to 6 for a heading, and otherwise 0.
    pub heading: u8,
    /// How many lists and quotations it is in.
    pub indent: u8,
    pub is_quoted: bool,
    pub spans: Vec<MarkdownSpan>,
}

#[derive(Clone, Debug, Default, PartialEq, uniffi::Record)]
pub struct MarkdownSpan {
    pub text: String,
    pub is_bold: bool,
    pub is_italic: bool,
    pub is_code: bool,
    pub is_struck: bool,
    pub link: Option<ShownLink>,
}

/// Show the address, and open it only when the user then asks.
#[derive(Clone, Debug, PartialEq, uniffi::Record)]
pub struct ShownLink {
    pub address: String,
    pub may_open: bool,
}

#[derive(Default)]
struct Builder {
    blocks: Vec<MarkdownBlock>,
    block: MarkdownBlock,
    /// The style outside each open tag.
    outer: Vec<MarkdownSpan>,
    style: MarkdownSpan,
    /// Each open list's next number.
    lists: Vec<Option<u64>>,
    quotes: usize,
    /// The block holds only a list item's marker so far.
    awaits_item: bool,
    link_bytes: usize,
}

/// A picture is shown by its description, HTML as its source, and a table as lines.
#[uniffi::export]
pub fn markdown_blocks(text: String) -> Vec<MarkdownBlock> {
    let mut builder = Builder::default();
    let options = Options::ENABLE_STRIKETHROUGH | Options::ENABLE_TASKLISTS | Options::ENABLE_TABLES;
    for event in Parser::new_ext(&text, options) {
        match event {
            Event::Start(tag) => builder.start(tag),
            Event::End(tag) => builder.end(tag),
            Event::Text(text) | Event::Html(text) | Event::InlineHtml(text) => builder.push(&text, false),
            Event::Code(text) => builder.push(&text, true),
            Event::SoftBreak => builder.push(" ", false),
            Event::HardBreak => builder.push("\n", false),
            Event::TaskListMarker(is_done) => builder.push(if is_done { "☑ " } else { "☐ " }, false),
            Event::Rule => {
                builder.push("―――", false);
                builder.end_block();
            }
            _ => {}
        }
    }
    builder.end_block();
    builder.blocks
}

impl Builder {
    fn push(&mut self, text: &str, is_code: bool) {
        self.awaits_item = false;
        let mut span =
            MarkdownSpan { text: text.into(), is_code: is_code || self.style.is_code, ..self.style.clone() };
        self.link_bytes += span.link.as_ref().map_or(0, |link| link.address.len());
        if self.link_bytes > MAX_LINK_BYTES {
            (span.link, self.style.link) = (None, None);
        }
        self.block.spans.push(span);
    }

    fn start(&mut self, tag: Tag<'_>) {
        let link = self.style.link.take().filter(|_| self.outer.len() < 4 * MAX_INDENT);
        self.outer.push(MarkdownSpan { link: link.clone(), ..self.style.clone() });
        self.style.link = link;
        match tag {
            Tag::Strong | Tag::TableHead => self.style.is_bold = true,
            Tag::Emphasis => self.style.is_italic = true,
            Tag::Strikethrough => self.style.is_struck = true,
            Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. } if self.link_bytes <= MAX_LINK_BYTES => {
                self.link_bytes += dest_url.len();
                self.style.link =
                    Some(ShownLink { address: shown_address(&dest_url), may_open: may_open(&dest_url) });
            }
            Tag::Link { .. } | Tag::Image { .. } => {}
            Tag::TableCell if self.block.spans.is_empty() => {}
            Tag::TableCell => self.push("  ·  ", false),
            Tag::Paragraph if self.awaits_item => {}
            block => self.start_block(&block),
        }
    }

    fn start_block(&mut self, tag: &Tag<'_>) {
        self.end_block();
        match tag {
            Tag::Heading { level, .. } => self.block.heading = *level as u8,
            Tag::CodeBlock(_) | Tag::HtmlBlock => self.style.is_code = true,
            Tag::BlockQuote(_) => self.quotes += 1,
            Tag::List(first) => self.lists.push(*first),
            Tag::Item => {
                let number =
                    self.lists.last_mut().and_then(|next| next.replace(next.as_ref()?.saturating_add(1)));
                self.push(&number.map_or("• ".to_owned(), |number| format!("{number}. ")), false);
                self.awaits_item = true;
            }
            _ => {}
        }
    }

    fn end(&mut self, tag: TagEnd) {
        use TagEnd::*;
        self.style = self.outer.pop().unwrap_or_default();
        if !matches!(tag, Strong | Emphasis | Strikethrough | Link | Image | TableCell) {
            self.end_block();
        }
        match tag {
            BlockQuote(_) => self.quotes = self.quotes.saturating_sub(1),
            List(_) => drop(self.lists.pop()),
            _ => {}
        }
    }

    fn end_block(&mut self) {
        let mut block = std::mem::take(&mut self.block);
        let Some(last) = block.spans.last_mut() else { return };
        last.text.truncate(last.text.trim_end_matches('\n').len());
        let indent = (self.lists.len() + self.quotes).min(MAX_INDENT) as u8;
        self.blocks.push(MarkdownBlock { indent, is_quoted: self.quotes > 0, ..block });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_keep_their_words_and_a_link_its_real_address() {
        let text = "# Shop\n\n2. **a**\n\n3. [bank.example](intent://\u{430})\n   - [x] `c`\n\n> <b>d</b>\n\n|e|f|\n|-|-|\n|g|h|";
        let blocks = markdown_blocks(text.into());
        let words = |block: &MarkdownBlock| block.spans.iter().map(|span| &*span.text).collect::<String>();
        let lines: Vec<String> =
            blocks.iter().map(|it| format!("{}{} {}", it.heading, it.indent, words(it))).collect();
        assert_eq!(
            lines,
            [
                "10 Shop",
                "01 2. a",
                "01 3. bank.example",
                "02 • ☑ c",
                "01 <b>d</b>",
                "00 e  ·  f",
                "00 g  ·  h"
            ]
        );
        assert!(blocks[1].spans[1].is_bold && blocks[3].spans[2].is_code && blocks[4].is_quoted);
        assert_eq!(
            blocks[2].spans[1].link,
            Some(ShownLink { address: "intent://%D0%B0".into(), may_open: false })
        );
    }

    #[test]
    fn repeated_addresses_and_deep_nesting_stay_small() {
        let long = "x".repeat(50_000);
        let text = format!("[{}]({long})\n\n{} a", "*a* ".repeat(20_000), ">".repeat(20_000));
        let blocks = markdown_blocks(text);
        let links = blocks.iter().flat_map(|block| &block.spans).filter_map(|span| span.link.as_ref());
        assert!(links.map(|link| link.address.len()).sum::<usize>() <= MAX_LINK_BYTES);
        assert_eq!(usize::from(blocks[1].indent), MAX_INDENT);
    }
}
