//! Type 2: NTAG and MIFARE Ultralight.

use std::sync::Arc;

use async_trait::async_trait;

use super::pages::{Identity, NXP, Opening, Outcome, Pages, answer_of, failed};
use crate::dump::layout::{CC_MAGIC, Layout, TYPE2_CC};
use crate::dump::locate::type2_user_pages;
use crate::tag::simulated::Chip;
use crate::tag::type2_map::{
    ACK, FIRST_USER_PAGE, GET_VERSION, Guards, PAGE, READ, SECTOR_PAGES, SECTOR_SELECT, STATIC_LOCK_PAGE,
    Type2Map, WRITE,
};
use crate::tag::{Link, TagFailure};

const READ_LEN: usize = 16;
/// More than a container can claim, and the size of no chip, so that none is guessed from it.
const ADDRESSES: usize = 4112;
/// An unknown chip is taken to keep its configuration in so many last pages.
const CONFIGURATION_PAGES: usize = 8;
const SMALLEST_CHIP_PAGES: usize = 16;
/// The last byte of an NTAG21x's dynamic lock page.
const LOCK_PAGE_MARK: u8 = 0xBD;

pub(super) struct Type2 {
    link: Arc<dyn Link>,
    sector: usize,
    /// Pages 0 and 1, by which the tag and its first sector are known again.
    uid_pages: Option<Vec<u8>>,
}

impl Type2 {
    pub fn new(link: Arc<dyn Link>) -> Self {
        Self { link, sector: 0, uid_pages: None }
    }

    async fn send(&self, command: &[u8]) -> Outcome<Option<Vec<u8>>> {
        answer_of(self.link.exchange(command).await)
    }

    async fn first_pages(&self) -> Outcome<Option<Vec<u8>>> {
        let answer = self.send(&[READ, 0]).await?.filter(|answer| answer.len() == READ_LEN);
        Ok(answer.map(|pages| pages[..2 * PAGE].to_vec()))
    }

    /// After a command that failed: wakes the tag, and fails unless it is still there.
    async fn recover(&mut self) -> Outcome {
        self.sector = 0;
        self.link.reselect().await?;
        match self.first_pages().await? {
            Some(pages) if self.uid_pages.as_ref().is_none_or(|known| *known == pages) => Ok(()),
            Some(_) => Err(TagFailure::Lost),
            None => {
                // A password can hide even the first page.
                self.link.reselect().await?;
                let is_there = self.uid_pages.is_none() && self.version().await?.is_some();
                Err(if is_there { TagFailure::Protected } else { TagFailure::Lost })
            }
        }
    }

    async fn version(&self) -> Outcome<Option<Vec<u8>>> {
        Ok(self.send(&[GET_VERSION]).await?.filter(|answer| answer.len() == 8))
    }

    /// Selects the sector of `address`, and gives its page's number there. `None` if the tag has no such sector.
    async fn reach(&mut self, address: usize) -> Outcome<Option<u8>> {
        let (sector, page) = (address / PAGE / SECTOR_PAGES, (address / PAGE % SECTOR_PAGES) as u8);
        if sector == self.sector {
            return Ok(Some(page));
        }
        if self.send(&SECTOR_SELECT).await?.is_some_and(|answer| answer == [ACK]) {
            // Silence is the tag's yes. A phone may take it for a loss and wake the tag in its first sector,
            // where these page numbers are the locks, so look.
            self.send(&[sector as u8, 0, 0, 0]).await?;
            let pages = self.first_pages().await?;
            if pages.is_some() && (pages == self.uid_pages) == (sector == 0) {
                self.sector = sector;
                return Ok(Some(page));
            }
        }
        self.recover().await?;
        Ok((sector == 0).then_some(page))
    }

    /// For a chip that gives no version, or a reader that cannot ask for it.
    async fn by_size(&mut self, pages: usize, head: &[u8]) -> Outcome<Option<Type2Map>> {
        let chip = Chip::with_memory(Layout::TYPE2, pages * PAGE).filter(|_| head[0] == NXP);
        let Some(map) = chip.and_then(Type2Map::of) else { return Ok(None) };
        // A larger chip that hides its later pages behind a password would claim more.
        let claims_more = FIRST_USER_PAGE + usize::from(head[TYPE2_CC + 2]) * 8 / PAGE > map.user_end;
        let is_it = match map.has_password {
            true => self.read_all(map.user_end * PAGE, PAGE).await?[3] == LOCK_PAGE_MARK,
            false => map.version.is_none(),
        };
        Ok((is_it && !claims_more).then_some(map))
    }

    /// The pages after the user memory, if the last that the chip must have can be read.
    async fn ending(&mut self, map: Type2Map) -> Outcome<Option<Vec<u8>>> {
        let last = map.user_end + if map.has_password { 2 } else { 0 };
        match map.lock_bits {
            0 => Ok(Some(Vec::new())),
            _ if self.read(last * PAGE, PAGE).await?.is_none() => Ok(None),
            _ => self.read(map.user_end * PAGE, READ_LEN).await,
        }
    }

