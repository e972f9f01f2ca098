//! The excerpts that search results show.

use coterie_text::Query;

fn marked(query: &str, text: &str) -> String {
    let parts = Query::parse(query).excerpt(text).into_iter();
    parts.map(|(part, matched)| if matched { format!("[{part}]") } else { part }).collect()
}

#[test]
fn an_excerpt_marks_beginnings_of_words_whatever_their_case_and_accents() {
    assert_eq!(
        marked("cafe", "Un Cafe\u{301}, deux\nCAFÉS, décafé"),
        "Un [Cafe\u{301}], deux [CAFÉ]S, décafé"
    );
    assert_eq!(marked("会議 😀", "明日の会議は😀"), "明日の[会議]は[😀]");
    assert_eq!(marked("absent", "only the title matched"), "only the title matched");
}

#[test]
fn an_excerpt_of_a_long_text_is_short() {
    let excerpt = marked("needle", &format!("{0}needle {0}", "häy ".repeat(1000)));
    assert!(excerpt.starts_with("…häy ") && excerpt.ends_with('…') && excerpt.len() < 220);
    assert!(excerpt.contains(" [needle] "));
}
