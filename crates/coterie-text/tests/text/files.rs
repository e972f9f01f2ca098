//! Files as people have them, and names that are safe to write.

use std::path::Path;

use coterie_text::{FileNames, NotText, decode_text, title_from_path};
use encoding_rs::{GBK, KOI8_R, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

const CLEAN: &str = "# Café 😀\n\nÜber naïve 字\n";

#[test]
fn every_unicode_form_and_line_ending_gives_the_clean_text() {
    for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", CLEAN.replace('\n', ending));
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in
                [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                assert_eq!(decode_text(&bytes).as_deref(), Ok(CLEAN), "{bytes:x?}");
            }
        }
    }
    for order in [u32::to_le_bytes, u32::to_be_bytes] {
        let chars = ['\u{feff}'].into_iter().chain(CLEAN.chars());
        let bytes: Vec<u8> = chars.flat_map(|char| order(char.into())).collect();
        assert_eq!(decode_text(&bytes).as_deref(), Ok(CLEAN));
    }
    assert_eq!(decode_text(b"").as_deref(), Ok(""));
    assert_eq!(decode_text(b"from DOS\r\n\x1a").as_deref(), Ok("from DOS\n"));
}

#[test]
fn legacy_code_pages_are_recognised() {
    for (encoding, text) in [
        (WINDOWS_1252, "Le café coûte 3 € – “très” bon, n’est-ce pas ?\n"),
        (WINDOWS_1250, "Příliš žluťoučký kůň úpěl ďábelské ódy.\n"),
        (WINDOWS_1251, "Съешь же ещё этих мягких французских булок.\n"),
        (KOI8_R, "Съешь же ещё этих мягких французских булок.\n"),
        (SHIFT_JIS, "これは日本語の文章です。会議は明日の朝に始まります。\n"),
        (GBK, "这是一份中文文件，会议明天早上开始。\n"),
    ] {
        assert_eq!(decode_text(&encoding.encode(text).0).as_deref(), Ok(text), "{encoding:?}");
    }
}

#[test]
fn what_is_not_text_is_refused_with_its_cause() {
    assert_eq!(decode_text(b"%PDF-1.7\n"), Err(NotText::Format("a PDF")));
    assert_eq!(decode_text(b"\x89PNG\r\n\x1a\n"), Err(NotText::Format("a PNG image")));
    assert_eq!(decode_text(&[0; 64]), Err(NotText::Binary));
    for seed in 0..200 {
        let mut noise = vec![0; 512];
        fastrand::Rng::with_seed(seed).fill(&mut noise);
        assert!(decode_text(&noise).is_err(), "seed {seed}");
    }
    let cut = &CLEAN.as_bytes()[..CLEAN.len() - 2];
    assert_eq!(decode_text(cut), Err(NotText::Damaged { encoding: "UTF-8", line: 3 }));
    assert_eq!(
        decode_text(b"\xff\xfea\0b"),
        Err(NotText::Damaged { encoding: "UTF-16LE", line: 1 })
    );
}

#[test]
fn a_title_is_the_file_name_without_its_text_extension() {
    for (name, title) in [
        ("dir/Notes.md", "Notes"),
        ("NOTES.MD", "NOTES"),
        ("Re\u{301}sume\u{301}.Markdown", "Résumé"),
        ("Minutes 1.2", "Minutes 1.2"),
        (" .txt", "Untitled"),
    ] {
        assert_eq!(title_from_path(Path::new(name)), title);
    }
}

#[test]
fn any_titles_give_safe_and_distinct_file_names() {
    let mut names = FileNames::default();
    names.reserve("Taken.MD");
    for (title, name) in [
        ("../x", "x.md"),
        ("/etc/passwd", "etc-passwd.md"),
        ("C:\\a*b?", "C--a-b.md"),
        ("CON", "_CON.md"),
        ("com1 .txt", "_com1 .txt.md"),
        ("..", "Untitled.md"),
        ("--help", "help.md"),
        ("a\u{202e}b\nc. ", "a-b-c.md"),
        ("Plan", "Plan.md"),
        ("plan", "plan (2).md"),
        ("Plan (2)", "Plan (2) (2).md"),
        ("é", "é.md"),
        ("e\u{301}", "é (2).md"),
        ("taken", "taken (2).md"),
    ] {
        assert_eq!(names.for_title(title), name);
    }
    assert_eq!(names.for_title(&"字".repeat(300)), format!("{}.md", "字".repeat(66)));
}
