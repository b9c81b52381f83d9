//! Text files as editors save them.

use hotpatch_res::{ResourceId, SourceXml, decode_text, parse_r_txt};

#[test]
fn decodes_every_common_way_to_save_a_file() {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for bytes in [
        "a 修复\nb\n".into(),
        "\u{feff}a 修复\r\nb\r\n\x1a".into(),
        "\u{feff}\u{feff}a 修复\r\u{feff}b\r".into(),
        utf16("\u{feff}a 修复\r\nb\r\n", u16::to_le_bytes),
        utf16("\u{feff}a 修复\nb\n", u16::to_be_bytes),
        utf16("a 修复\nb\n", u16::to_le_bytes),
        utf16("a 修复\nb\n", u16::to_be_bytes),
    ] {
        let text = decode_text(&bytes).unwrap();
        assert_eq!((&*text.content, text.assumed_gbk), ("a 修复\nb\n", false), "{bytes:x?}");
    }
}

#[test]
fn assumes_gbk_only_where_no_encoding_is_declared() {
    for (declared, body, expected, assumed) in [
        ("UTF-8", &b"\xd0\xde\xb8\xb4"[..], "修复", true),
        ("gb2312", b"\xd0\xde\xb8\xb4", "修复", false),
        ("ISO-8859-1", b"r\xe9par", "répar", false),
        ("UTF-16", "修复".as_bytes(), "修复", false),
    ] {
        let bytes = [format!("<?xml version='1.0' encoding='{declared}'?>").as_bytes(), body].concat();
        let text = decode_text(&bytes).unwrap();
        assert!(text.content.ends_with(expected) && text.assumed_gbk == assumed, "{text:?}");
    }
}

#[test]
fn names_the_line_that_is_not_text() {
    assert_eq!(decode_text(b"a\nb\ncaf\xe9\"\n").unwrap_err().line, 3);
    assert_eq!(decode_text(b"a\nPK\x03\x04\0\0").unwrap_err().line, 2);
    assert_eq!(decode_text(b"\xff\xfea\0\n\0b").unwrap_err().line, 2);
}

#[test]
fn r_txt_gives_resources_without_styleables() {
    let text = "int attr a 0x7f010000\n\n# note\nint[] styleable S { 0x7f010000 }\nint styleable S_a 0\n\
                \tint  style Theme_App\t0X7F020001 \nint id b 2130903040";
    let symbols: Vec<_> = parse_r_txt(text).unwrap().iter().map(|s| (s.type_name, s.name, s.id, s.line)).collect();
    let id = ResourceId;
    assert_eq!(
        symbols,
        [
            ("attr", "a", id(0x7f01_0000), 1),
            ("style", "Theme_App", id(0x7f02_0001), 6),
            ("id", "b", id(0x7f03_0000), 7)
        ]
    );
}

#[test]
fn r_txt_rejects_a_line_of_another_shape() {
    for line in ["int id a", "int id a 0x7g", "int id a 0x1 x", "shop.App -> a:", "int[] id a { 0x1 }"] {
        assert_eq!(parse_r_txt(&format!("int id ok 0x7f010000\n{line}")).unwrap_err().line, 2, "{line}");
    }
}

#[test]
fn only_open_elements_count_towards_the_nesting_limit() {
    let flat = "<!-- <b> --><![CDATA[<b>]]><c d='>'/><e></e>".repeat(500);
    assert!(SourceXml::parse(&format!("<a>{flat}</a>")).is_ok());
    let nested = |depth| "<a b='/>'>".repeat(depth) + &"</a>".repeat(depth);
    assert!(SourceXml::parse(&nested(128)).is_ok());
    assert!(SourceXml::parse(&nested(129)).unwrap_err().problem.contains("nested"));
}