    /// Sets bits that can never be cleared, and checks that they are set.
    async fn set_bits(&mut self, page: usize, bits: [u8; PAGE]) -> Outcome {
        let has_bits = |stored: Vec<u8>| stored.iter().zip(bits).all(|(byte, bits)| byte & bits == bits);
        if !has_bits(self.read_all(page * PAGE, PAGE).await?) {
            self.write(page * PAGE, &bits).await?;
        }
        has_bits(self.read_all(page * PAGE, PAGE).await?).then_some(()).ok_or(TagFailure::Protected)
    }
}

#[async_trait]
impl Pages for Type2 {
    fn layout(&self) -> Layout {
        Layout::TYPE2
    }

    fn write_sizes(&self) -> (usize, usize) {
        (PAGE, PAGE)
    }

    async fn open(&mut self) -> Outcome<Opening> {
        self.uid_pages = self.first_pages().await?;
        if self.uid_pages.is_none() {
            self.recover().await?;
            self.uid_pages = Some(self.first_pages().await?.ok_or(TagFailure::Lost)?);
        }
        Ok(Opening { len: ADDRESSES, ..Opening::default() })
    }

    async fn read(&mut self, address: usize, _wanted: usize) -> Outcome<Option<Vec<u8>>> {
        // One lost answer must not pass for the end of the memory.
        for _ in 0..2 {
            let Some(page) = self.reach(address).await? else { return Ok(None) };
            if let Some(mut pages) = self.send(&[READ, page]).await?.filter(|answer| answer.len() == READ_LEN)
            {
                pages.truncate((SECTOR_PAGES - usize::from(page)) * PAGE);
                return Ok(Some(pages));
            }
            self.recover().await?;
        }
        Ok(None)
    }

    async fn write(&mut self, address: usize, data: &[u8]) -> Outcome<bool> {
        let Some(page) = self.reach(address).await? else { return Ok(false) };
        let would_lock_first_sector = self.sector > 0 && usize::from(page) < FIRST_USER_PAGE;
        let is_safe = !would_lock_first_sector
            || self.first_pages().await?.is_some_and(|pages| Some(pages) != self.uid_pages);
        // Some platforms keep the acknowledgement to themselves.
        let is_taken = is_safe
            && matches!(self.send(&[&[WRITE, page], data].concat()).await?.as_deref(), Some([] | [ACK]));
        if !is_taken {
            self.recover().await?;
        }
        Ok(is_taken)
    }

    async fn identify(&mut self) -> Outcome<Identity> {
        let head = self.read_all(0, READ_LEN).await?;
        let static_lock = [head[STATIC_LOCK_PAGE * PAGE + 2], head[STATIC_LOCK_PAGE * PAGE + 3]];
        let version = self.version().await?;
        let (mut map, mut pages) = (version.as_deref().and_then(Type2Map::with_version), None);
        if version.is_none() {
            self.recover().await?;
            let counted = self.count_pages(PAGE, SECTOR_PAGES).await?;
            (map, pages) = (self.by_size(counted, &head).await?, Some(counted));
        }
        let chip = map.and_then(|map| Chip::named(map.chip).ok());
        if let (Some(map), Some(known)) = (map, chip)
            && let Some(ending) = self.ending(map).await?
        {
            let (readable, guards) = (known.memory_bytes(), map.guards(static_lock, &ending));
            return Ok(Identity {
                chip,
                is_certain: true,
                readable,
                write_limit: map.user_end * PAGE,
                guards,
            });
        }
        let pages = match pages {
            Some(pages) => pages,
            None => self.count_pages(PAGE, SECTOR_PAGES).await?,
        };
        let cautious = pages.saturating_sub(CONFIGURATION_PAGES).max(SMALLEST_CHIP_PAGES).min(pages);
        let user_end = type2_user_pages(pages).unwrap_or(cautious);
        let mut guards = Guards::of_static(static_lock);
        guards.hides = map.is_some_and(|map| map.has_password);
        guards.password_from = guards.hides.then_some(pages);
        Ok(Identity { chip, is_certain: false, readable: pages * PAGE, write_limit: user_end * PAGE, guards })
    }

    async fn format(&mut self, chip: Chip) -> Outcome {
        let old = self.read_all(0, 2 * READ_LEN).await?;
        let (mut new, container) = (old.clone(), TYPE2_CC..TYPE2_CC + PAGE);
        chip.format(&mut new);
        if old[TYPE2_CC] == CC_MAGIC && old[TYPE2_CC + 2] > 0 {
            new[container.clone()].copy_from_slice(&old[container]);
        } else if container.into_iter().any(|at| old[at] & !new[at] != 0) {
            return Err(failed("its capability container has bits set that can never be cleared"));
        }
        self.store_downwards(&old, &new).await
    }

    async fn lock(&mut self, chip: Chip) -> Outcome {
        let map = Type2Map::of(chip).ok_or_else(|| failed("this is no Type 2 chip"))?;
        if map.lock_bits != 0 {
            let [low, high] = map.lock_bits.to_le_bytes();
            self.set_bits(map.user_end, [low, high, 0, 0]).await?;
        }
        // The low bits lock the container, which must be marked first.
        self.set_bits(STATIC_LOCK_PAGE, [0, 0, 0xF0, 0xFF]).await?;
        self.set_bits(TYPE2_CC / PAGE, [0, 0, 0, 0x0F]).await?;
        self.set_bits(STATIC_LOCK_PAGE, [0, 0, 0xFF, 0xFF]).await
    }

    async fn rest(&mut self) -> Outcome {
        self.reach(0).await.map(drop)
    }
}
