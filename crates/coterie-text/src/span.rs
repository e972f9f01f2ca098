//! Runs of characters, and their sizes in each unit.

use std::{
    iter::Sum,
    ops::{Add, Range},
};

use crate::Unit;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Size {
    pub chars: usize,
    pub utf16: usize,
    pub bytes: usize,
}

impl Size {
    pub fn in_units(self, unit: Unit) -> usize {
        match unit {
            Unit::CodePoints => self.chars,
            Unit::Utf16 => self.utf16,
        }
    }
}

impl Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            chars: self.chars + other.chars,
            utf16: self.utf16 + other.utf16,
            bytes: self.bytes + other.bytes,
        }
    }
}

impl Sum for Size {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(Self::default(), Add::add)
    }
}

/// Neighbouring characters of one insert that every edit has treated alike.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Span {
    pub first: u32,
    /// An index into the document's edits.
    pub edit: u32,
    /// The first character's counter. The others count on from it.
    pub counter: u32,
    /// How many effective edits inserted or adopted it.
    pub vouchers: u32,
    /// How many effective edits deleted it.
    pub deleters: u32,
    /// Whether it was part of the text at the last refresh.
    pub shown: bool,
    /// Where its text starts among all that was inserted.
    byte: u32,
    chars: u16,
    utf16: u16,
    bytes: u16,
}

impl Span {
    /// No characters yet, for text that will start at `byte`.
    pub fn empty(first: u32, byte: usize, edit: u32, counter: u32, shows: bool) -> Self {
        Self { first, byte: byte as u32, edit, counter, vouchers: shows.into(), ..Self::default() }
    }

    pub fn numbers(&self) -> Range<u32> {
        self.first..self.first + u32::from(self.chars)
    }

    pub fn counter_of(&self, char: u32) -> u32 {
        self.counter + (char - self.first)
    }

    pub fn size(&self) -> Size {
        Size { chars: self.chars.into(), utf16: self.utf16.into(), bytes: self.bytes.into() }
    }

    pub fn shown_size(&self) -> Size {
        if self.shown { self.size() } else { Size::default() }
    }

    pub fn bytes(&self) -> Range<usize> {
        self.byte as usize..self.byte as usize + usize::from(self.bytes)
    }

    pub fn holding(self, text: &str) -> Self {
        let (chars, utf16) = match text.is_ascii() {
            true => (text.len(), text.len()),
            false => (text.chars().count(), text.encode_utf16().count()),
        };
        Self { chars: chars as u16, utf16: utf16 as u16, bytes: text.len() as u16, ..self }
    }

    /// The span that holds `text`, which continues this one's.
    pub fn followed_by(self, text: &str) -> Self {
        let first = self.numbers().end;
        let byte = self.bytes().end as u32;
        Self { first, byte, counter: self.counter_of(first), ..self }.holding(text)
    }
}
