use proptest::prelude::*;

use super::*;

fn link(address: &str) -> Result<String> {
    RecordContent::Link { address: address.into(), title: None }.to_record().map(|record| record.in_words())
}

fn mime(media_type: &str, data: &[u8]) -> Record {
    Record { tnf: TNF_MIME, record_type: media_type.into(), id: Vec::new(), payload: data.into() }
}

#[test]
fn a_link_is_completed_shown_as_it_really_is_and_opened_only_if_that_is_safe() {
    assert_eq!(link(" example.org:8080/a ").unwrap(), "https://example.org:8080/a");
    assert_eq!(link("tel:112").unwrap(), "tel:112");
    assert_eq!(link("https://\u{430}pple.com/\u{202e}x").unwrap(), "https://%D0%B0pple.com/%E2%80%AEx");
    assert!(["", "words", "https://a b"].iter().all(|address| link(address).is_err()));
    let opens = ["HTTPS://a", "geo:1,2", "file:///data", "intent://x", "javascript:x", "a.org"].map(may_open);
    assert_eq!(opens, [true, true, false, false, false, false]);
}

#[test]
fn a_wifi_password_is_in_no_line_even_when_the_record_is_broken() {
    let record = RecordContent::Wifi(Wifi::new("Shed", "open sesame")).to_record().unwrap();
    assert_eq!(record.in_words(), "Shed (WPA2)");
    let broken = mime("application/vnd.wfa.wsc", b"open sesame");
    assert!(!format!("{:?} {}", record.content(), broken.in_words()).contains("sesame"));
    assert!(String::from_utf8(record.as_file().1).unwrap().contains("Password: open sesame"));
    assert!(RecordContent::Wifi(Wifi::new("Shed", "short")).to_record().is_err());
}

#[test]
fn contacts_are_read_as_phones_write_them() {
    let cards: [&[u8]; 3] = [
        b"BEGIN:VCARD\r\nVERSION:2.1\r\nN;CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:M=C3=BC=\r\nller;Jo;;;\r\nTEL;CELL:+1 2\r\nEND:VCARD",
        b"begin:vcard\nversion:3.0\nfn;charset=iso-8859-1:Jo M\xFCl\n ler\nitem1.TEL;type=pref:+1 2\nend:vcard\nBEGIN:VCARD\nFN:Other",
        "\u{feff}BEGIN:VCARD\r\nVERSION:4.0\r\nFN:Jo Müller\r\nTEL;VALUE=uri:tel:+1 2\r\nEND:VCARD\r\n".as_bytes(),
    ];
    for card in cards {
        assert_eq!(mime("text/x-vCard", card).in_words(), "Jo Müller, +1 2");
    }
}

#[test]
fn a_mime_record_shows_its_text_and_gets_its_usual_extension() {
    let json = mime("application/json", b"{\n  \"a\": 1\n}");
    assert_eq!(
        (json.in_words().as_str(), json.as_file().0),
        ("application/json, 12 bytes: { \"a\": 1 }", "json")
    );
    let extensions =
        ["text/plain; charset=utf-8", "image/jpeg", "*/*", "x/../y"].map(|it| mime(it, b"\0").as_file().0);
    assert_eq!(extensions, ["txt", "jpg", "bin", "bin"]);
}

proptest! {
    #[test]
    fn any_text_stays_in_its_own_field(name in "[a-z][a-z ;,:\\\\\né]{0,9}[a-z]", other in "[A-Z][A-Z;:\\\\\n=]{0,9}=") {
        let contact = Contact { name, organisation: other.clone(), emails: vec![other], ..Contact::default() };
        let content = RecordContent::Contact(contact);
        prop_assert_eq!(content.to_record().unwrap().content(), Some(content));
    }
}
