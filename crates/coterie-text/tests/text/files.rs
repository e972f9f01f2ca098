//! Files as people have them, and names that are safe to write.

use std::path::Path;

use coterie_text::{FileNames, NotText, decode_text, title_from_path};
use encoding_rs::{GBK, KOI8_R, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

const CLEAN: &str = "# Café 😀\n\nÜber naïve 字\n";

fn decoded(bytes: &[u8]) -> Result<String, NotText> {
    decode_text(bytes, None).map(|decoded| decoded.text)
}

#[test]
fn every_unicode_form_and_line_ending_gives_the_clean_text() {
    for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", CLEAN.replace('\n', ending));
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            for bytes in
                [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                assert_eq!(decoded(&bytes).as_deref(), Ok(CLEAN), "{bytes:x?}");
            }
        }
    }
    for order in [u32::to_le_bytes, u32::to_be_bytes] {
        let chars = ['\u{feff}'].into_iter().chain(CLEAN.chars());
        let bytes: Vec<u8> = chars.flat_map(|char| order(char.into())).collect();
        assert_eq!(decoded(&bytes).as_deref(), Ok(CLEAN));
    }
    assert_eq!(decoded(b"").as_deref(), Ok(""));
    assert_eq!(decoded(b"from DOS\r\n\x1a").as_deref(), Ok("from DOS\n"));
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
        assert_eq!(decoded(&encoding.encode(text).0).as_deref(), Ok(text), "{encoding:?}");
    }
}

#[test]
fn a_guess_is_owned_up_to_and_can_be_overruled() {
    let bytes = GBK.encode("at 9. 粪六酚供").0;
    assert!(decode_text(&bytes, None).unwrap().guess.is_some());
    let named = decode_text(&bytes, Some("GBK")).unwrap();
    assert_eq!((&*named.text, named.guess), ("at 9. 粪六酚供", None));
    assert_eq!(decode_text(CLEAN.as_bytes(), None).unwrap().guess, None);
    assert_eq!(decode_text(&bytes, Some("klingon")), Err(NotText::UnknownEncoding));
}

#[test]
fn unmarked_utf16_is_recognised_in_other_scripts() {
    for text in ["Съешь же ещё этих булок\n", "# 明日の会議\n\nこれは日本語の文章です。\n", "hi"]
    {
        let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(decoded(&bytes).as_deref(), Ok(text));
    }
}

#[test]
fn what_is_not_text_is_refused_with_its_cause() {
    assert_eq!(decoded(b"%PDF-1.7\n"), Err(NotText::Format("a PDF")));
    assert_eq!(decoded(b"\x89PNG\r\n\x1a\n"), Err(NotText::Format("a PNG image")));
    assert_eq!(decoded(&[0; 64]), Err(NotText::Binary { line: 1 }));
    assert_eq!(decoded("Minutes\nJosé came.\0\n".as_bytes()), Err(NotText::Binary { line: 2 }));
    assert_eq!(decoded("Minutes\nJosé  came.\0\n".as_bytes()), Err(NotText::Binary { line: 2 }));
    for seed in 0..200 {
        let mut noise = vec![0; 512];
        fastrand::Rng::with_seed(seed).fill(&mut noise);
        assert!(decoded(&noise).is_err(), "seed {seed}");
    }
    let cut = &CLEAN.as_bytes()[..CLEAN.len() - 2];
    assert_eq!(decoded(cut), Err(NotText::Damaged { encoding: "UTF-8", line: 3 }));
    assert_eq!(decoded(b"\xff\xfea\0b"), Err(NotText::Damaged { encoding: "UTF-16LE", line: 1 }));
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
