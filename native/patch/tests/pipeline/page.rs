//! `report.html` in real Chromium.

use std::collections::BTreeMap;
use std::fs;

use hotpatch_patch::{Request, make_patch};
use hotpatch_testkit::{apidemos_pairs, disassemble, in_browser, read_zip};

use crate::fixture::{Case, app, class, dex};

const ATTACK: &str = "</script><img src=x onerror=alert(1)><!--{style}";

/// One pixel, with its colour in the palette.
fn gif(red: u8) -> Vec<u8> {
    [b"GIF89a\x01\0\x01\0\x80\0\0".as_slice(), &[red, 0, 0, 0, 0, 0], b",\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;"]
        .concat()
}

fn browse(case: &Case, script: &str) -> String {
    case.report();
    in_browser(&case.request.output_dir.join("report.html"), script)
}

#[test]
fn a_small_fix_is_on_the_first_screen_and_opens_to_before_and_after() {
    let version = |text: &str, red: u8| {
        app()
            .dexes(&[dex(&[class("a.Bug", text)])])
            .resource("values-de/strings.xml", format!(r#"<resources><string name="title">{red}</string></resources>"#))
            .resource("drawable/dot.gif", gif(red))
            .entry("assets/<b>x.txt", text)
    };
    let case = Case::new(&version("bad", 0), &version(ATTACK, 255));
    let script = r##"
        for (const width of [1280, 360]) {
          await page.setViewportSize({ width, height: 720 });
          for (const name of ['Verified patch', 'a.Bug.text()', 'string/title']) {
            const box = await page.locator('header').getByText(name).boundingBox();
            assert.ok(box.y + box.height < 720, name);
          }
          assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
        }
        assert.deepEqual(await page.locator('#changes img').evaluateAll(all => all.map(it => it.naturalWidth)), [1, 1]);
        assert.equal(await page.locator('b, img[onerror]').count(), 0);
        const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
        const light = await background();
        await page.emulateMedia({ colorScheme: 'dark' });
        assert.notEqual(await background(), light);
        console.log((await page.locator('td.removed, td.added').allTextContents()).join('\n'));"##;
    let expected = format!("const-string v0, \"bad\"\nconst-string v0, \"{ATTACK}\"\n\"0\"\n\"255\"\nbad\n{ATTACK}\n");
    assert_eq!(browse(&case, script), expected);
}

#[test]
fn ten_thousand_classes_are_drawn_a_page_at_a_time_and_found_by_keyboard() {
    let version =
        |text: &str| [dex(&Vec::from_iter((0..10_000).map(|it| class(&format!("a.C{it}"), &format!("{text}{it}")))))];
    let script = r##"
        assert.ok(await page.locator('*').count() < 2000);
        await page.keyboard.press('/');
        assert.equal(await page.getByRole('status').textContent(), '10,000 changes');
        await page.keyboard.type('c987');
        assert.equal(await page.getByRole('status').textContent(), '11 changes');
        for (const key of ['Tab', 'Tab', 'Enter']) await page.keyboard.press(key);
        await page.getByText('text()', { exact: true }).waitFor();
        for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
        console.log(await page.locator('td.added').textContent());
        await page.getByRole('searchbox').fill('');
        await page.getByRole('button', { name: '9,900 left' }).click();
        assert.equal(await page.locator('#changes summary').count(), 200);"##;
    assert_eq!(browse(&Case::of_code(&version("bad"), &version("good")), script), "const-string v0, \"good987\"\n");
}

/// The opcodes and registers of a listing, which both disassemblers spell alike.
fn outline<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<(&'a str, usize)> {
    let is_instruction = |line: &&str| {
        line.starts_with(|it: char| it.is_ascii_lowercase()) && !["nop", "catch "].iter().any(|it| line.starts_with(it))
    };
    let is_register = |word: &&str| word.strip_prefix(['v', 'p']).is_some_and(|it| it.parse::<u16>().is_ok());
    let outline = |line: &'a str| {
        let words =
            line.split('"').next().unwrap().split([' ', ',', '{', '}']).filter(|it| !it.is_empty() && *it != "..");
        (line.split(' ').next().unwrap(), words.skip(1).take_while(is_register).count())
    };
    lines
        .map(str::trim)
        .filter(|line| !line.contains(" = ") || line.contains("const-string"))
        .filter(is_instruction)
        .map(outline)
        .collect()
}

#[test]
fn the_listings_of_a_real_release_agree_with_baksmali() {
    let [_, pair] = apidemos_pairs();
    let folder = tempfile::tempdir().unwrap();
    let request = Request {
        old_apk: pair.old,
        new_apk: pair.new,
        output_dir: folder.path().into(),
        ignore_warning: true,
        package_fields: [("TINKER_ID".into(), "base".into())].into(),
        ..Request::default()
    };
    make_patch(&request).unwrap();
    let script = r#"
        console.log(await page.evaluate(() => JSON.stringify(Object.fromEntries(report.changes.classes.flatMap((it, index) =>
          it.change === 'added' ? [[it.name, it.members.flatMap((_, place) => listing(index, place, 1) ?? [])]] : [])))));"#;
    let listed = in_browser(&folder.path().join("report.html"), script);
    let listed: BTreeMap<String, Vec<String>> = serde_json::from_str(&listed).unwrap();
    let dexes = read_zip(&fs::read(&request.new_apk).unwrap()).into_iter().filter(|(name, _)| name.ends_with(".dex"));
    let smali: BTreeMap<String, String> = dexes.flat_map(|(_, dex)| disassemble(&dex.content)).collect();
    assert!(listed.len() > 2000);
    for (name, lines) in &listed {
        let mut expected = outline(smali[&format!("L{};", name.replace('.', "/"))].lines());
        let mut found = outline(lines.iter().map(String::as_str));
        expected.sort_unstable();
        found.sort_unstable();
        assert_eq!(found, expected, "{name}");
    }
}
